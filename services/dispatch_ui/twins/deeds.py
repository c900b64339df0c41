"""What a person did on a twin, done to this ward. No station's wall clock has a say in it."""

from collections.abc import Collection, Iterable
from typing import Any

from ...common.event import Event
from ..alarms.alarm import RANK, Alarm
from ..alarms.ward import StandDown, Ward

SILENCED = "silenced"
"""What happens to an alarm here when its like is acknowledged on a twin. The action itself is archived once."""

MARKS: dict[str, tuple[str, ...]] = {
    "taken": ("casualty", "taken_by"),
    "released": ("taken_by",),
    "marked_casualty": ("casualty",),
    "unmarked_casualty": ("casualty", "taken_by"),
    "stood_down": ("stood_down", "taken_by"),
    "brought_back": ("stood_down",),
}
"""What each one sets. The last in the ledger to set something holds."""

_IN_STEP_S = 3.0  # two stations hear one reading within this
_SAME_ONSET_S = 30.0  # one that missed a few readings raises the same alarm this much later
_SILENCE_NOTICED_S = 1.0


def is_action(event: Event) -> bool:
    return event.event == "brought_back" or (event.by is not None and event.event != SILENCED)


def covers(acknowledgement: Event, age_s: float | None, alarm: Alarm, now: float) -> bool:
    """Whether the medic saw this alarm's like: the same kind, no milder, and raised by readings that they had."""
    seen: dict[str, Any] = acknowledgement.details
    if (acknowledgement.kind, seen.get("title")) != (alarm.kind, alarm.title) or alarm.status != "open":
        return False
    if acknowledgement.priority is None or RANK[alarm.priority] < RANK[acknowledgement.priority]:
        return False
    if age_s is None:  # its station has restarted since, so only the very same reading will do
        return bool(alarm.raised_t == seen["raised_t"])
    latest = seen["seen_t"] + (_SILENCE_NOTICED_S if alarm.kind == "no_signal" else 0)
    # The gateway's clock orders the readings. In case it has stepped back, the time that has passed must agree.
    return bool(seen["raised_t"] - _SAME_ONSET_S <= alarm.raised_t <= latest) and _came_before(alarm, age_s, now)


def acknowledge(ward: Ward, subject: str, entry: Event, age_s: float | None, t: float, now: float) -> list[Event]:
    if subject not in ward.charges or "seen_t" not in entry.details:
        return []
    watch = ward.charges[subject].watch
    keys = [key for key, alarm in watch.alarms.items() if covers(entry, age_s, alarm, now)]
    return _silenced(event for key in keys for event in watch.acknowledge(key, entry.by or "", t))


def last_words(marks: Iterable[Event], new: Collection[str]) -> dict[str, Event]:
    """Of one subject's marks, the new ones that hold, by what they set."""
    ordered = sorted(marks, key=lambda entry: (entry.clock, entry.id))
    last = {what: entry for entry in ordered for what in MARKS[entry.event]}
    return {what: entry for what, entry in last.items() if entry.id in new}


def may_stand_down(ward: Ward, subject: str, age_s: float | None, now: float) -> bool:
    """Leaving the board hides every alarm, so not while there is one that the medic cannot have seen."""
    return not any(
        alarm.status == "open" or not _came_before(alarm, age_s, now)
        for alarm in ward.charge(subject).watch.alarms.values()
        if not alarm.held_why and (alarm.physiological or alarm.priority != "low")
    )


def mark(ward: Ward, subject: str, words: dict[str, Event], silent: bool) -> list[Event]:
    charge, events = ward.charge(subject), []
    taken_by = charge.taken_by
    if (entry := words.get("stood_down")) and entry.event == "stood_down":
        order = StandDown(entry.by or "", entry.t, str(entry.details.get("reason", "")))
        events = _silenced(ward.stand_down(subject, order, silent))
    elif entry:
        ward.bring_back(subject)
    if entry := words.get("casualty"):
        charge.watch.casualty = entry.event != "unmarked_casualty"
    if entry := words.get("taken_by"):
        taken_by = entry.by if entry.event == "taken" else None
    charge.taken_by = taken_by
    return events


def _came_before(alarm: Alarm, age_s: float | None, now: float) -> bool:
    return age_s is not None and alarm.since <= now - age_s + _IN_STEP_S


def _silenced(events: Iterable[Event]) -> list[Event]:
    return [one.model_copy(update={"event": SILENCED}) if one.event == "acknowledged" else one for one in events]
