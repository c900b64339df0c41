from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.assessor.offline import assess_all
from lifesigns.common.reading import Reading
from lifesigns.common.rules.loader import load_rules
from tests.support.timeline import SILENT, timeline

RULES = load_rules()


def assess(readings, until=None):
    return {a.t: a for _, a in assess_all(RULES, readings, Counter(), until)}


def steady(**fields):
    return assess(timeline((20, fields)))[18]


@pytest.mark.parametrize(
    ("fields", "state"),
    [
        ({"hr": None, "rr": None}, "blue"),
        ({"hr": 301, "rr": -1}, "blue"),
        ({"hr": 0, "rr": 0}, "red"),
        ({"hr": 0, "rr": "noisy"}, "red"),
        ({"hr": 0}, "yellow"),
        ({"hr": 40, "rr": 8}, "green"),
        ({"hr": 160, "rr": 30, "skin_c": 20}, "green"),
        ({"hr": 39}, "yellow"),
        ({"hr": 220, "rr": 45, "activity": "high"}, "green"),
        ({"hr": 221, "rr": 45, "activity": "high"}, "yellow"),
        ({"hr": 180, "rr": 40, "activity": "medium"}, "yellow"),
        ({"hr": 180, "rr": 20, "activity": "high"}, "yellow"),
        ({"rr": None}, "green"),
        ({"rr": None, "skin_c": 29.9}, "yellow"),
        ({"rr": None, "skin_c": 25, "core_c": 37}, "green"),
        ({"rr": None, "core_c": 40}, "yellow"),
        ({"rr": None, "core_c": 40, "estimated": ["core_c"]}, "green"),
        ({"hr": 200, "rr": None, "activity": "high"}, "green"),
        ({"hr": 200, "rr": None, "activity": "high", "skin_c": 40}, "yellow"),
        ({"hr": None, "rr": 5, "skin_c": None, "activity": "low"}, "blue"),
        ({"hr": None, "rr": 5, "skin_c": None}, "yellow"),
        ({"hr": None, "rr": 5, "activity": "low"}, "yellow"),
        ({"hr": "leads_off", "rr": 0}, "blue"),
        ({"hr": "leads_off", "rr": 0, "sources": {"hr": "strap", "rr": "strap"}}, "blue"),
        ({"hr": "leads_off", "rr": 0, "sources": {"hr": "strap", "rr": "band"}}, "red"),
    ],
)
def test_the_decision_table(fields, state):
    assert steady(**fields).state == state


def test_a_mean_is_rounded_half_up():
    assert assess(timeline((2, {"hr": 160}), (2, {"hr": 161})))[2].state == "yellow"
    assert assess(timeline((2, {"hr": 39}), (2, {"hr": 40})))[2].state == "green"


def test_a_mean_that_rounds_to_zero_is_low_and_not_zero():
    assert assess(timeline((2, {"hr": 1, "rr": None}), (14, {"hr": 0})))[14].state == "yellow"


def test_activity_is_the_commonest_level_the_lower_on_a_tie_and_never_shock():
    steps = (4, {"activity": "high"}), (4, {"activity": "low"}), (8, {"activity": "shock"})
    assert assess(timeline(*steps))[14].trend["activity"] == "low"


def test_the_window_leaves_out_a_reading_exactly_16_s_old_whatever_floats_make_of_it():
    readings = [Reading(subject="s", t=t, hr=hr) for t, hr in ((0.3, 200), (8.3, 70), (16.3, 70))]
    assert assess(readings)[16.3].trend["hr"] == 70


def test_confidence_grows_while_a_state_lasts_and_falls_when_it_changes():
    seen = assess(timeline((60, {}), (30, {"hr": 0, "rr": 0})))
    assert [(seen[t].state, seen[t].confidence) for t in (0, 2, 14, 66, 74, 88)] == [
        ("green", 10), ("green", 40), ("green", 100), ("yellow", 20), ("red", 20), ("red", 100),
    ]  # fmt: skip


def test_fewer_parameters_weigh_less():
    assert [steady(**fields).confidence for fields in ({}, {"activity": None}, {"rr": None})] == [100, 90, 80]


@pytest.mark.parametrize(
    ("fields", "after", "reason"),
    [
        ({"hr": 0}, 240, "No pulse for 4 min"),
        ({"rr": 0}, 300, "No breathing for 5 min"),
        ({"hr": 29}, 600, "Heart rate under 30 bpm for 10 min"),
    ],
)
def test_a_red_exception_says_what_was_seen(fields, after, reason):
    seen = assess(timeline((after + 2, fields)))
    assert (seen[after - 2].state, seen[after - 2].red_exception) == ("yellow", False)
    assert (seen[after].state, seen[after].confidence, seen[after].reasons[0]) == ("red", 100, reason)


@pytest.mark.parametrize(
    ("interruption", "holds"),
    [((14, {"hr": "noisy"}), True), ((16, {"hr": "noisy"}), False), ((2, {"hr": 35}), False), ((20, SILENT), False)],
)
def test_a_run_survives_only_a_short_fault(interruption, holds):
    assert assess(timeline((100, {"hr": 0}), interruption, (160, {"hr": 0})))[240].red_exception is holds


def test_a_silence_is_one_black_assessment_and_nothing_follows_the_last_reading():
    seen = assess(timeline((10, {}), (100, SILENT), (4, {})))
    assert [(t, a.confidence) for t, a in seen.items() if a.state == "black"] == [(24, None)]
    assert max(seen) == 112
    assert assess(timeline((10, {})), until=24)[24].state == "black"
    assert 24 not in assess(timeline((10, {})), until=23.9)


def test_repeated_and_late_readings_are_counted_and_change_nothing():
    good, counts = list(timeline((10, {}))), Counter()
    mixed = [*good[:3], good[2], Reading(subject="s", t=1, hr=0, rr=0), *good[3:]]
    assert [a for _, a in assess_all(RULES, mixed, counts)] == list(assess(good).values())
    assert counts == {"repeated": 1, "out of order": 1}


rates = st.sampled_from([None, 0, 5, 20, 70, 170, 400, "noisy", "leads_off"])
changes = st.fixed_dictionaries(
    {"hr": rates, "rr": rates, "activity": st.sampled_from([None, "none", "high", "shock"])}
)
steps = st.lists(st.tuples(st.sampled_from([2, 10, 30, 250]), changes | st.none()), max_size=6)


@given(steps)
def test_it_never_looks_calm_without_a_vital_and_never_calls_anyone_dead(steps):
    for assessment in assess(timeline(*steps)).values():
        assert assessment.state != "green" or assessment.trend.keys() & {"hr", "rr"}
        assert (assessment.confidence is None) == (assessment.state in ("blue", "black"))
        assert assessment.reasons
        assert "dead" not in " ".join(assessment.reasons).lower()


@given(steps, steps)
def test_subjects_do_not_affect_each_other(mine, theirs):
    both = sorted([*timeline(*mine), *timeline(*theirs, subject="other")], key=lambda reading: reading.t)
    assert [a for _, a in assess_all(RULES, both, Counter()) if a.subject == "s"] == list(
        assess(timeline(*mine)).values()
    )
