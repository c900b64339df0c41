from collections import Counter

import pytest

from lifesigns.assessor.offline import assess_all
from lifesigns.assessor.track import Track
from lifesigns.common.casualty import fold
from lifesigns.common.event import Event
from lifesigns.common.findings import Findings, Taken, findings
from lifesigns.common.rules.limits import with_limits
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms.offline import alarm_events
from tests.support.timeline import timeline

RULES = load_rules()
WELL = 60, {"sys": 120, "spo2": 98, "core_c": 37}
BLEEDING = [(20, {"hr": hr}) for hr in range(75, 130, 5)]


def last(*steps, findings=None):
    track = Track("s")
    assessments = [track.follow(RULES, reading, reading.t, findings)[-1] for reading in timeline(*steps)]
    return {indicator.name: indicator for indicator in assessments[-1].indicators}


def alarms(*steps):
    events = alarm_events(RULES, assess_all(RULES, timeline(*steps), Counter()))
    return [
        (event.event, event.priority, event.reason.partition(":")[0]) for event in events if event.kind == "indicator"
    ]


@pytest.mark.parametrize(
    ("steps", "name", "detail", "alarm"),
    [
        (
            [(20, {"hr": 90, "sys": 100})],
            "shock",
            "raised, shock index 0.9, heart rate 90 bpm, systolic pressure 100 mmHg",
            "medium",
        ),
        ([(20, {"hr": 105, "sys": 75})], "shock", "high, shock index 1.4", "high"),
        ([(20, {"hr": 105, "sys": 75, "estimated": ["sys"]})], "shock", "the pressure is an estimate", "medium"),
        ([(2, {"sys": 150}), *BLEEDING], "blood-loss", "heart rate 125 bpm, up 55 bpm", "medium"),
        (
            [*BLEEDING, (20, {"sys": 105})],
            "blood-loss",
            "strong, heart rate 125 bpm, up 55 bpm, pressure down 15 mmHg",
            "medium",
        ),
        ([(20, {"rr": 34, "spo2": 85})], "airway", "breathing 34 a minute, SpO2 85 %", "medium"),
        ([(20, {"rr": 6, "spo2": 85})], "airway", "breathing 6 a minute", "medium"),
        ([(2, {"stridor": True})], "airway", "stridor heard", None),
        (
            [(2, {"activity": "shock"}), (20, {"activity": "none", "posture": "prone"})],
            "blast-or-fall",
            "lying still",
            None,
        ),
        ([(20, {"hr": 150, "core_c": 39, "activity": "medium"})], "heat-strain", "strain index 7.8", "medium"),
        ([(20, {"core_c": 34.9})], "hypothermia", "core temperature 34.9 °C", None),
    ],
)
def test_an_indicator_appears_for_its_injury_with_its_values(steps, name, detail, alarm):
    indicator = last(WELL, *steps)[name]
    assert detail in indicator.detail
    assert indicator.alarm == alarm


def test_no_indicator_appears_for_hard_exercise_or_in_the_recovery_from_it():
    sprint = [
        (10, {"hr": hr, "rr": 42, "sys": 165, "spo2": 88, "activity": "high", "posture": None})
        for hr in range(90, 200, 10)
    ]
    peak = (120, {"core_c": 38.1}), (10, {"hr": 195, "activity": "none", "posture": "prone"})
    recovery = [
        (10, {"hr": round(85 + 105 * 0.93**n), "rr": max(40 - n, 16), "sys": max(160 - 3 * n, 120), "spo2": 97})
        for n in range(60)
    ]
    assessed = assess_all(RULES, timeline(WELL, *sprint, *peak, *recovery), Counter())
    assert [(a.t, a.indicators) for _, a in assessed if a.indicators] == []


def test_a_pulse_that_climbs_again_after_a_run_is_blood_loss():
    run, settle = (60, {"hr": 160, "activity": "high"}), (60, {"hr": 105, "activity": "none"})
    assert "blood-loss" in last(run, settle, *((20, {"hr": hr}) for hr in range(110, 140, 5)))


