"""One heart rate from leads and pulse waves."""

import numpy as np
import pytest
import wfdb

from lifesigns.sensor_gateway.signals.ecg import EcgChain
from lifesigns.sensor_gateway.signals.fibrillation import FibrillationChain
from lifesigns.sensor_gateway.signals.heart import Heart
from lifesigns.sensor_gateway.signals.pulse import PulseChain, PulseSecond
from tests.support import SHARED, needs_shared
from tests.support.pulse import by_seconds, pulse_wave
from tests.support.signals import ecg

STEADY = np.arange(0.4, 30, 0.75)
STOPS = STEADY[STEADY < 15]


def source(beats, quality=0.95, fault=None):
    """Thirty seconds of a sensor, with its fault from 15 s on."""
    return [
        PulseSecond([float(b) for b in beats if t - 1 <= b < t], [], quality, fault if t > 15 else None)
        for t in range(1, 31)
    ]


def fuse(leads, pulses=(), quivers=None):
    heart, count = Heart(len(leads), len(pulses)), len([*leads, *pulses][0])
    quivers = quivers or [[False] * count] * len(leads)
    return [
        heart.second(k + 1, [s[k] for s in leads], [s[k] for s in pulses], [q[k] for q in quivers])
        for k in range(count)
    ]


def rates(seconds, start):
    return {round(s.rate) if isinstance(s.rate, float) else s.rate for s in seconds[start - 1 :]}


def from_signals(leads, pulses, fs):
    return fuse(
        [by_seconds(EcgChain(fs), lead, fs) for lead in leads],
        [by_seconds(PulseChain(fs), wave, fs) for wave in pulses],
        [by_seconds(FibrillationChain(fs), lead, fs) for lead in leads],
    )


def test_one_lead_gives_exactly_its_beats():
    lead = source(STEADY, quality=0.1, fault="noisy")
    assert [second.beats for second in fuse([lead])] == [second.beats for second in lead]


@pytest.mark.parametrize("fault", [None, "leads_off", "noisy"])
@pytest.mark.parametrize("other", ["lead", "pulse"])
def test_a_good_source_overrules_a_flat_or_noisy_lead(fault, other):
    bad, good = source(STOPS, fault=fault), source(STEADY + 0.2)
    seconds = fuse([bad, good]) if other == "lead" else fuse([bad], [good])
    assert rates(seconds, 5) == {80}
    assert seconds[-1].source == 1
    assert min(np.diff([beat for second in seconds for beat in second.beats])) > 0.5


def test_doubtful_beats_do_not_hide_a_standstill():
    assert rates(fuse([source(STOPS)], [source(STEADY, quality=0.4)]), 19) == {0}


def test_a_lead_and_a_pulse_outvote_p_waves_on_another_lead():
    assert rates(fuse([source(STOPS), source(STEADY, quality=0.7)], [source(STOPS)]), 19) == {0}


def test_a_clean_ecg_keeps_its_rate_past_a_tourniquet():
    assert rates(fuse([source(STEADY)], [source(STOPS)]), 5) == {80}


def test_it_is_a_fault_when_no_sensor_works():
    assert rates(fuse([source(STOPS, fault="leads_off")], [source(STOPS, fault="noisy")]), 17) == {"leads_off"}


@pytest.mark.parametrize(
    ("second_lead", "pulse", "expected"),
    [
        (source(STEADY, quality=0.3), source(STOPS), "fibrillation"),
        (source(np.arange(0, 30, 0.3)), source(STOPS), "fibrillation"),
        (source(STEADY), source(STOPS, fault="leads_off"), 80),
        (source(STEADY, quality=0.3), source(STEADY), 80),
    ],
)
def test_only_a_good_pulse_or_an_organised_lead_overrules_fibrillation(second_lead, pulse, expected):
    quivers = [[t > 15 for t in range(30)], [False] * 30]
    assert rates(fuse([source(STOPS), second_lead], [pulse], quivers), 18) == {expected}


@pytest.mark.parametrize(("fs", "sign"), [(100, 1), (100, -1), (250, 1), (1000, 1), (1000, -1)])
@pytest.mark.parametrize("bpm", [30, 80, 160, 200, 240])
def test_the_rate_of_a_synthesised_ecg_is_within_five(bpm, fs, sign):
    seconds = from_signals([sign * ecg(np.arange(0.5, 20, 60 / bpm), 20, fs)], [], fs)
    assert [second.rate for second in seconds[7:]] == pytest.approx([bpm] * 13, abs=5)


@pytest.mark.parametrize("phase", [0.02, 0.5, 0.98])
@pytest.mark.parametrize("sensors", ["ecg", "pulse", "both"])
def test_a_step_and_a_standstill_show_in_time(sensors, phase):
    beats = phase + np.concatenate([np.arange(0, 15, 0.75), np.arange(15, 30.1, 1.5)])
    leads = [] if sensors == "pulse" else [ecg(beats + 0.15, 45)]
    pulses = [] if sensors == "ecg" else [pulse_wave(beats + 0.05 + 0.3 * len(leads), 45, 250)]
    seconds = from_signals(leads, pulses, 250)
    step, last = 15.15 + phase, 30.15 + phase
    assert rates(seconds[:30], int(step + 7)) <= set(range(35, 46))
    assert rates(seconds, int(last + 5)) == {0}  # which leaves the alarm its 2 s


@needs_shared
@pytest.mark.parametrize("name", ["a142s", "a161l", "a386s", "a446s", "a103l", "a165l", "a226s", "a297l"])
def test_a_real_asystole_alarm_is_judged_as_the_experts_did(name):
    record = wfdb.rdrecord(str(SHARED / "recordings/challenge2015" / name), sampfrom=60_000, sampto=75_000)
    signals = dict(zip(record.sig_name, record.p_signal.T, strict=True))
    pulses = [signals[wave] for wave in ("PLETH", "ABP") if wave in signals]
    seconds = from_signals(list(signals.values())[:2], pulses, 250)
    assert (0 in rates(seconds, 45)) == record.comments[1].startswith("True")


def test_a_pulse_wave_that_lags_does_not_delay_a_standstill():
    beats = np.arange(0.4, 15, 0.5)
    assert rates(fuse([source(beats)], [source(beats + 1.4)]), 19) == {0}


@pytest.mark.parametrize("hiss", [0, 0.05])
def test_a_live_lead_that_never_shows_a_beat_is_zero(hiss):
    x = ecg([], 30) + np.random.default_rng(1).normal(0, hiss, 7500)
    assert rates(from_signals([x], [], 250), 5) == {0}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_standstill_counts_from_the_end_of_the_noise_before_it(seed):
    x = ecg(STOPS, 30)
    x[2500:3750] += np.random.default_rng(seed).normal(0, 2, 1250)
    seconds = from_signals([x], [], 250)
    assert rates(seconds[:19], 15) == {"noisy"}
    assert rates(seconds, 21) == {0}


@pytest.mark.parametrize("value", [0, 5, np.nan])
def test_a_flat_clipped_or_missing_lead_is_a_fault_and_the_rate_comes_back(value):
    x = ecg(STEADY, 30)
    x[2500:5000] = value
    seconds = from_signals([x], [], 250)
    assert 0 not in rates(seconds, 1)
    assert rates(seconds[:20], 13) == {"leads_off"}
    assert rates(seconds, 25) == {80}
