import pytest

from lifesigns.common.event import Event
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms.signs import Finding
from lifesigns.dispatch_ui.alarms.watch import Watch
from lifesigns.dispatch_ui.replay import board_at

RULES = load_rules()


def stored(subject, t=100, **fields):
    verdict = {"state": "green", "reasons": [], "rule_set": "r", "rule_version": "1", "history": False}
    both = {"subject": subject, "t": t}
    return {"reading": both | {"hr": 70, "gateway": "g"} | fields, "assessment": both | verdict}


def board(at, subjects, events=()):
    return board_at({"at": at, "subjects": subjects, "events": [one.model_dump() for one in events]}, lambda _: RULES)


def sounding(subject, kind, priority):
    watch = Watch(subject)
    alarm = watch.new_alarm(kind, kind, RULES.alarms[kind].title, Finding("met", "Why", priority), 100, 100)
    alarm.physiological = True
    return watch, alarm.sound(priority, "Why", 100, 100)


@pytest.mark.parametrize("priority", ["high", "medium"])
@pytest.mark.parametrize("steps", ["ea", "ae", "xea"])
def test_replayed_alarms_stand_as_the_live_ones_did(priority, steps):
    watch, first = sounding("a", "no_pulse", priority)
    events, alarm = [first], watch.alarms["no_pulse"]
    for step in steps:
        if step == "x":
            events += alarm.escalate(101, 1000)
        elif step == "e":
            events += watch.end("no_pulse", 101, "Over")
        elif watch.alarms:
            events += watch.acknowledge("no_pulse", "Kim", 50)  # by a clock that is behind the gateway's
        assert board(102, [stored("a")], events[::-1])["alarms"] == [one.describe() for one in watch.alarms.values()]


def test_a_silence_is_not_replayed_as_calm():
    assert [board(at, [stored("a")])["subjects"][0]["state"] for at in (115, 116)] == ["green", "black"]


def test_someone_stood_down_is_off_the_board():
    assert board(102, [stored("a")], [Event(id="1", t=101, subject="a", event="stood_down")])["subjects"] == []
