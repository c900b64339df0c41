"""Beat times to a heart rate."""

import numpy as np
import pytest

from lifesigns.sensor_gateway.signals.rhythm import RhythmTracker


def rates(beats, seconds, average="4s", faults=None):
    tracker = RhythmTracker(average)
    return {
        t: tracker.second(t, [float(beat) for beat in beats if t - 1 <= beat < t], (faults or {}).get(t))
        for t in range(1, seconds + 1)
    }


def between(shown, start, end):
    return [shown[t] for t in range(start, end + 1)]


@pytest.mark.parametrize("bpm", [20, 30, 61, 150, 240, 300])
def test_a_steady_rhythm_has_its_rate(bpm):
    shown = rates(np.arange(0.3, 30, 60 / bpm), 30)
    assert between(shown, 5, 30) == pytest.approx([bpm] * 26)


def test_an_extra_and_a_missing_beat_do_not_move_the_rate():
    beats = sorted({*np.arange(0.5, 40), 10.9, 30.1} - {20.5})
    assert between(rates(beats, 40), 5, 40) == pytest.approx([60] * 36)


def test_a_beat_that_keeps_going_missing_is_believed():
    beats = [beat for i, beat in enumerate(np.arange(0.5, 50)) if i < 10 or i % 3]
    assert max(between(rates(beats, 50), 25, 50)) < 48


@pytest.mark.parametrize("after", [30, 40, 160, 200])
@pytest.mark.parametrize("phase", [0.01, 0.5, 0.99])
def test_a_new_rhythm_shows_within_seven_seconds(after, phase):
    beats = phase + np.concatenate([np.arange(0, 15, 0.75), np.arange(15, 40, 60 / after)])
    assert between(rates(beats, 40), 22, 39) == pytest.approx([after] * 18, abs=5)


def test_an_irregular_rhythm_has_a_rate():
    beats = np.cumsum(np.random.default_rng(1).uniform(0.3, 0.8, 150))
    shown = between(rates(beats, 60), 6, 60)
    assert all(80 < rate < 150 for rate in shown)
    assert np.mean(shown) == pytest.approx(60 / np.diff(beats[beats < 60]).mean(), abs=5)


def test_random_pulses_are_noisy():
    beats = np.cumsum(np.random.default_rng(1).exponential(0.4, 300))
    assert between(rates(beats, 60), 11, 60).count("noisy") > 25


def test_four_seconds_without_a_beat_is_zero_at_once_and_the_rate_comes_back():
    shown = rates([*np.arange(0.0, 11), *np.arange(20.5, 30)], 30)
    assert between(shown, 13, 20) == [60, *[0] * 7]
    assert shown[22] == 60


def test_a_pause_that_ends_between_two_readings_is_still_told():
    assert 0 in rates([*np.arange(0.5, 11), *np.arange(14.7, 20)], 20).values()


def test_silence_counts_only_while_the_sensor_works():
    shown = rates(np.arange(0.5, 10), 25, faults=dict.fromkeys(range(11, 21), "leads_off"))
    assert set(between(shown, 12, 23)) == {"leads_off"}
    assert shown[24] == 0


@pytest.mark.parametrize(("average", "expected"), [("1", 120), ("5", 60 * 5 / 3.5), ("4s", 60 * 6 / 4.5)])
def test_the_average_is_an_option(average, expected):
    beats = np.cumsum([0.9, 1.0, 0.6, 1.0, 0.6, 1.0, 0.4, 1.0, 0.5])
    assert rates(beats, 8, average)[8] == pytest.approx(expected)


def test_repeated_backward_and_impossible_times_are_passed_over():
    tracker = RhythmTracker()
    shown = [tracker.second(t, [t - 0.5, t - 0.5, t - 3, np.nan, np.inf]) for t in range(1, 10)]
    assert shown[-1] == 60
