from collections import Counter
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifesigns.assessor.offline import assess_all
from lifesigns.assessor.track import Track
from lifesigns.common.reading import Reading
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms import signs
from lifesigns.dispatch_ui.alarms.offline import alarm_events
from lifesigns.dispatch_ui.alarms.watch import Watch
from tests.support.timeline import SILENT, timeline

RULES = load_rules()
RUN = {"activity": "high", "posture": None}
STOP = {"activity": "none", "posture": "upright"}


def events(*steps):
    return list(alarm_events(RULES, assess_all(RULES, timeline(*steps), Counter())))


def story(kind, *steps):
    return [(event.t, event.event, event.priority) for event in events(*steps) if event.kind == kind]


@pytest.mark.parametrize(
    ("fields", "kind", "t", "priority"),
    [
        ({"hr": 0}, "no_pulse", 2, "high"),
        ({"rr": 0}, "no_breathing", 2, "high"),
        ({"hr": 29}, "hr_critical", 4, "high"),
        ({"hr": 221}, "hr_critical", 4, "high"),
        ({"hr": "fibrillation"}, "fibrillation", 4, "high"),
        ({"motion": "convulsing"}, "convulsing", 8, "high"),
        ({"hr": "weak"}, "pulse_lost", 16, "medium"),
        ({"hr": 131}, "hr_high_at_rest", 300, "medium"),
        ({"hr": 39}, "hr_low", 8, "medium"),
        ({"hr": 161}, "hr_high", 8, "medium"),
        ({"rr": 31}, "rr_high", 8, "medium"),
        ({"rr": 7}, "rr_low", 8, "medium"),
        ({"spo2": 89}, "spo2_low", 16, "medium"),
        ({"spo2": 79}, "spo2_low", 16, "high"),
        ({"sys": 89}, "bp_low", 8, "medium"),
        ({"sys": 69}, "bp_low", 8, "high"),
        ({"sys": 69, "estimated": ["sys"]}, "bp_low", 8, "low"),
        ({"sys": 181}, "bp_high", 8, "medium"),
        ({"stridor": True}, "stridor", 8, "medium"),
        ({"skin_c": 41}, "temperature", 60, "low"),
        ({"core_c": 39}, "temperature", 60, "low"),
        ({"core_c": 39.5}, "temperature", 60, "medium"),
        ({"core_c": 31.9}, "temperature", 60, "high"),
        ({"hr": "leads_off", "rr": 0, "skin_c": 21}, "sensor", 30, "low"),
        ({"battery": "low"}, "battery", 60, "low"),
    ],
)
def test_each_condition_raises_one_alarm_after_its_delay(fields, kind, t, priority):
    raised = [(e.kind, e.t, e.priority) for e in events((310, fields)) if e.event == "raised" and e.kind != "indicator"]
    assert raised == [(kind, t, priority)]


def test_red_sounds_only_when_no_other_high_alarm_does():
    assert story("red", (2, {"hr": 0, "rr": None}), (6, {"hr": "noisy"})) == [(2, "raised", "high")]
    assert story("red", (30, {"hr": 0, "rr": 0})) == []


def test_one_value_inside_the_limit_resets_the_delay_and_so_does_a_silence():
    assert story("hr_low", (8, {"hr": 39}), (2, {"hr": 40}), (10, {"hr": 39})) == [(18, "raised", "medium")]
    assert story("hr_low", (8, {"hr": 39}), (20, SILENT), (10, {})) == [(36, "raised", "medium")]


def test_only_eight_known_seconds_inside_the_margin_clear_an_alarm():
    steps = (
        (10, {"hr": 35}),
        (20, {"hr": 44}),
        (4, {"hr": 45}),
        (12, {"hr": "leads_off"}),
        (30, SILENT),
        (20, {"hr": 45}),
    )
    assert story("hr_low", *steps) == [(8, "raised", "medium"), (84, "cleared", "medium")]