def test_a_slow_climb_or_a_brief_spike_is_not_blood_loss_but_a_plateau_stays_one():
    assert last(*((120, {"hr": hr}) for hr in range(75, 130, 5))) == {}
    assert alarms((60, {}), (8, {"hr": 175}), (60, {"hr": 70})) == []
    assert "blood-loss" in last(*BLEEDING, (900, {}))


def test_heat_strain_follows_morans_example_and_needs_the_core():
    assert last((20, {"hr": 120, "core_c": 38.25})) == {}
    assert last((20, {"hr": 180, "core_c": 38.25}))["heat-strain"].values["heat_strain"] == 7.5
    assert last((20, {"hr": 180, "skin_c": 40})) == {}


def test_an_estimate_that_has_just_been_withheld_does_not_pass_for_a_measurement():
    estimate, withheld = (20, {"hr": 105, "sys": 75, "estimated": ["sys"]}), (4, {"hr": 105})
    assert last(estimate, withheld)["shock"].alarm == "medium"


def test_what_a_medic_enters_counts_like_a_sensor_while_it_is_fresh():
    cuff = Findings(vitals={"sys": Taken(70, 30)}, avpu="V")
    estimate = 20, {"hr": 105, "sys": 125, "estimated": ["sys"]}
    assert last(estimate, findings=cuff)["shock"].alarm == "high"
    assert last(estimate, findings=cuff)["shock"].values["not_alert"] is True
    assert last(estimate, findings=cuff.aged(600)) == {}
    assert last(*BLEEDING, findings=Findings(wound=True))["blood-loss"].detail.startswith("strong")
    assert "airway" in last((20, {"rr": 36}), findings=Findings(chest_wound=True))


def test_findings_are_the_latest_of_what_the_card_holds():
    entered = [
        ("vitals", {"sys": 120, "hr": 90}),
        ("vitals", {"sys": 90}),
        ("injury", {"region": "chest"}),
        ("avpu", {"level": "P"}),
    ]
    card = fold(
        Event(id=f"e{t}", t=t, subject="s", event=kind, details=details) for t, (kind, details) in enumerate(entered)
    )
    vitals = {"hr": Taken(90, 10), "sys": Taken(90, 9)}
    assert findings(card, 10) == Findings(wound=True, chest_wound=True, avpu="P", vitals=vitals, highest_sys=120)


def test_the_indicator_alarm_ends_with_its_cause_and_not_with_its_sensor():
    shock, raised = (30, {"hr": 105, "sys": 75}), ("raised", "high", "Likelihood of shock")
    assert alarms(shock, (900, {"sys": "inoperative"})) == [raised]
    assert [event[0] for event in alarms(shock, (60, {"hr": 70, "sys": 120}))] == ["raised", "cleared"]


@pytest.mark.parametrize("hurt", [BLEEDING, [(30, {"hr": 128, "sys": 90})]])
def test_dragging_a_casualty_clears_no_indicator_alarm(hurt):
    lying = 60, {"posture": "supine"}
    dragged = lying, *hurt, (20, {}), (10, {"activity": "high"}), (900, {"activity": "none"})
    assert last(*dragged).keys() == last(lying, *hurt).keys()
    assert {event[0] for event in alarms(*dragged)} == {"raised"}
    assert alarms(*dragged, (60, {"hr": 70, "sys": 120}))[-1][0] == "cleared"


@pytest.mark.parametrize(
    ("vital", "value", "name", "alarm"),
    [("core_c", 34, "hypothermia", "medium"), ("core_c", 31, "hypothermia", "high"), ("sys", 0, "shock", "high")],
)
def test_a_grave_value_taken_by_hand_alarms_though_no_sensor_sees_it(vital, value, name, alarm):
    assert last((20, {}), findings=Findings(vitals={vital: Taken(value, 0)}))[name].alarm == alarm


def test_a_second_tier_set_has_its_own_opinion_and_never_changes_the_state():
    strict = with_limits(RULES, {"hr": (50, 65)}).model_copy(update={"name": "strict"})
    (reading,) = timeline((2, {}))
    (assessment,) = Track("s").follow(RULES, reading, 0, beside=[strict])
    assert (assessment.state, [(o.rule_set, o.state) for o in assessment.beside]) == ("green", [("strict", "yellow")])
