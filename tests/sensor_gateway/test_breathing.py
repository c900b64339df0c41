import itertools
import pickle

import numpy as np
import pytest
import wfdb

from lifesigns.sensor_gateway.signals.breathing import BreathingChain
from tests.support import SHARED, needs_shared

FS = 50


def clock(seconds, fs=FS):
    return np.arange(round(seconds * fs)) / fs


def chest(per_minute, seconds, fs=FS, noise=0.01):
    """Breaths 2 deep, in faster than out. The rate may be one value for each sample."""
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(per_minute, clock(seconds, fs).shape)) / 60 / fs
    return np.sin(phase) + 0.15 * np.sin(2 * phase) + np.random.default_rng(0).normal(0, noise, len(phase))


def ripple(bpm, seconds, size, fs=FS):
    phase = 2 * np.pi * bpm / 60 * clock(seconds, fs)
    return size * (np.sin(phase) + 0.4 * np.sin(2 * phase))


def follow(samples, fs=FS):
    ends = np.rint(np.arange(1, int((samples.shape[-1] + 0.5) / fs) + 1) * fs).astype(np.int64)
    return BreathingChain(fs, samples.ndim).feed(samples, ends)


def rates(samples, fs=FS):
    return [second.rate for second in follow(samples, fs)]


def near(per_minute, shown, within=2):
    return shown == pytest.approx([per_minute] * len(shown), abs=within)


@pytest.mark.parametrize("fs", [4, 10, 25, 62.5, 125, 1000])
@pytest.mark.parametrize("per_minute", [4, 6, 12, 20, 30, 36, 40, 45, 50, 60, 70])
def test_the_rate_is_within_two(per_minute, fs):
    shown = rates(500 + chest(per_minute, 90, fs) + ripple(80, 90, 0.05, fs), fs)
    assert near(per_minute, shown[45:])
    assert 0 not in shown


@pytest.mark.parametrize("per_minute", [3, 75])
def test_the_ends_of_the_range(per_minute):
    assert near(per_minute, rates(chest(per_minute, 120))[60:], within=1)


@pytest.mark.parametrize(("before", "after"), [(12, 60), (60, 12), (30, 6), (6, 30), (20, 44)])
def test_a_change_of_rate_is_followed(before, after):
    shown = rates(chest(np.where(clock(120) < 60, before, after), 120))
    assert near(after, shown[90:])
    assert 0 not in shown


@pytest.mark.parametrize("per_minute", [8, 15, 42, 70])
def test_each_breath_is_reported_once(per_minute):
    times = [t for second in follow(chest(per_minute, 90)) for t in second.breaths if t > 20]
    assert near(60 / per_minute, np.diff(times).tolist(), within=0.25)
    assert len(times) >= per_minute


@pytest.mark.parametrize("bpm", [45, 60, 72, 120])
@pytest.mark.parametrize("per_minute", [12, 60])
def test_the_ripple_left_in_apnea_is_not_breathing(per_minute, bpm):
    shown = rates(chest(np.where(clock(400) < 60, per_minute, 0), 400) + ripple(bpm, 400, 0.08))
    assert 0 not in shown[:75]
    assert set(shown[84:]) == {0}


@pytest.mark.parametrize("bpm", [65, 90])
def test_a_ripple_half_the_size_of_the_breaths_is_not_counted(bpm):
    shown = rates(chest(np.where(clock(150) < 90, 15, 0), 150) + ripple(bpm, 150, 0.5))
    assert near(15, shown[30:90])
    assert set(shown[115:]) == {0}


def test_the_rate_sinks_in_a_pause_and_returns_after_it():
    t = clock(150)
    seen = follow(chest(np.where((t < 60) | (t > 100), 20, 0), 150))
    assert seen[75].rate < 13
    assert (seen[75].confidence, seen[90].rate) == (0, 0)
    assert near(20, [second.rate for second in seen[115:]])


def test_drift_does_not_hide_apnea():
    drift = 0.01 * clock(200) + 0.1 * np.sin(2 * np.pi * clock(200) / 70)
    assert set(rates(chest(np.where(clock(200) < 60, 15, 0), 200) + drift)[85:]) == {0}


@pytest.mark.parametrize(("per_minute", "share"), [(15, 0.3), (8, 0.25), (15, 0.15), (12, 0.1), (30, 0.1), (60, 0.3)])
def test_shallow_breathing_after_deep_is_not_apnea(per_minute, share):
    deep = clock(150) < 60
    shown = rates(chest(np.where(deep, 12, per_minute), 150) * np.where(deep, 1, share))
    assert 0 not in shown
    assert near(per_minute, shown[100:])


