import itertools

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from lifesigns.sensor_gateway.signals.sound import SoundChain
from tests.support import SHARED, needs_shared

FS = 4000


def clock(seconds, fs=FS):
    return np.arange(seconds * fs) / fs


def puffs(per_minute, t, start, length):
    return np.sin(np.pi * np.clip((t * per_minute / 60 % 1 - start) / length, 0, 1))


def neck(per_minute, seconds, fs=FS, out=0.5, until=np.inf):
    """Air in and out over a quiet room and the heart's thumps."""
    t, rng = clock(seconds, fs), np.random.default_rng(0)
    air = signal.sosfilt(signal.butter(2, (200, 700), "bandpass", fs=fs, output="sos"), rng.normal(0, 0.2, len(t)))
    flow = (puffs(per_minute, t, 0, 0.4) + out * puffs(per_minute, t, 0.45, 0.4)) * (t < until)
    thumps = 0.1 * puffs(72, t, 0, 0.08) * np.sin(2 * np.pi * 70 * t)
    return air * flow + thumps + rng.normal(0, 0.002, len(t))


def follow(samples, fs=FS):
    seconds = len(samples) // fs
    return SoundChain(fs).feed(samples[: seconds * fs], np.arange(1, seconds + 1) * fs)


def rates(samples, fs=FS):
    return [second.rate for second in follow(samples, fs)]


def near(per_minute, shown):
    return shown == pytest.approx([per_minute] * len(shown), abs=2)


@pytest.mark.parametrize("out", [0, 0.5, 1], ids=["only in", "out softer", "out as loud"])
@pytest.mark.parametrize("per_minute", [4, 5, 6, 8, 15, 30, 50, 70])
def test_in_and_out_count_once(per_minute, out):
    seen = follow(neck(per_minute, 70, out=out))
    assert near(per_minute, [second.rate for second in seen[40:]])
    assert sum(len(second.breaths) for second in seen[40:]) == pytest.approx(per_minute / 2, abs=1.5)
    assert not any(second.stridor for second in seen)


@pytest.mark.parametrize("fs", [2000, 11025, 44100])
def test_any_usual_sampling_rate(fs):
    assert near(20, rates(neck(20, 25, fs), fs)[18:])


def test_a_change_of_rate_is_followed():
    assert near(36, rates(np.concatenate([neck(12, 45), neck(36, 30)]))[65:])


def test_silence_with_a_heartbeat_is_zero_until_breathing_returns():
    shown = rates(np.concatenate([neck(15, 80, until=40), neck(15, 30)]))
    assert 0 not in shown[:58] + shown[83:]
    assert set(shown[61:80]) == {0}
    assert near(15, shown[100:])


def test_noise_that_would_hide_breathing_is_not_apnea():
    samples = neck(15, 80)
    samples[30 * FS :] = np.random.default_rng(1).normal(0, 0.2, 50 * FS)
    shown = rates(samples)
    assert 0 not in shown
    assert set(shown[70:]) == {"noisy"}


@pytest.mark.parametrize(
    ("dead", "fault"), [(np.nan, "leads_off"), (0.0, "leads_off"), (np.resize([1.0, -1.0], 30 * FS), "noisy")]
)
def test_a_dead_or_overloaded_microphone_is_a_fault_and_recovers(dead, fault):
    samples = neck(20, 75)
    samples[20 * FS : 50 * FS] = dead
    shown = rates(samples)
    assert set(shown[20:50]) == {fault}
    assert 0 not in shown
    assert near(20, shown[63:])


@pytest.mark.parametrize(("per_minute", "hz"), [(12, 400), (24, 650), (40, 1000)])
def test_a_tone_with_each_breath_is_stridor_until_it_stops(per_minute, hz):
    t = clock(70)
    tone = 0.3 * puffs(per_minute, t, 0, 0.4) * np.sin(2 * np.pi * hz * t + 3 * np.sin(9 * t)) * (t < 40)
    seen = follow(neck(per_minute, 70) + tone)
    assert all(second.stridor for second in seen[25:40])
    assert seen[-1].stridor is False


def test_a_machines_whine_is_not_stridor():
    assert not any(second.stridor for second in follow(neck(15, 50) + 0.05 * np.sin(2 * np.pi * 600 * clock(50))))


def test_the_result_does_not_depend_on_how_seconds_are_grouped():
    samples, chain = neck(18, 40), SoundChain(FS)
    cuts = itertools.pairwise([0, 1, 2, 9, 21, 22, 40])
    pieces = [s for a, b in cuts for s in chain.feed(samples[a * FS : b * FS], np.arange(1, b - a + 1) * FS)]
    assert pieces == follow(samples)


@needs_shared
def test_real_breath_sounds_give_their_rate_and_neither_apnea_nor_stridor():
    close = []
    for path in sorted((SHARED / "recordings" / "breath-sounds").glob("*.wav")):
        fs, samples = wavfile.read(path)
        seen = follow(samples / 32768, fs)
        assert not any(second.rate == 0 or second.stridor for second in seen)
        shown = [second.rate for second in seen[35:] if isinstance(second.rate, float)]
        close.append(abs(np.median(shown or [0]) - int(path.stem.split("_")[-1])) <= 2)
    assert np.mean(close) >= 0.85
