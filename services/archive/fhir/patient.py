"""The resources that a record has one of: the Patient, the Encounter, the sensors, and the way to the waveforms."""

from collections.abc import Iterator
from urllib.parse import quote

from ..record import Record
from .card import triage
from .elements import HL7, OWN, SUBJECTS, Found, category, instant, key, own, resource, text, to


def patient(record: Record) -> Found:
    person, subject = record.person, record.subject
    # A former id stays the identifier of its own Patient alone, so that a search by it has one answer.
    identifiers = [{"use": "usual", "system": SUBJECTS, "value": subject}]
    if number := text(person.get("battle_roster")):
        identifiers.append({"use": "secondary", "system": OWN + "battle-roster", "value": number})
    links = [{"other": to("Patient", one), "type": "replaces"} for one in record.replaces]
    if record.replaced_by:
        links.append({"other": to("Patient", record.replaced_by), "type": "replaced-by"})
    found = resource(
        "Patient",
        key(subject),
        record.changed(),
        record.exercise,
        extension=[
            {"url": OWN + name, "valueString": text(person[name])}
            for name in ("unit", "service")
            if text(person.get(name))
        ],
        identifier=identifiers,
        active=record.replaced_by is None,
        name=[{"text": name}] if (name := text(person.get("name"))) else None,
        gender=person.get("sex", "unknown"),
        birthDate=person.get("birth_date"),
        link=links,
    )
    return Found(0, key(subject), subject, found)


def encounter(record: Record) -> Iterator[Found]:
    if record.emptied:
        return
    card, subject, start = record.card, record.subject, _start(record)
    found = resource(
        "Encounter",
        key(subject),
        record.changed("triage", "injury", "withdrawn"),
        record.exercise,
        status="in-progress",
        priority=card.triage and triage(card.triage),
        subject=to("Patient", subject),
        period={"start": instant(start)},
    )
    yield Found(start, key(subject), subject, found | {"class": {"system": HL7 + "v3-ActCode", "code": "FLD"}})


def device(record: Record) -> Iterator[Found]:
    """Sensors are swapped in the field and carry no serial number, so each Observation names its own in `display`."""
    if record.emptied or not record.heard:
        return
    found = resource(
        "Device",
        key(record.subject),
        record.changed(),
        record.exercise,
        deviceName=[{"name": f"Sensors worn by {record.subject}", "type": "user-friendly-name"}],
        type=own("device", "body-worn-sensors", "Body-worn vital-signs sensors"),
        patient=to("Patient", record.subject),
    )
    yield Found(0, key(record.subject), record.subject, found)


def from_roster(record: Record) -> Iterator[Found]:
    """What a receiving clinician asks first, and a Patient has no element for."""
    for name in ("blood_type", "allergies"):
        if not record.replaced_by and (said := text(record.person.get(name))):
            found = resource(
                "Observation",
                identity := f"{key(record.subject)}-{name.replace('_', '')}",
                record.changed(),
                record.exercise,
                status="preliminary",
                category=category("survey"),
                code=own("observation", name, f"{name.replace('_', ' ').capitalize()}, from the roster; not verified"),
                subject=to("Patient", record.subject),
                effectiveDateTime=instant(start := _start(record)),
                valueString=said,
            )
            yield Found(start, identity, record.subject, found)


def waveforms(record: Record, origin: str) -> Iterator[Found]:
    first = None if record.replaced_by else next(record.waveforms(), None)
    if first is None:
        return
    url = f"{origin}/api/subjects/{quote(record.subject, safe='')}/waveforms"
    found = resource(
        "DocumentReference",
        identity := f"{key(record.subject)}-waveforms",
        record.changed(),
        record.exercise or first.exercise,
        status="current",
        type=own("document", "waveforms"),
        subject=to("Patient", record.subject),
        date=instant(first.t),
        description="Every recorded waveform. Add start, end or signal to the address for a part.",
        content=[{"attachment": {"contentType": "application/x-ndjson", "url": url, "title": "Blocks of samples"}}],
        context={"encounter": [to("Encounter", record.subject)], "period": {"start": instant(first.t)}},
    )
    yield Found(first.t, identity, record.subject, found)


def _start(record: Record) -> float:
    times = [row["t"] for row in record.ends[:1]] + [entry.item.at for entry in record.entries if not entry.withdrawn]
    return min(times, default=None) or next((row["t"] for row in record.events()), record.changed())
