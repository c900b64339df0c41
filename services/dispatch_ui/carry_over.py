"""Moving what is live from one id to another, when both turn out to be the same person."""

from msgspec import structs

from ..common.assessment import Update
from ..common.event import Event
from .alarms.alarm import RANK
from .alarms.ward import Ward
from .picture import Picture


def readdressed(update: Update, subject: str) -> Update:
    reading = update.reading and structs.replace(update.reading, subject=subject)
    return structs.replace(update, reading=reading, assessment=structs.replace(update.assessment, subject=subject))


def carry_over(picture: Picture, ward: Ward, former: str, survivor: str, t: float) -> list[Event]:
    """The timers of whichever was heard last go on. No mark is lost, and of two like alarms the louder stays."""
    entry, own = picture.entries.pop(former, None), picture.entries.get(survivor)
    kept, other = ward.charge(survivor), ward.charge(former)
    del ward.charges[former]
    if entry and (own is None or entry.taken >= own.taken):
        reading = structs.replace(entry.reading, subject=survivor)
        assessment = structs.replace(entry.assessment, subject=survivor)
        picture.entries[survivor] = structs.replace(entry, reading=reading, assessment=assessment)
        kept, other = other, kept
    ward.charges[survivor], watch, events = kept, kept.watch, []
    watch.subject, watch.casualty = survivor, watch.casualty or other.watch.casualty
    kept.taken_by = kept.taken_by or other.taken_by
    for alarm in (*watch.alarms.values(), *other.watch.alarms.values()):
        alarm.subject = survivor
    for key, alarm in other.watch.alarms.items():
        if twin := watch.alarms.get(key):
            alarm, quieter = sorted(
                (twin, alarm), key=lambda a: (bool(a.held_why), RANK[a.priority], a.status != "open")
            )
            events.append(quieter.event("cleared", t, "Merged into the same alarm"))
        elif key in other.watch.conditions:
            watch.conditions.setdefault(key, other.watch.conditions[key])
        watch.alarms[key] = alarm
    if not other.stand_down and (other.watch.alarms or other.watch.casualty):
        ward.bring_back(survivor)
    return events
