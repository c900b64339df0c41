"""Each reader against an independent one or a known truth, whole and damaged."""

import contextlib
import tracemalloc

import numpy as np
import pytest
import soundfile
import wfdb
from edfio import Edf, EdfSignal, read_bdf, read_edf

from lifesigns.common.errors import InputError
from lifesigns.sensor_gateway.signals.names import kind_of, tidy
from lifesigns.sensor_gateway.sources.files import AS_IT_IS, FileOptions, from_start, open_file
from lifesigns.sensor_gateway.sources.notes import Notes
from lifesigns.sensor_gateway.sources.recordings import open_recording
from tests.support import SHARED, json_lines, needs_shared, run
from tests.support.signals import breathing, ecg, write_record

FORMATS = SHARED / "recordings" / "formats"
HEART, CHEST = ecg(np.arange(0.5, 20, 0.8), 20), breathing(15, 20, fs=25)


def samples(path):
    return [np.concatenate(blocks) for blocks in zip(*open_recording(path), strict=True)]


def decoded(path, options=AS_IT_IS):
    said = []
    moments = open_file(path, Notes(said.append), options).moments(None)
    return [reading.plain() for reading in from_start(moments)], said


def write_edf(folder):
    signals = [EdfSignal(HEART, 250, label="ECG II", physical_dimension="mV"), EdfSignal(CHEST, 25, label="Resp")]
    Edf(signals, annotations=()).write(folder / "a.edf")
    return folder / "a.edf"


def write_wav(folder):
    soundfile.write(folder / "a.wav", np.random.default_rng(0).normal(0, 0.1, 40_000), 4000)
    return folder / "a.wav"


def write_dat(folder):
    return write_record(folder, "a", II=HEART).with_suffix(".dat")


def write_csv(folder):
    (folder / "a.csv").write_text("t,ECG\n" + "".join(f"{i / 250},{mv:.3f}\n" for i, mv in enumerate(HEART)))
    return folder / "a.csv"


def test_a_wfdb_signal_with_no_samples_and_so_no_gain_costs_no_other(tmp_path):
    (tmp_path / "n.hea").write_text("n 2 1 2\nn.dat 16 1/bpm 0 0 0 0 0 HR\nn.dat 16 NaN(-32767)/% 0 0 0 0 0 SpO2\n")
    np.array([74, -32768, 73, -32768], "<i2").tofile(tmp_path / "n.dat")
    assert [(one["hr"], one.get("spo2")) for one in decoded(tmp_path / "n.hea")[0]] == [(74, None), (73, None)]


@needs_shared
def test_every_wfdb_form_gives_the_samples_that_the_wfdb_package_does():
    headers = [path for path in FORMATS.rglob("*.hea") if "layout" not in path.name]
    assert len(headers) > 30
    for path in headers:
        theirs = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False).e_p_signal
        for ours, expected in zip(samples(path), theirs, strict=True):
            np.testing.assert_allclose(ours, expected, atol=1e-9, err_msg=path.name)


@needs_shared
@pytest.mark.parametrize("name", ["test_generator.edf", "test_generator.bdf", "test_subsecond.edf", "test_utf8.edf"])
def test_edf_and_bdf_give_the_samples_that_edfio_does(name):
    path = FORMATS / "edf" / name
    for ours, theirs in zip(samples(path), (read_bdf if "bdf" in name else read_edf)(path).signals, strict=True):
        np.testing.assert_allclose(ours, theirs.data, atol=1e-6)


def test_an_interrupted_edf_keeps_its_gap(tmp_path):
    path = write_edf(tmp_path)
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(19, 9, -1):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 70))
    path.write_bytes(data)
    heart, chest = samples(path)
    np.testing.assert_allclose(heart, np.insert(HEART, 2500, np.full(70 * 250, np.nan)), atol=1e-4)
    assert (len(chest), open_recording(path).duration_s) == (90 * 25, 90)


def test_a_wfdb_table_of_rates_is_read_as_readings(tmp_path):
    table = write_record(tmp_path, "n", 1, HR=np.array([70.0, np.nan]), RESP=np.array([12.0, 0]), SpO2=[97.0, 0])
    assert decoded(table)[0] == [
        {"subject": "n", "t": 0, "hr": 70, "rr": 12, "spo2": 97},
        {"subject": "n", "t": 1, "rr": 0, "faults": {"spo2": "inoperative"}},
    ]


@pytest.mark.parametrize("write", [write_edf, write_wav, write_csv])
def test_a_pipe_gives_what_the_file_does(tmp_path, write):
    path = write(tmp_path)
    done, (expected, _) = run("decode", "-", stdin=path.read_bytes()), decoded(path)
    assert (done.returncode, json_lines(done.stdout)) == (0, [row | {"subject": "stdin"} for row in expected])
    assert len(expected) == 10 if write is write_wav else expected[-1]["hr"] == 75


