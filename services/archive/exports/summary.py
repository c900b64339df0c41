"""The page of a record's zip that anyone can read, with no program but a text viewer."""

from collections.abc import Iterable, Iterator

from ...common.casualty import Card
from ...common.handover import SIGNS, Sensed, mist, zulu
from ..queries import Span
from ..rows import Row
from .native import Identity

_CONTENTS = """IN THIS ZIP
readings.csv   Every reading, for a spreadsheet
fhir.json      A FHIR R4 Bundle
messages.hl7   HL7 v2.6 messages
edf/, wfdb/    Waveforms, where any were recorded
native/        Everything, for another lifesigns station: import the whole zip, unchanged
manifest.json  The SHA-256 of every file"""


def summary(
    subject: str,
    person: Identity | None,
    card: Card,
    exercise: bool,
    readings: Iterable[Row],
    events: Iterable[Row],
    span: Span,
    now: float,
) -> Iterator[str]:
    who = person or Identity()
    yield f"{'EXERCISE ' * exercise}CASUALTY RECORD, as of {zulu(now)}. Times are UTC."
    yield "From lifesigns, which is not a certified medical device.\n"
    for label, value in {"subject": subject, "name": who.name, "unit": who.unit, **who.details}.items():
        yield _line(f"{label.replace('_', ' ').capitalize()}: {value or 'not recorded'}")
    triage = card.triage
    yield _line(f"Triage: {triage.category}, by {triage.by} at {zulu(triage.at)}" if triage else "Triage: not recorded")
    count, first, last = 0, None, None
    for last in readings:
        count, first = count + 1, first or last
    yield f"Readings: {count:,}" + (f", from {zulu(first['t'])} to {zulu(last['t'])}" if first and last else "")
    if span != Span():
        yield "This is a PART of the readings and waveforms. The card is whole."
    report = mist(card, _sensed(last, now) if last else None, now, who.details.get("allergies"))
    yield "\n" + report.text(_line(who.name or subject), exercise).replace(
        "NO SIGNAL from the sensors. Their", "Sensors'"
    )
    yield "\nNOTES" + "\nNone recorded" * (not card.notes)
    yield from (_line(f"{zulu(note.at)}  {note.by}: {note.text}") for note in card.notes)
    alarms = [row for row in events if row["event"] == "raised"]
    yield "\nALARMS" + "\nNone recorded" * (not alarms)
    yield from (_line(f"{zulu(row['t'])}  {row['priority']}: {row['reason']}") for row in alarms)
    yield f"\n{_CONTENTS}"


def _sensed(reading: Row, now: float) -> Sensed:
    values = {name: reading[name] for name in SIGNS if name in reading and name not in reading.get("faults", ())}
    t, estimated = reading["t"], reading.get("estimated", [])
    return Sensed(t=t, age_s=now - t, current=False, values=values, estimated=estimated)


def _line(text: str) -> str:
    """So that nobody's text can pass for another line."""
    return " ".join(text.splitlines())
