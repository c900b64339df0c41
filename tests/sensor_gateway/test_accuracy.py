"""Floors on a few real recordings, hard ones among them. `benchmarks.accuracy` runs the same trials on all."""

from benchmarks import trials
from benchmarks.contestants import Ours
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "recordings"


def some(pattern, step=1):
    files = sorted(FOLDER.glob(pattern))[::step]
    assert len(files) >= 4
    return files


def test_beats_match_the_cardiologists():
    assert trials.beats(Ours(), some("mitdb/*.hea", 3), minutes=5)["Beats, F1 %"] >= 99.3


def test_beats_are_found_through_electrode_motion():
    figures = trials.beats_in_noise(Ours(), some("mitdb/*.hea", 5), FOLDER / "noise/em.hea", minutes=3)
    assert figures["Beats in noise, F1 %"] >= 93


def test_every_true_asystole_is_called_and_few_false_ones():
    missed, avoided = trials.asystole(Ours(), some("challenge2015/a*.hea")).values()
    assert missed == 0
    assert avoided >= 85


def test_every_true_fibrillation_alarms_and_few_false_ones_are_named():
    missed, avoided = trials.fibrillation(Ours(), some("challenge2015/f*.hea")).values()
    assert missed == 0
    assert avoided >= 80


def test_breathing_matches_the_annotators():
    error, answered = trials.breathing(Ours(), some("bidmc/bidmc??.hea", 4)).values()
    assert error <= 1
    assert answered >= 95


def test_the_hearts_ripple_does_not_hide_apnea():
    assert trials.apnea(Ours(), some("bidmc/bidmc??.hea", 3))["Apnea found within 25 s, %"] == 100


def test_pressure_stays_by_the_cuff_and_falls_when_the_pulse_comes_later():
    assert min(trials.pressure(Ours(), some("bidmc/bidmc??.hea")[1::3]).values()) >= 80


def test_breath_sounds_give_the_paced_rate():
    assert trials.sounds(Ours(), some("breath-sounds/*.wav", 2))["Breath sounds within 2 a minute, %"] >= 80