def test_normal_skin_does_not_clear_an_alarm_about_the_core():
    assert story("temperature", (70, {"core_c": 40}), (60, {"core_c": "inoperative"})) == [(60, "raised", "medium")]


def test_an_alarm_that_gets_worse_sounds_again():
    assert story("spo2_low", (20, {"spo2": 85}), (10, {"spo2": 75})) == [
        (16, "raised", "medium"),
        (20, "raised", "high"),
    ]


def test_a_lesser_alarm_is_held_under_a_worse_one_and_raised_when_that_ends():
    steps = (20, {"hr": 0}), (30, {"hr": 35})
    assert story("hr_low", *steps) == [(8, "held", "medium"), (28, "raised", "medium")]
    assert story("hr_critical", *steps) == [(4, "held", "high"), (28, "cleared", "high")]


def test_a_lost_pulse_is_high_after_a_fall_or_beside_another_alarm():
    assert (
        story("pulse_lost", (2, {"activity": "shock"}), (20, {"hr": "weak", "activity": "low", "posture": "prone"}))[0][
            2
        ]
        == "high"
    )
    assert story("pulse_lost", (20, {"hr": "weak", "rr": 35})) == [(16, "raised", "high")]
    assert story("pulse_lost", (60, RUN | {"hr": "noisy"})) == []


def test_exertion_is_held_through_a_recovery_but_not_for_ever():
    sprint = 60, RUN | {"hr": 190}
    assert story("hr_high", sprint, (40, STOP | {"hr": 170}), (20, {"hr": 120}))[-1] == (108, "cleared", "medium")
    assert story("hr_high", sprint, (60, STOP | {"hr": 186}))[-1] == (90, "raised", "medium")
    assert story("hr_high", sprint, (130, STOP | {"hr": 170}))[-1] == (180, "raised", "medium")
    assert story("hr_high", sprint, (200, SILENT), (2, STOP))[-1] == (260, "raised", "medium")


def test_an_alarm_that_was_raised_is_not_held_afterwards():
    assert story("hr_high", (10, {"hr": 170}), (60, RUN)) == [(8, "raised", "medium")]


def test_after_a_fall_nothing_is_held_until_thirty_seconds_on_foot():
    fall = 2, {"activity": "shock"}
    assert story("hr_high", fall, (10, RUN), (20, {"hr": 180})) == [(20, "raised", "medium")]
    assert story("hr_high", fall, (30, RUN), (20, {"hr": 180})) == [(40, "held", "medium")]


def test_a_fall_is_forgotten_once_the_subject_has_been_up():
    fall, lie = (2, {"motion": "falling"}), (30, {"motion": "resting", "posture": "supine"})
    assert story("fall", fall, lie) == [(22, "raised", "medium")]
    assert story("fall", fall, (40, {"motion": "resting"}), lie) == []


@pytest.mark.parametrize(
    ("fields", "priority"), [({}, "low"), ({"hr": 35}, "medium"), ({"hr": 25}, "high"), ({"hr": 0, "rr": 0}, "high")]
)
def test_a_silence_is_as_grave_as_what_came_before_it(fields, priority):
    assert story("no_signal", (20, fields), (30, SILENT), (2, {})) == [
        (34, "raised", priority),
        (50, "cleared", priority),
    ]


movements = st.fixed_dictionaries(
    {
        "activity": st.sampled_from([None, "none", "low", "medium", "high", "shock"]),
        "motion": st.sampled_from([None, "resting", "walking", "running", "other", "falling", "convulsing"]),
        "posture": st.sampled_from([None, "upright", "slanted", "inverted", "supine", "prone", "lying"]),
    }
)


