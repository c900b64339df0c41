"""Courses as timelines: what a medic would expect to see, and when."""

import random
from typing import get_args

import pytest

from lifesigns.common.errors import InputError
from lifesigns.common.exercise import FaultKind, InjuryKind, Remedy, Severity
from lifesigns.simulator.exercise import Exercise
from lifesigns.simulator.scenario import Scenario

ONE = "ex-a-01"


def exercise(pace=1, events=(), seed=1, trouble=None, **unit):
    units = [{"name": "a", "size": 1} | unit]
    return Exercise(
        Scenario(name="t", duration="9 h", pace=pace, units=units, events=events, trouble=trouble or {}), seed
    )


def wait(playing, seconds):
    """So many physiological seconds. Gives the truth at the end."""
    for _ in range(round(seconds / 2 / playing.scenario.pace)):
        playing.step()
    return playing.truth(ONE)


def hurt(kind, severity="severe", region=None, pace=1):
    playing = exercise(pace)
    playing.injure(ONE, kind, severity, region)
    return playing


def test_harder_work_gives_higher_rates_and_the_fit_work_less_hard():
    rates = [wait(exercise(10, doing=doing), 60) for doing in ("lie", "march", "crawl", "sprint")]
    assert [r.hr for r in rates] == sorted(r.hr for r in rates)
    assert [r.rr for r in rates] == sorted(r.rr for r in rates)
    assert (45 < rates[0].hr < 85, 95 < rates[1].hr < 135, 170 < rates[3].hr < 210) == (True, True, True)
    assert exercise(doing="march", fitness=1).truth(ONE).hr < exercise(doing="march", fitness=0).truth(ONE).hr - 15


def test_the_heart_lags_a_sprint_and_recovers_over_minutes():
    playing = exercise(events=[{"at": 0, "who": "a", "doing": "sprint"}, {"at": 62, "who": "a", "doing": "rest"}])
    rest = playing.truth(ONE).hr
    early, peak, a_minute_on, later = (wait(playing, seconds).hr for seconds in (4, 56, 60, 900))
    assert rest < early < peak - 40
    assert rest + 25 < a_minute_on < peak - 20
    assert later == pytest.approx(rest, abs=12)


def test_an_untreated_bleed_goes_through_every_class_to_arrest():
    playing, seen = hurt("bleeding"), {}
    while playing.t < 150:
        seen.setdefault((truth := wait(playing, 2)).condition, truth)
    assert list(seen) == ["bleeding", "class II shock", "class III shock", "class IV shock", "near arrest", "arrest"]
    second, third, fourth = (seen[f"class {n} shock"] for n in ("II", "III", "IV"))
    assert 95 < second.hr < third.hr < fourth.hr
    assert second.rr < third.rr < fourth.rr
    assert second.sys > 110 > 90 > fourth.sys
    (reading,) = playing.step().sensed
    assert (reading.hr, reading.rr, reading.spo2, reading.fault("spo2")) == (0, 0, None, "weak")
    assert reading.skin_c < 31


@pytest.mark.parametrize(
    ("injury", "after_s", "remedies", "outcome"),
    [
        (("bleeding", "severe", "left_leg"), 60, [("tourniquet", "left_leg")], "recovering"),
        (("bleeding", "severe", "left_leg"), 60, [("tourniquet",)], "recovering"),
        (("bleeding", "severe", "left_leg"), 60, [("tourniquet", "right_leg")], "arrest"),
        (("bleeding", "severe", "left_leg"), 120, [("tourniquet", "left_leg")], "arrest"),
        (("bleeding", "severe", "left_leg"), 110, [("tourniquet",), ("fluid",)], "recovering"),
        (("bleeding", "severe", "left_leg"), 20, [("tourniquet",), ("tourniquet_off",)], "arrest"),
        (("bleeding", "severe", "left_leg"), 20, [("dressing",)], "arrest"),
        (("bleeding", "moderate", "left_arm"), 60, [("dressing",)], "recovering"),
        (("bleeding", "severe", "abdomen"), 20, [("tourniquet",), ("dressing",)], "arrest"),
        (("tension_pneumothorax",), 200, [("oxygen",)], "arrest"),
        (("tension_pneumothorax",), 200, [("needle_decompression",)], "recovering"),
        (("blocked_airway",), 100, [("oxygen",)], "arrest"),
        (("blocked_airway",), 100, [("airway",)], "recovering"),
        (("cardiac_arrest",), 100, [("defibrillation",)], "recovering"),
        (("cardiac_arrest",), 300, [("defibrillation",)], "arrest"),
        (("heat_stroke",), 1800, [], "arrest"),
        (("heat_stroke",), 1800, [("cooling",)], "recovering"),
        (("hypothermia",), 1500, [], "moderate hypothermia"),
        (("hypothermia",), 1500, [("hypothermia_prevention",)], "recovering"),
    ],
)
def test_the_right_treatment_in_time_changes_the_course(injury, after_s, remedies, outcome):
    playing = hurt(*injury, pace=5)
    wait(playing, after_s)
    for remedy in remedies:
        playing.treat(ONE, *remedy)
    assert wait(playing, 850).condition == outcome


