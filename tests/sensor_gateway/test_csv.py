"""Tables of samples and of readings, as people save them."""

import re
from datetime import datetime

import numpy as np
import pytest

from lifesigns.common.errors import InputError
from lifesigns.sensor_gateway.sources.files import from_start, open_file
from lifesigns.sensor_gateway.sources.notes import Notes
from lifesigns.sensor_gateway.sources.recordings import open_recording
from lifesigns.sensor_gateway.sources.stream import written_readings

WAVE = np.round(np.sin(np.arange(300)), 3)
SAMPLES = "Time (s),ECG (mV),RESP\n" + "".join(f"{i / 100},{mv},{-mv}\n" for i, mv in enumerate(WAVE))
READINGS = "subject,t,hr,skin_c,posture\nJosé,10,72,35.5,upright\nJosé,12,0,,prone\n"

SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "title and empty rows": lambda text: ("Export of bed 4\n\n" + text + ",,\n\n").encode(),
    "padded": lambda text: text.replace(",", " , ").rstrip().encode(),
    "capitals": lambda text: re.sub(r"^.*", lambda head: head[0].upper(), text).encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "bed.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def first_signal(recording):
    return np.concatenate([blocks[0] for blocks in recording])


def read(path):
    said = []
    return [reading.plain() for reading in from_start(open_file(path, Notes(said.append)).moments(None))], said


@pytest.mark.parametrize("how", SAVED)
def test_samples_read_alike_however_they_were_saved(saved, how):
    recording = open_recording(saved(SAVED[how](SAMPLES)))
    assert [(channel.kind, channel.fs) for channel in recording.channels] == [("ecg", 100), ("breathing", 100)]
    np.testing.assert_array_equal(first_signal(recording), WAVE)


@pytest.mark.parametrize("how", SAVED)
def test_readings_read_alike_however_they_were_saved_and_however_they_arrive(how):
    data = SAVED[how](READINGS)
    for chunks in ([data], [data[at : at + 7] for at in range(0, len(data), 7)]):
        assert [reading.plain() for reading in written_readings(chunks, Notes(pytest.fail))] == [
            {"subject": "José", "t": 10, "hr": 72, "skin_c": 35.5, "posture": "upright"},
            {"subject": "José", "t": 12, "hr": 0, "posture": "prone"},
        ]


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("time (ms)", lambda i: i * 10),
        ("timestamp", lambda i: 1_797_846_363_000 + i * 10),
        ("time", lambda i: f"2026-01-05T10:00:{i / 100:05.2f}Z"),
        ("time", lambda i: f"23:59:{59 + i / 100:05.2f}" if i < 100 else f"0:00:{i / 100 - 1:05.2f}"),
    ],
)
def test_the_rate_comes_from_times_in_any_form(saved, heading, time):
    recording = open_recording(saved(f"{heading},II\n" + "".join(f"{time(i)},{mv}\n" for i, mv in enumerate(WAVE))))
    assert (recording.channels[0].fs, recording.duration_s) == (100, 3)


def test_units_may_have_a_row_of_their_own(saved):
    recording = open_recording(saved("time,II,RESP\nms,uV,-\n" + "".join(f"{i * 4},{i},0\n" for i in range(50))))
    assert recording.channels[0][:3] == ("II", "uV", 250)


def test_a_rate_is_never_guessed(saved):
    path = saved("II\n" + "\n".join(map(str, WAVE)))
    with pytest.raises(InputError, match="--fs"):
        open_recording(path)
    assert open_recording(path, fs=150).duration_s == 2


def test_missing_rows_and_blank_cells_are_gaps_that_keep_the_rest_in_time(saved):
    lines, expected = SAMPLES.splitlines(), WAVE.copy()
    lines[11] = "0.1,,0"
    del lines[101:151]
    expected[10] = expected[100:150] = np.nan
    np.testing.assert_array_equal(first_signal(open_recording(saved("\n".join(lines)))), expected)


def test_a_cell_that_is_no_number_is_named_after_the_rest_is_read(saved):
    lines, blocks = SAMPLES.splitlines(), []
    lines[11] = "0.1,oops,0"
    with pytest.raises(InputError, match="line 12 has 'oops'"):
        blocks.extend(open_recording(saved("\n".join(lines))))
    assert sum(len(block[0]) for block in blocks) == len(WAVE)