@settings(max_examples=200)
@given(
    before=st.lists(
        st.tuples(st.sampled_from([2, 10, 40]), movements, st.integers(60, 230), st.integers(10, 50)), max_size=6
    ),
    during=st.lists(movements, min_size=2, max_size=8),
    vital=st.sampled_from([("hr", "no_pulse"), ("rr", "no_breathing")]),
)
def test_no_motion_history_ever_holds_or_delays_no_pulse_or_no_breathing(before, during, vital):
    field, kind = vital
    steps = [(seconds, movement | {"hr": hr, "rr": rr}) for seconds, movement, hr, rr in before]
    onset = sum(seconds for seconds, _ in steps)
    steps += [(2, movement | {field: 0}) for movement in during]
    assert story(kind, *steps) == [(onset + 2, "raised", "high")]


@given(
    st.lists(
        st.tuples(movements, st.sampled_from(["weak", "noisy", "leads_off", None]), st.integers(1, 400)), max_size=20
    )
)
def test_no_fault_or_silence_ever_clears_a_physiological_alarm(later):
    readings, t = list(timeline((10, {"hr": 35}))), 8
    for movement, fault, wait in later:
        readings.append(Reading(subject="s", t=(t := t + wait), faults=fault and {"hr": fault}, **movement))
    found = alarm_events(RULES, assess_all(RULES, readings, Counter()))
    assert [event.event for event in found if event.kind == "hr_low"] == ["raised"]


def near(*limits):
    return st.sampled_from([None, "noisy", *(limit + step for limit in limits for step in (-0.1, 0, 0.1))])


@settings(max_examples=300)
@given(
    st.lists(
        st.one_of(
            movements,
            st.fixed_dictionaries({"hr": near(0.1, 30, 40, 130, 160, 220)}),
            st.fixed_dictionaries({"rr": near(0.1, 8, 30)}),
            st.fixed_dictionaries({"spo2": near(90), "sys": near(90, 180)}),
            st.fixed_dictionaries({"skin_c": near(30, 39), "core_c": near(36.4, 38.9)}),
            st.fixed_dictionaries({"battery": st.sampled_from(["low", "high"]), "stridor": st.booleans()}),
            st.fixed_dictionaries({"hr": st.sampled_from(["fibrillation", "leads_off", "weak"])}),
        ),
        max_size=3,
    ),
    st.booleans(),
)
def test_a_reading_is_passed_over_only_when_no_alarm_could_begin(changes, casualty):
    def watched():
        watch, track = Watch("s", casualty=casualty), Track("s")
        for reading in timeline((2, {}), *((4, change) for change in changes)):
            watch.follow(RULES, reading, track.follow(RULES, reading, reading.t)[-1], reading.t, reading.t)
        return watch

    with mock.patch.object(signs, "is_unremarkable", return_value=False):
        thorough = watched()
    assert watched() == thorough


def test_a_swing_to_the_opposite_limit_sounds_again():
    raised = [e.reason for e in events((20, {"hr": 230}), (20, {"hr": 20})) if e.kind == "hr_critical"]
    assert raised == ["Heart rate 230 bpm, over 220", "Heart rate 20 bpm, under 30"]


def test_a_fault_does_not_clear_stridor():
    heard = [Reading(subject="s", t=t, hr=70, rr=14, stridor=True) for t in range(0, 20, 2)]
    noisy = [Reading(subject="s", t=t, hr=70, rr=14, faults={"stridor": "noisy"}) for t in range(20, 60, 2)]
    assert [e.event for e in alarm_events(RULES, assess_all(RULES, heard + noisy, Counter()))] == ["raised"]


@pytest.mark.parametrize(
    ("one", "other", "raised"),
    [
        ({"hr": 70, "rr": 14}, {"stridor": True}, ["stridor"]),
        ({"rr": 14, "faults": {"hr": "leads_off"}}, {"spo2": 98}, ["sensor"]),
        ({"hr": 170, "rr": 25}, {"motion": "running", "activity": "high"}, []),
    ],
)
def test_sensors_that_report_by_turns_do_not_contradict_each_other(one, other, raised):
    readings = [Reading(subject="s", t=t, **(one if t % 2 else other)) for t in range(400)]
    found = alarm_events(RULES, assess_all(RULES, readings, Counter()))
    assert [event.kind for event in found if event.event == "raised"] == raised
