"""The board as it stood at a past moment, rebuilt from the archive. It shares no state with the live one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..common.assessment import assessment_of
from ..common.casualty import KINDS, fold
from ..common.event import Event
from ..common.reading import reading_of
from ..common.rules.model import RuleSet
from .alarms.alarm import Alarm
from .alarms.signs import TECHNICAL
from .alarms.ward import Charge, StandDown, Ward
from .picture import Entry, Picture
from .screens import Screens

_TITLES = {"no_signal": "No signal", "system": "Station trouble", "missed_event": "Missed event"}


def board_at(moment: Mapping[str, Any], rules_for: Callable[[str], RuleSet]) -> dict[str, Any]:
    """`moment` is the archive's. Nothing is assessed again: the rules only name alarms and hide impossible values."""
    at, picture, ward, late = moment["at"], Picture(rules_for), Ward(rules_for), set()
    for stored in moment["subjects"]:
        reading = reading_of(stored["reading"])
        rules = rules_for(reading.subject)
        assessment = assessment_of(stored["assessment"] | {"trend": rules.valid_values(reading)})
        entry = Entry(reading, assessment, "", stored["reading"]["gateway"], reading.t, since=0)
        entry.silent = at - reading.t >= rules.silence_s
        picture.entries[reading.subject] = entry
        late |= {reading.subject} if stored["assessment"]["history"] else set()

    alarms: dict[str, list[Event]] = defaultdict(list)
    cards: dict[str | None, list[Event]] = defaultdict(list)
    for event in map(Event.model_validate, moment["events"]):
        if event.subject is not None and event.subject not in picture.entries:
            continue
        if event.alarm:
            alarms[event.alarm].append(event)
        elif event.event in KINDS:
            cards[event.subject].append(event)
        elif event.subject:
            _mark(ward.charge(event.subject), event)
    for events in alarms.values():
        # An id counts its alarm's events, whose times come from two clocks.
        if alarm := _standing(sorted(events, key=lambda event: (len(event.id), event.id)), rules_for):
            (ward.charge(alarm.subject).watch if alarm.subject else ward.room.system).alarms[alarm.id] = alarm

    def columns(subject: str) -> dict[str, Any]:
        card = fold(cards[subject])
        marks = {"triage": card.triage and card.triage.category, "tourniquet_at": card.tourniquet_at}
        return marks | {"came_late": subject in late}

    screens = Screens(picture, ward)
    screens.columns.append(columns)
    return {
        "at": at,
        "subjects": [screens.row(subject, at) for subject in screens.order()],
        "alarms": [alarm.describe() for alarm in screens.alarms()],
    }


def _mark(charge: Charge, event: Event) -> None:
    match event.event:
        case "taken":
            charge.taken_by, charge.watch.casualty = event.by, True
        case "released":
            charge.taken_by = None
        case "marked_casualty":
            charge.watch.casualty = True
        case "unmarked_casualty":
            charge.taken_by, charge.watch.casualty = None, False
        case "stood_down":
            charge.taken_by, charge.stand_down = None, StandDown(event.by or "", event.t, "")
        case "brought_back":
            charge.stand_down = None


def _standing(events: Iterable[Event], rules_for: Callable[[str], RuleSet]) -> Alarm | None:
    """What one alarm's events leave on the board."""
    alarm = None
    for event in events:
        if event.event in ("raised", "held"):
            since = alarm.since if alarm and event.event == "held" else event.t
            alarm = _begun(event, since, rules_for(event.subject or ""))
        elif alarm is None:
            continue
        elif event.event == "escalated":
            alarm.escalated = True
        elif event.event in ("acknowledged", "silenced") and not alarm.latched:
            alarm.acknowledged_by = event.by or "someone"
        elif event.event == "cleared" and (event.reason or "").endswith("stays until acknowledged"):
            alarm.latched = True
        else:
            alarm = None
    return alarm


def _begun(event: Event, since: float, rules: RuleSet) -> Alarm:
    kind, reason, why = event.kind or "", event.reason or "", None
    if event.event == "held":
        reason, _, why = reason.rpartition(". ")
    rule = rules.alarms.get(kind)
    title = rule.title if rule else _TITLES.get(kind, kind.replace("_", " ").capitalize())
    return Alarm(
        id=event.alarm or "",
        subject=event.subject,
        kind=kind,
        title=reason.partition(":")[0] if rule and rule.sign == "indicator" else title,
        priority=event.priority or "medium",
        reason=reason,
        since=since,
        physiological=rule.sign not in TECHNICAL if rule else kind not in ("no_signal", "system"),
        exercise=event.exercise,
        held_why=why,
        latched=kind == "missed_event",
    )