def test_a_jolt_does_not_hide_the_breaths_after_it():
    samples = chest(15, 120)
    samples[60 * FS : 64 * FS] += 30 * np.sin(5 * clock(4))
    shown = rates(samples)
    assert 0 not in shown
    assert near(15, shown[95:])


@pytest.mark.parametrize("per_minute", [4, 6])
def test_slow_breaths_may_rest_quite_flat_between(per_minute):
    assert near(per_minute, rates(np.maximum(chest(per_minute, 90), 0))[45:])


def test_breaths_that_reach_the_rails_still_count():
    assert near(12, rates(np.clip(3 * chest(12, 60), -1, 1))[25:])


@pytest.mark.parametrize("dead", [np.nan, np.inf, 0.0, 5.0, 1e300])
def test_a_dead_sensor_is_a_fault_and_recovers(dead):
    samples = chest(15, 130)
    samples[40 * FS : 90 * FS] = dead
    shown = rates(samples)
    assert set(shown[44:90]) == {"leads_off"}
    assert 0 not in shown
    assert near(15, shown[104:])


def test_brief_dropouts_neither_change_the_rate_nor_hide_apnea():
    samples = chest(np.where(clock(120) < 60, 15, 0), 120)
    samples[::7] = np.nan
    samples[(clock(120) > 62) & (clock(120) % 10 < 2)] = np.nan
    shown = rates(samples)
    assert near(15, shown[25:60])
    assert set(shown[90:]) == {0, "leads_off"}


def test_noise_is_neither_breathing_nor_apnea():
    noise = np.random.default_rng(1).normal(0, 5, 60 * FS)
    assert set(rates(noise)[25:]) == {"weak"}
    shown = rates(np.concatenate([chest(15, 60), noise, chest(15, 40)]))
    assert set(shown[66:120]) == {"noisy"}
    assert near(15, shown[145:])


def test_confidence_tells_steady_breathing_from_erratic():
    erratic = np.random.default_rng(2).choice([7, 15, 35], 40).repeat(3 * FS)
    assert {second.confidence for second in follow(chest(15, 120))[40:]} == {7}
    assert np.median([second.confidence for second in follow(chest(erratic, 120))[40:]]) <= 3


def test_opposed_bands_do_not_cancel_but_are_not_trusted_fully():
    ribs = chest(20, 120)
    seen = follow(np.stack([ribs + 900, np.where(clock(120) < 60, ribs, -ribs) - 40]))
    assert near(20, [second.rate for second in seen[25:60] + seen[85:]])
    assert (seen[55].confidence, seen[-1].confidence) == (7, 3)


@pytest.mark.parametrize("dead", [np.nan, 0.0, np.random.default_rng(3).normal(0, 20, 80 * FS)])
@pytest.mark.parametrize("band", [0, 1])
def test_one_band_is_enough(band, dead):
    bands = np.stack([chest(15, 120), 0.6 * chest(15, 120)])
    bands[band, 40 * FS :] = dead
    shown = rates(bands)
    assert 0 not in shown
    assert near(15, shown[70:])


def test_the_result_does_not_depend_on_how_seconds_are_grouped():
    samples, chain = chest(18, 60) + ripple(70, 60, 0.2), BreathingChain(FS)
    samples[1000:1200] = np.nan
    cuts = itertools.pairwise([0, 1, 2, 9, 21, 22, 47, 60])
    pieces = [s for a, b in cuts for s in chain.feed(samples[a * FS : b * FS], np.arange(1, b - a + 1) * FS)]
    assert pieces == follow(samples)


def test_state_is_bounded():
    chain, sizes = BreathingChain(FS), []
    for _ in range(3):
        chain.feed(chest(15, 300), np.arange(1, 301) * FS)
        sizes.append(len(pickle.dumps(chain)))
    assert sizes[2] < 1.02 * sizes[0]


@needs_shared
@pytest.mark.parametrize("patient", ["05", "13", "35"], ids=["slow", "heavy ripple", "on the rails"])
def test_real_impedance_agrees_with_the_annotator(patient):
    path = str(SHARED / "recordings" / "bidmc" / f"bidmc{patient}")
    marks = wfdb.rdann(path, "breath")
    truth = 60 * 125 / np.diff(marks.sample[np.array(marks.aux_note) == "ann1"]).mean()
    assert np.mean(rates(wfdb.rdrecord(path).p_signal[:, 0], 125)[40:]) == pytest.approx(truth, abs=1)
