import numpy as np
import pytest
import wfdb

from lifesigns.sensor_gateway.signals.ecg import EcgChain
from tests.support import SHARED, needs_shared
from tests.support.ecg import lead

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STEADY = np.arange(0.5, 40, 0.8)


def run(x, fs, group=lambda: 60):
    edges = np.ceil(np.arange(int(len(x) / fs) + 1) * fs).astype(np.int64)
    chain, seconds = EcgChain(fs), []
    while len(seconds) < len(edges) - 1:
        part = edges[len(seconds) :][: group() + 1]
        seconds += chain.feed(x[part[0] : part[-1]], part[1:] - part[0])
    return seconds


def beats_of(seconds, start=0, end=np.inf):
    return np.array([t for second in seconds for t in second.beats if start < t < end])


def assert_found(seconds, truth, start, end, within=0.05):
    assert beats_of(seconds, start, end) == pytest.approx(truth[(truth > start) & (truth < end)], abs=within)


@pytest.mark.parametrize("fs", [100, 125, 199.7, 360, 1000])
@pytest.mark.parametrize("bpm", [30, 75, 150, 200, 240])
@pytest.mark.parametrize("gain", [1, -1, 0.15])
def test_every_beat_is_found_and_placed(fs, bpm, gain):
    truth = np.arange(0.603, 20, 60 / bpm)
    seconds = run(gain * lead(truth, 20, fs) + 40, fs)
    assert_found(seconds, truth, 2.05, 18.9, within=0.01)
    assert not any(second.fault for second in seconds[2:])
    assert all(0 < end - t < 2 for end, second in enumerate(seconds, 1) for t in second.beats)


@pytest.mark.parametrize("shape", ["tall_t", "wide", "paced"])
@pytest.mark.parametrize("bpm", [35, 70, 140])
@pytest.mark.parametrize("gain", [1, -1])
def test_odd_beats_count_once(shape, bpm, gain):
    truth = np.arange(0.6, 20, 60 / bpm)
    assert_found(run(gain * lead(truth, 20, 250, shape), 250), truth, 2.1, 18.7, within=0.08)


@pytest.mark.parametrize("gain", [0.2, 5])
def test_a_sudden_change_of_size_loses_no_beat(gain):
    x = lead(STEADY, 40, 250)
    x[5025:] *= gain
    assert_found(run(x, 250), STEADY, 1, 39)


@pytest.mark.parametrize("gain", [0.5, 1, -1, 2])
@pytest.mark.parametrize("last", [0, 10])
def test_p_waves_in_standstill_are_not_beats(gain, last):
    seconds = run(gain * lead(STEADY[last > STEADY], 40, 250, p_waves=STEADY - 0.16), 250)
    assert not len(beats_of(seconds, last))
    if last or gain < 2:  # with no QRS yet to measure them by, tall P waves may leave the lead in doubt
        assert all(second.fault is None and second.quality > 0.6 for second in seconds[last + 2 :])


def test_a_lead_drowned_in_noise_is_noisy_and_recovers():
    x = lead(STEADY, 40, 250)
    x[2500:6250] += np.random.default_rng(1).normal(0, 2, 3750)
    seconds = run(x, 250)
    assert {second.fault for second in seconds[13:25]} == {"noisy"}
    assert not any(second.fault for second in seconds[31:])
    assert_found(seconds, STEADY, 28, 39)


@pytest.mark.parametrize("value", [0, 5, np.nan, np.inf, -1e300])
def test_a_flat_railed_or_missing_lead_is_off_and_recovers(value):
    x = lead(STEADY, 40, 250)
    x[2500:5000] = value
    seconds = run(x, 250)
    assert set(map(str, seconds[11:20])) == {"EcgSecond(beats=[], quality=0.0, fault='leads_off')"}
    assert not any(second.fault for second in seconds[22:])
    assert_found(seconds, STEADY, 22, 39)


def test_ripple_on_a_rail_is_not_standstill_but_an_offset_is_no_fault():
    x = lead(STEADY[STEADY < 10], 20, 250) / 2
    assert not any(second.fault for second in run(x + 40, 250)[2:])
    x[2500:] += 5
    assert {second.fault for second in run(x, 250)[13:]} == {"leads_off"}


@pytest.mark.parametrize("fs", [100, 128.5, 360])
def test_grouping_changes_nothing(fs):
    rng = np.random.default_rng(2)
    x = lead(STEADY, 40, fs)
    x += rng.normal(0, 0.2, len(x))
    x[:30] = np.nan
    for value in (np.nan, 3, np.inf):
        start = rng.integers(len(x))
        x[start : start + int(2.5 * fs)] = value
    whole = run(x, fs)
    assert len(beats_of(whole)) > 25
    assert whole == run(x, fs, lambda: 1) == run(x, fs, lambda: rng.integers(1, 9))


@needs_shared
@pytest.mark.parametrize(("name", "noise", "floor"), [("108", 0, 98), ("119", 0, 99.5), ("203", 0, 97), ("119", 1, 95)])
def test_real_beats(name, noise, floor):
    path, length = str(SHARED / "recordings/mitdb" / name), 600 * 360
    x = wfdb.rdrecord(path, sampto=length).p_signal[:, 0]
    x = x + noise * wfdb.rdrecord(str(SHARED / "recordings/noise/em"), sampto=length).p_signal[:, 0]
    marks = wfdb.rdann(path, "atr", sampto=length)
    truth, found = marks.sample[np.isin(marks.symbol, list("NVAaFQj"))] / 360, beats_of(run(x, 360))
    hits = (np.abs(truth[:, None] - found).min(axis=1) <= 0.15).sum()
    assert 200 * hits / (len(truth) + len(found)) >= floor


@needs_shared
@pytest.mark.parametrize("name", ["a142s", "a161l", "a185l"])
def test_real_asystole_is_silent_and_clean(name):
    x = wfdb.rdrecord(str(SHARED / "recordings/challenge2015" / name), sampfrom=60_000, sampto=75_000).p_signal[:, 0]
    seconds = run(x, 250)
    assert len(beats_of(seconds)) > 20
    assert not any(second.beats or second.fault for second in seconds[-4:])


@needs_shared
@pytest.mark.parametrize("name", ["a556s", "b387l", "b484s", "b516s"])
def test_real_p_waves_are_not_beats_once_each_qrs_is_cut_out(name):
    x = wfdb.rdrecord(str(SHARED / "recordings/challenge2015" / name), sampfrom=30_000, sampto=45_000).p_signal[:, 0]
    gone = beats_of(run(x, 250), 40, 59)
    for start in (250 * (gone - 0.1)).astype(int):
        x[start : start + 160] = np.linspace(x[start], x[start + 160], 160)
    assert len(gone) > 10
    assert not len(beats_of(run(x, 250), 40, 58))