@pytest.mark.parametrize("write", [write_edf, write_wav, write_dat])
def test_a_file_cut_short_gives_what_it_has_and_says_so_once(tmp_path, write):
    path = write(tmp_path)
    whole, _ = decoded(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    part, (said,) = decoded(path)
    assert (part, "cut short" in said) == (whole[: len(part)], True)
    assert len(whole) / 2 <= len(part) < len(whole)


@pytest.mark.parametrize("write", [write_edf, write_wav, write_csv, lambda folder: write_record(folder, "a", II=HEART)])
def test_a_damaged_header_is_read_or_refused_and_never_a_crash(tmp_path, write):
    path, random, refused = write(tmp_path), np.random.default_rng(0), 0
    whole = path.read_bytes()[:5000]
    for _ in range(60):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(min(len(data), 44 if write is write_wav else 900), size=3)] = random.integers(256, size=3)
        path.write_bytes(data[: random.choice([len(data), random.integers(len(data))])].tobytes())
        try:
            for blocks in open_recording(path):
                assert not any(np.isinf(block).any() for block in blocks)
        except InputError:
            refused += 1
    assert refused


def test_a_file_with_no_usable_signal_says_what_it_has_and_how_to_map_it(tmp_path):
    record = write_record(tmp_path, "odd", ch1=HEART, EEG=HEART)
    with pytest.raises(InputError, match=r"it has CH1, EEG.*--signal 'CH1=ECG'"):
        decoded(record)
    readings, said = decoded(record, FileOptions({"ch1": "ECG"}))
    assert (readings[-1]["hr"], said) == (75, ["odd.hea: no rates are taken from EEG"])


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, "ecg") for name in ("ii,", "ECG Lead II", "aVF", "ecg_2", "MLII")),
        *(("Resp.", "breathing"), ("Resp abdomen", "belly_band"), ("PPG red", "red"), ("chest x", "acceleration")),
        *((name, None) for name in ("ECG rate", "ABP sys", "EEG")),
    ],
)
def test_signals_are_known_by_name(name, kind):
    assert kind_of(tidy(name)) == kind


def test_memory_does_not_grow_with_length_and_progress_reaches_the_end(tmp_path):
    peaks = []
    for minutes in (3, 15):
        record, done = write_record(tmp_path, f"m{minutes}", II=np.tile(HEART, 3 * minutes)), []
        with contextlib.ExitStack() as stack:
            tracemalloc.start()
            stack.callback(tracemalloc.stop)
            for _ in open_file(record, Notes(print, progress=done.append)).moments(60):
                pass
            peaks.append(tracemalloc.get_traced_memory()[1])
        assert (done, done[-1]) == (sorted(set(done)), 1)
    assert peaks[1] < peaks[0] + 500_000  # the extra samples alone are 1.4 MB


@pytest.mark.parametrize("minimum_at", [104, 120], ids=["physical", "digital"])
def test_an_edf_signal_without_a_range_is_named_and_the_others_are_read(tmp_path, minimum_at):
    path = tmp_path / "a.edf"
    Edf([EdfSignal(CHEST, 25, label="Event"), EdfSignal(HEART, 250, label="ECG", physical_dimension="mV")]).write(path)
    data, at = bytearray(path.read_bytes()), 256 + 2 * minimum_at
    data[at : at + 8] = data[at + 16 : at + 24]
    path.write_bytes(data)
    readings, (said,) = decoded(path)
    assert (readings[-1]["hr"], "'Event' is left out" in said) == (75, True)


def test_a_rate_that_is_stored_fast_gives_one_value_a_second(tmp_path):
    spo2 = np.repeat(np.arange(90.0, 70, -1), 250)
    readings, said = decoded(write_record(tmp_path, "a", II=HEART, SpO2=spo2))
    assert ([(row["t"], row["spo2"]) for row in readings], said) == ([(t + 1, 90 - t) for t in range(20)], [])
    readings, _ = decoded(write_record(tmp_path, "b", 12.5, PULSE=np.full(1000, 64.0)))
    assert [(row["t"], row["hr"]) for row in readings] == [(t, 64) for t in range(80)]


def test_a_wave_under_a_rates_name_is_never_read_as_the_rate(tmp_path):
    readings, (said,) = decoded(write_record(tmp_path, "a", 100, PULSE=70 + 20 * np.sin(np.arange(500) / 13)))
    assert ([row.get("hr", row["faults"]["hr"]) for row in readings], "--signal" in said) == (["noisy"] * 5, True)
