"""Fibrillation is named within seconds, and neither a fast heart nor noise is taken for it."""

import numpy as np
import pytest
import wfdb
from scipy import signal

from lifesigns.sensor_gateway.signals.fibrillation import FibrillationChain
from tests.support import SHARED, needs_shared
from tests.support.ecg import lead
from tests.support.pulse import by_seconds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def called(x, fs, group=1000):
    return by_seconds(FibrillationChain(fs), x, fs, group)


def episode(fs, band=(3, 7), rms=0.3):
    """Forty seconds of beats, but for a quiver from 10 s to 25 s."""
    x, span = lead(np.arange(0.5, 40, 0.8), 40, fs), slice(int(10 * fs), int(25 * fs))
    hiss = np.random.default_rng(3).normal(size=len(x))
    quiver = signal.sosfilt(signal.butter(3, band, "bandpass", fs=fs, output="sos"), hiss)
    x[span] = rms * quiver[span] / quiver.std()
    return x


def real(name, start, end):
    path = str(SHARED / "recordings" / name)
    fs = wfdb.rdheader(path).fs
    return called(wfdb.rdrecord(path, sampfrom=start * fs, sampto=end * fs).p_signal[:, 0], fs)


@pytest.mark.parametrize("fs", [100, 250, 1000])
@pytest.mark.parametrize("band", [(2, 5), (3, 7), (5, 9)])
@pytest.mark.parametrize("rms", [0.06, 0.5])
def test_coarse_or_fine_it_is_named_without_flicker_and_let_go(fs, band, rms):
    seconds = called(episode(fs, band, rms), fs)
    assert not any(seconds[:10])
    assert all(seconds[17:25])
    assert not any(seconds[31:])


@pytest.mark.parametrize("per_minute", [210, 300])
def test_flutter_is_named(per_minute):
    assert all(called(np.sin(2 * np.pi * per_minute / 60 * np.arange(5000) / 250), 250)[5:])


@pytest.mark.parametrize(
    ("shape", "bpm"),
    [("normal", 150), ("normal", 200), ("normal", 240), ("tall_t", 180), ("tall_t", 240), ("wide", 130), ("wide", 180)],
)
def test_tachycardia_is_not_fibrillation(shape, bpm):
    assert not any(called(lead(np.arange(0.5, 20, 60 / bpm), 20, 250, shape), 250))


@pytest.mark.parametrize("fs", [100, 250])
def test_hiss_drift_hum_and_silence_are_not_fibrillation(fs):
    t, hiss = np.arange(120 * fs) / fs, np.random.default_rng(0).normal(0, 1, 120 * fs)
    hums = [np.sin(2 * np.pi * hz * t + 1) + hiss / 100 for hz in (50, 60)]
    for x in (hiss, hiss.cumsum() / 20, hiss / 100, *hums):
        assert not any(called(x, fs))


@pytest.mark.parametrize("value", [0, 5, np.nan, np.inf, -1e300])
def test_a_dead_lead_is_not_fibrillation_and_does_not_hide_what_follows(value):
    x = episode(250)
    x[:2000] = value
    seconds = called(x, 250)
    assert not any(seconds[:10])
    assert all(seconds[18:25])


@pytest.mark.parametrize("fs", [100, 128.5])
def test_grouping_changes_nothing(fs):
    x = episode(fs)
    assert called(x, fs) == called(x, fs, 1) == called(x, fs, 7)


@needs_shared
@pytest.mark.parametrize("name", ["f450s", "f543l", "f545l"])
def test_real_fibrillation_is_named_before_the_bedside_alarm(name):
    assert all(real(f"challenge2015/{name}", 180, 300)[-5:])


@needs_shared
@pytest.mark.parametrize("name", ["noise/em", "noise/ma", "mitdb/203", "challenge2015/f121l", "challenge2015/f493l"])
def test_real_noise_and_wide_beats_are_not_fibrillation(name):
    assert not any(real(name, 0, 300))