def test_a_monitors_table_is_read_in_our_words_and_units(saved):
    table = "Time [s], HR, PULSE, RESP, SpO2, Skin temp (°F)\n0,70,71,12,97,95\n1,NaN,68,12,0,\n2,leads off,,0,,\n"
    assert read(saved(table))[0] == [
        {"subject": "bed", "t": 0, "hr": 70, "rr": 12, "spo2": 97, "skin_c": 35},
        {"subject": "bed", "t": 1, "hr": 68, "rr": 12, "faults": {"spo2": "inoperative"}},
        {"subject": "bed", "t": 2, "rr": 0, "faults": {"hr": "leads_off"}},
    ]


def test_a_row_that_starts_with_a_hash_is_not_always_a_remark(saved):
    readings, _ = read(saved("subject,t,hr\n#7,0,70\n# moved to bed 2, at 10\n#7,2,71\n"))
    assert [(reading["subject"], reading["hr"]) for reading in readings] == [("#7", 70), ("#7", 71)]
    assert read(saved("t,hr\n0,70\n#REF!,71\n"))[1][0].startswith("line 3 refused")


def test_a_date_that_could_be_either_month_is_refused_by_its_line(saved):
    readings, (said,) = read(saved("time,hr\n2026-04-03 10:00:00,70\n03/04/2026 10:00:02,71\n"))
    assert (len(readings), said.startswith("line 3 refused")) == (1, True)


def test_a_wave_with_times_in_bare_milliseconds_is_not_taken_for_rates(saved):
    path = saved("time,RESP\n" + "".join(f"{i * 8},{15 + x}\n" for i, x in enumerate(WAVE)))
    assert open_recording(path, fs=125).duration_s == 2.4
    assert "--fs" in read(path)[1][0]
    path = saved("time,RESP,PLETH\n" + "".join(f"{i * 8},{15 + x},{x}\n" for i, x in enumerate(WAVE)))
    with pytest.raises(InputError, match="unit of its times is unclear"):
        read(path)


@pytest.mark.parametrize("heading", ["t,hr,ABP", "Time (s),hr,PLETH"])
def test_a_slow_table_stays_one_of_readings_beside_a_signals_name(saved, heading):
    assert [reading.hr for reading in written_readings([f"{heading}\n0,70,9\n2,71,9\n".encode()], Notes(print))] == [
        70,
        71,
    ]


@pytest.mark.parametrize("note", ['"found\ndown"', '"found,\n\n""cold""\n"', '"found down', '"'])
def test_a_line_break_in_quotes_or_a_stray_quote_loses_no_vitals(note):
    data = f'subject,t,note,"hr\n(bpm)",rr\r\na,0,{note},72,14\r\na,2,{note},0,0\r\na,4,ok,0,0\r\n'.encode()
    for chunks in ([data], data.splitlines(keepends=True)):
        readings = written_readings(chunks, Notes(print))
        assert [(r.subject, r.t, r.hr, r.rr) for r in readings] == [("a", 0, 72, 14), ("a", 2, 0, 0), ("a", 4, 0, 0)]


@pytest.mark.parametrize("others", [[], ["a"]])
def test_a_wearer_whose_name_starts_with_a_hash_is_read_from_the_first_row(saved, others):
    subjects = ["#a1", *others, "#a1"]
    rows = "".join(f"{subject},{t},0,0\n# moved, at 10, to bed 2, by Jo\n" for t, subject in enumerate(subjects))
    readings, said = read(saved("subject,t,hr,rr\n" + rows))
    assert ([reading["subject"] for reading in readings], said) == (subjects, [])


@pytest.mark.parametrize(
    ("heading", "first", "second", "apart"),
    [
        ("time", "10:00", "10:15", 900),
        ("time", "23:50", "0:05", 900),
        ("time", "10:00.0", "10:15.0", 15),
        ("time (mm:ss)", "10:00", "10:15", 15),
        ("Elapsed time", "10:00", "10:15", 15),
        ("Date/Time", "46027.41667", "46027.41736", 60),
    ],
)
def test_a_charts_times_are_read_as_its_writer_meant(saved, heading, first, second, apart):
    readings, said = read(saved(f"{heading},hr\n{first},72\n{second},80\n"))
    assert ([reading["t"] for reading in readings], said) == ([0, apart], [])


def test_a_serial_date_is_local_time_and_a_warning_where_it_could_be_seconds(saved):
    began, _ = open_file(saved("datetime,hr\n46027.41667,72\n"), Notes(pytest.fail)).dates()
    assert began == datetime(2026, 1, 5, 10).astimezone().timestamp()
    (said,) = read(saved("time,hr\n46027.41667,72\n46027.41736,80\n"))[1]
    assert "head its column datetime" in said
