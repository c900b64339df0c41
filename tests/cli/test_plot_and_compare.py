import json

import numpy as np
import pytest

from lifesigns.sensor_gateway.plot.sketch import COLUMNS, Envelope, Sketch
from lifesigns.sensor_gateway.signals.monitor import Second
from lifesigns.sensor_gateway.signals.names import Channel
from tests.support import json_lines, run
from tests.support.signals import breathing, ecg, write_record


def readings(path, times, **vitals):
    path.write_text("".join(json.dumps({"subject": "a", "t": t, **vitals}) + "\n" for t in times))
    return path


def test_one_spike_in_a_long_signal_still_shows():
    envelope, samples = Envelope(0, 4000, 250), np.zeros(1_000_000)
    samples[500_123] = 9
    for first in range(0, len(samples), 15_001):
        envelope.add(first, samples[first : first + 15_001])
    assert len(envelope.t) <= COLUMNS
    assert envelope.t[envelope.most == 9] == pytest.approx([2000.5], abs=envelope.width_s)


def test_a_fault_is_shaded_for_the_seconds_that_had_it():
    sketch = Sketch([Channel("II", "mV", 100, 1, 0)], [], 5, 20)
    fields = {t: {"faults": {"hr": "noisy"}} if 11 <= t <= 14 else {"hr": 60} for t in range(1, 31)}
    sketch.add([np.zeros(3000)], [Second(t, fields[t], [t - 0.5], []) for t in fields])
    assert (sketch.spans("hr", "noisy"), sketch.beats.count) == ([(10, 4)], 15)


def test_a_plot_names_what_was_found(tmp_path):
    record = write_record(tmp_path, "calm", II=ecg(np.arange(0.5, 60, 1), 60), RESP=breathing(15, 60))
    done = run("plot", record, "--out", tmp_path / "calm.svg", "--start", "20", "--seconds", "30")
    assert (done.returncode, done.stdout.strip()) == (0, str(tmp_path / "calm.svg"))
    assert "30 beats" in (tmp_path / "calm.svg").read_text()


def test_files_are_compared_once_an_offset_makes_them_overlap(tmp_path):
    ours = readings(tmp_path / "ours.jsonl", range(10), hr=80, rr=12)
    theirs = readings(tmp_path / "theirs.jsonl", range(100, 110), hr=74, spo2=97)
    apart = run("compare", ours, theirs)
    assert (apart.returncode, apart.stderr.count("\n"), "from 100 to 109 s" in apart.stderr) == (1, 1, True)
    (summary,) = json_lines(run("compare", ours, theirs, "--offset", "-100").stdout)
    assert (summary["vital"], summary["pairs"], summary["bias"], summary["within_tolerance"]) == ("hr", 10, 6, 0)
    each = json_lines(run("compare", ours, theirs, "--offset", "-108", "--each").stdout)
    assert each == [{"t": t, "vital": "hr", "ours": 80, "reference": 74, "difference": 6} for t in (0, 1)]


def test_two_dated_files_are_compared_by_the_clock_and_not_from_their_starts(tmp_path):
    ours = readings(tmp_path / "ours.jsonl", range(1_800_000_000, 1_800_000_010), hr=80)
    (tmp_path / "theirs.csv").write_text("time,HR\n2027-01-15T08:00:07Z,78\n2027-01-15T08:00:30Z,60\n")
    each = json_lines(run("compare", ours, tmp_path / "theirs.csv", "--each").stdout)
    assert each == [{"t": 7, "vital": "hr", "ours": 80, "reference": 78, "difference": 2}]