def test_a_needle_buys_time_and_a_tube_lasts():
    for remedy, outcome in (("needle_decompression", "arrest"), ("chest_tube", "recovering")):
        playing = hurt("tension_pneumothorax", pace=20)
        playing.treat(ONE, remedy)
        assert wait(playing, 2000).condition == outcome


def test_pace_compresses_a_course_without_changing_it():
    slow, fast = (wait(hurt("bleeding", "moderate", pace=pace), 480) for pace in (1, 60))
    assert (slow.t, fast.t) == (480, 8)
    assert fast.blood_lost == slow.blood_lost


def test_a_blast_is_a_fall_and_then_stillness_and_the_unit_marches_on():
    playing = exercise(size=2, routine=[{"doing": "march", "for": 10}, {"doing": "run", "for": 10}])
    playing.injure(ONE, "blast")
    assert playing.step().sensed[0].motion == "falling"
    before = playing.truth(ONE)
    wait(playing, 40)
    down, other = playing.step().sensed
    assert (down.activity, down.posture, down.lat, down.lon) == ("none", "supine", before.lat, before.lon)
    assert abs(other.lat - down.lat) + abs(other.lon - down.lon) > 0.0005


def test_fibrillation_convulsions_and_stridor_are_sensed():
    assert hurt("cardiac_arrest").step().sensed[0].fault("hr") == "fibrillation"
    assert hurt("blocked_airway", "moderate").step().sensed[0].stridor
    fit = hurt("seizure", "mild")
    assert [fit.step().sensed[0].motion for _ in range(20)][1::18] == ["convulsing", "resting"]


@pytest.mark.parametrize("kind", get_args(FaultKind))
def test_a_fault_changes_what_is_sensed_for_as_long_as_it_lasts_and_never_the_body(kind):
    playing, twin = exercise(), exercise()
    playing.fault(ONE, kind, 4)
    for _ in range(2):
        step, _ = playing.step(), twin.step()
        expected = {"strap_off": ["leads_off"], "noisy_leads": ["noisy"], "corrupted_bytes": [None]}.get(kind, [])
        assert [reading.fault("hr") for reading in step.sensed] == expected
        assert bool(step.corrupted) == (kind == "corrupted_bytes")
        assert playing.truth(ONE).hr == twin.truth(ONE).hr
    assert playing.step() == twin.step()


def test_a_battery_that_runs_down_warns_first():
    playing = exercise(trouble={"flat_battery": 60})
    heard = [[reading.battery for reading in playing.step().sensed] for _ in range(400)]
    assert heard[heard.index([]) - 1] == ["low"]


@pytest.mark.parametrize("seed", range(12))
def test_any_mixture_of_injury_and_care_stays_within_what_a_body_can_do(seed):
    chance, playing = random.Random(seed), exercise(15, seed=seed, doing="run")
    for _ in range(200):
        if chance.random() < 0.04:
            playing.injure(ONE, chance.choice(get_args(InjuryKind)), chance.choice(get_args(Severity)))
        if chance.random() < 0.4:
            playing.treat(ONE, chance.choice(get_args(Remedy)))
        truth = wait(playing, 30)
        assert all((0 <= truth.hr < 215, 0 <= truth.rr < 60, 0 <= truth.sys < 240, 0 <= truth.spo2 <= 100)), truth
        assert (truth.hr == 0) == (truth.condition == "arrest")


def test_strangers_and_unknown_words_are_refused():
    with pytest.raises(InputError, match="not in this exercise"):
        exercise().injure("alpha-7", "bleeding")
    with pytest.raises(InputError, match="no injury 'flu'"):
        exercise().injure(ONE, "flu")
