import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

from tests.support import LIFESIGNS, SHARED, json_lines, needs_shared, run
from tests.support.signals import ecg, write_record
from tests.support.station import packet


@needs_shared
def test_the_worked_timelines_hold():
    judge = [sys.executable, SHARED / "tools/check_timelines.py", "--command", shlex.join(LIFESIGNS)]
    done = subprocess.run(judge, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_capture_is_read_as_2_s_a_packet_for_each_sensor_and_chains_into_assess():
    decoded = run("decode", "-", stdin=packet(1) + b"\xff\x0d" + packet(2, hr=0, rr=0) + packet(1))
    assert (decoded.returncode, "bytes skipped: 2" in decoded.stderr) == (0, True)
    assessed = json_lines(run("assess", "-", stdin=decoded.stdout).stdout)
    assert [(row["subject"], row["t"], row["state"]) for row in assessed] == [
        ("1", 0, "green"),
        ("2", 0, "red"),
        ("1", 2, "green"),
    ]


def test_assess_answers_each_reading_before_the_next_arrives():
    with subprocess.Popen([*LIFESIGNS, "assess", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b'{"subject": "s", "t": 0, "hr": 70}\n')
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["state"] == "green"


def test_a_bad_line_is_named_and_the_rest_is_assessed():
    done = run(
        "assess", "-", stdin='{"subject": "s", "t": 0}\n{"subject": "s", \n{"subject": "s", "t": 2, "hr": NaN}\n'
    )
    assert [row["t"] for row in json_lines(done.stdout)] == [0, 2]
    assert (done.returncode, "line 2 refused: not JSON" in done.stderr, "line 3 repaired: hr" in done.stderr) == (
        1,
        True,
        True,
    )


def test_a_recording_gives_readings_and_beats_and_names_what_it_left_unused(tmp_path):
    beats = np.arange(0.5, 20, 0.75)
    record = write_record(tmp_path, "night", ii=ecg(beats, 20), EEG=ecg([], 20))
    done = run("decode", record)
    assert json_lines(done.stdout)[-1] == {"subject": "night", "t": 20, "hr": 80}
    assert "EEG" in done.stderr
    found = [row["t"] for row in json_lines(run("decode", record, "--emit", "beats").stdout)]
    # A beat is confirmed by the signal after it, which the file's last second lacks.
    assert [t for t in found if t < 19] == pytest.approx(beats[beats < 19], abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["decode", "missing.bin"], "missing.bin"),
        (["decode", "letter.txt"], "letter.txt holds no"),
        (["decode", "damaged.hea"], "damaged.hea"),
        (["assess", "."], "directory"),
        (["assess", "-", "--rules", "athlete"], "healthy-adult"),
        (["assess", "-", "--until", "soon"], "'soon' is not a time"),
        (["enroll", "two words", "--data", "data"], "letters, digits"),
        (["token", "x", "--role", "admin", "--data", "letter.txt"], "cannot use letter.txt"),
        (["gateway", "-", "--to", "127.0.0.1"], "mqtt://NAME:SECRET@HOST:PORT"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "letter.txt").write_text("Dear all,\n")
    (tmp_path / "damaged.hea").write_text("???")
    done = run(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert cause in done.stderr


@pytest.mark.parametrize(
    "content",
    [
        "subject,t,hr\n2,100,70\n2,102,70\n1,10,70\n1,12,70\n",
        "".join(f"{t}.0 {packet(sensor).hex(' ')}\n" for sensor, t in ((2, 100), (2, 102), (1, 10), (1, 12))),
    ],
)
def test_a_file_counts_from_its_earliest_time_and_a_pipe_refuses_what_is_before_its_first(tmp_path, content):
    (tmp_path / "grouped").write_text(content)
    done = run("decode", tmp_path / "grouped")
    assert (done.returncode, [row["t"] for row in json_lines(done.stdout)]) == (0, [90, 92, 0, 2])
    done = run("decode", "-", stdin=content)
    assert (done.returncode, [row["t"] for row in json_lines(done.stdout)]) == (1, [0, 2])
    assert "1 refused: it is 90 s before the first line" in done.stderr


@pytest.mark.parametrize("command", ["assess", "alarms"])
def test_the_first_reading_out_of_order_is_named_with_the_remedy(command):
    done = run(command, "-", stdin="subject,t,hr\na,0,72\na,2000000,72\na,4,0\na,6,0\n")
    first, count = done.stderr.splitlines()
    assert ("a at t = 4 comes after t = 2000000" in first, "sort the file" in first) == (True, True)
    assert (done.returncode, count.endswith("out of order: 2")) == (0, True)
