"""A pulse wave to beats."""

import numpy as np
import pytest
from scipy import signal

from lifesigns.sensor_gateway.signals.pulse import PulseChain
from tests.support.pulse import by_seconds, pulse_wave


def found(wave, fs=125, after=0.0, kind="optical", what="beats"):
    times = np.array([t for second in by_seconds(PulseChain(fs, kind), wave, fs) for t in getattr(second, what)])
    return times[times > after]


@pytest.mark.parametrize("fs", [25, 125, 500])
@pytest.mark.parametrize("bpm", [30, 45, 75, 140, 240])
def test_each_beat_counts_once_despite_the_ripple(bpm, fs):
    beats = found(pulse_wave(np.arange(0.5, 30, 60 / bpm), 30, fs), fs, after=12)
    assert len(beats) >= 17 * bpm // 60
    assert np.diff(beats) == pytest.approx(60 / bpm, abs=0.05)


@pytest.mark.parametrize("kind", ["optical", "arterial", "carotid"])
@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_the_unit_does_not_matter(kind, scale):
    assert len(found(scale * pulse_wave(np.arange(0.5, 20), 20), after=10, kind=kind)) == 10


def test_feet_are_steadier_than_a_sample():
    beats = np.arange(0.5, 30, 0.8137)
    feet = found(pulse_wave(beats, 30, 50, noise=0.002), 50, after=8, what="feet")
    delays = [foot - beats[np.abs(beats - foot).argmin()] for foot in feet]
    assert len(delays) > 20
    assert np.std(delays) < 0.004


@pytest.mark.parametrize("cutoff", [3, 10, 60])
def test_noise_alone_gives_next_to_no_beats(cutoff):
    noise = signal.sosfilt(signal.butter(2, cutoff, fs=125, output="sos"), np.random.default_rng(2).normal(size=15_000))
    assert len(found(noise)) <= 3


def test_a_pulse_that_stops_is_silence_and_not_a_fault():
    seconds = by_seconds(PulseChain(125), pulse_wave(np.arange(0.5, 15, 0.8), 60), 125)
    assert {(len(second.beats), second.fault) for second in seconds[17:]} == {(0, None)}


@pytest.mark.parametrize("gain", [0.05, 20])
def test_it_follows_a_change_of_gain(gain):
    wave = pulse_wave(np.arange(0.5, 40), 40) - 5
    wave[15 * 125 :] *= gain
    assert len(found(wave, after=25)) == 15


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300, 7.0])
def test_a_dead_sensor_is_a_fault_and_it_recovers(bad):
    wave = pulse_wave(np.arange(0.5, 30, 0.75), 30)
    wave[10 * 125 : 15 * 125] = bad
    seconds = by_seconds(PulseChain(125), wave, 125)
    assert {second.fault for second in seconds[11:15]} == {"leads_off"}
    assert all(second.beats and not second.fault for second in seconds[21:])


@pytest.mark.parametrize("group", [1, 7])
def test_grouping_changes_nothing(group):
    wave = pulse_wave(np.cumsum(np.random.default_rng(group).uniform(0.5, 1, 50)), 40, 62.5, noise=0.02)
    wave[:100] = wave[900:1100] = np.nan
    whole = by_seconds(PulseChain(62.5), wave, 62.5)
    assert any(second.beats for second in whole)
    assert by_seconds(PulseChain(62.5), wave, 62.5, group) == whole
