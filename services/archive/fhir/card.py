"""What medics entered, and the alarms. A correction changes the resource; a withdrawal marks it entered in error."""

import base64
import re
from collections.abc import Iterator
from typing import Any

from ...common import casualty
from ...common.casualty import Item
from ..record import Record
from ..rows import Row
from .elements import (
    DEFINITION,
    HL7,
    LOINC,
    UCUM,
    Found,
    Json,
    category,
    concept,
    instant,
    key,
    notes,
    own,
    resource,
    short,
    text,
    to,
    words,
)
from .vitals import signs

_AVPU = {"A": "Alert", "V": "Responds to voice", "P": "Responds to pain", "U": "Unresponsive"}
_AMOUNT = re.compile(r"(\d{1,6}(?:\.\d{1,2})?) ?(mg|g|mcg|ug|ml|l)", re.IGNORECASE)
_UNITS = {"mcg": "ug", "ml": "mL", "l": "L"}
_PRIORITIES = {"high": "PH", "medium": "PM", "low": "PL"}


def entries(record: Record) -> Iterator[Found]:
    for first, item, withdrawn, received in record.entries:
        owner, updated = record.owner(first), max(received, record.relinked)
        for kind, suffix, fields in _parts(item, to("Encounter", owner)):
            identity = f"{_stem(first, first['id'])}-{suffix}"
            fields |= {"subject": to("Patient", owner)} | ({"status": "entered-in-error"} if withdrawn else {})
            yield Found(item.at, identity, owner, resource(kind, identity, updated, record.exercise, **fields))


def flags(record: Record) -> Iterator[Found]:
    alarms: dict[str, list[Row]] = {}
    for row in record.events():
        if row["alarm"]:
            alarms.setdefault(row["alarm"], []).append(row)
    for alarm, rows in alarms.items():
        if all(row["event"] == "acknowledged" for row in rows):  # of a twin station's alarm
            continue
        rows.sort(key=lambda row: row["id"])  # numbered in order; their times come from two clocks
        first, last, owner = rows[0], rows[-1], record.owner(rows[0])
        raised = next((row for row in reversed(rows) if row["event"] == "raised"), first)
        cleared = last["event"] == "cleared"
        priority = concept("http://hl7.org/fhir/flag-priority-code", _PRIORITIES.get(raised["priority"], "PN"))
        flag = resource(
            "Flag",
            identity := f"{_stem(first, alarm)}-alarm",
            max(record.relinked, *(row["received"] for row in rows)),
            record.exercise,
            extension=[{"url": DEFINITION + "flag-priority", "valueCodeableConcept": priority}],
            status="inactive" if cleared else "active",
            category=[concept(HL7 + "flag-category", "clinical")],
            code=own("alarm", text(raised["kind"]) or "alarm", text(raised["reason"])),
            subject=to("Patient", owner),
            period={"start": instant(first["t"])} | ({"end": instant(max(first["t"], last["t"]))} if cleared else {}),
            encounter=to("Encounter", owner),
        )
        yield Found(first["t"], identity, owner, flag)


def triage(item: casualty.Triage) -> Json:
    return own("triage", item.category)


def _stem(row: Row, identity: str) -> str:
    return f"{key(row.get('recorded_as', row['subject']))}-e{short(identity, 8)}"


def _parts(item: Item, encounter: Json) -> Iterator[tuple[str, str, Json]]:
    """The type of each resource, the end of its id, and its elements."""
    at, who = instant(item.at), [{"display": text(item.by)}] if text(item.by) else []
    fields: Json
    actors = [{"actor": one} for one in who]

    def observed(name: str, kind: str = "survey", **fields: Any) -> tuple[str, str, Json]:
        status = "corrected" if item.corrects else "final"
        base = {"status": status, "category": category(kind), "code": own("observation", name), "performer": who}
        return "Observation", name.replace("_", ""), base | {"encounter": encounter, "effectiveDateTime": at} | fields

    match item:
        case casualty.Triage():
            yield observed("triage", valueCodeableConcept=triage(item))
        case casualty.Evacuation():
            precedence = own("evacuation", item.precedence)
            yield observed("evacuation", valueCodeableConcept=precedence, note=notes(words(item.carried)))
        case casualty.Avpu():
            yield observed("avpu", valueCodeableConcept=own("avpu", item.level, _AVPU[item.level]))
        case casualty.Injury():
            site, cause = item.region and own("body-region", item.region), own("mechanism", item.mechanism)
            yield observed("injury", "exam", valueCodeableConcept=cause, bodySite=site, note=notes(item.text))
        case casualty.Vitals():
            for name, body in signs(item.model_dump(exclude_none=True)):
                yield observed(name, **body, note=notes("Taken by hand"))
            if item.pain is not None:
                yield observed("pain", code=concept(LOINC, "72514-3", "Pain, 0 to 10"), valueInteger=item.pain)
        case casualty.Treatment():
            fields = {"status": "completed", "code": own("treatment", item.what), "encounter": encounter}
            done = {"performedDateTime": at, "performer": actors, "note": notes(item.type, item.text)}
            yield "Procedure", "care", fields | done | {"bodySite": item.limb and [own("body-region", item.limb)]}
        case casualty.Drug():
            fields = {"status": "completed", "medicationCodeableConcept": {"text": text(item.name) or "Unnamed"}}
            given = {"context": encounter, "effectiveDateTime": at, "performer": actors, "dosage": _dosage(item)}
            # A dosage must hold a number, so an amount that cannot be read as one is carried by the note alone.
            yield "MedicationAdministration", "drug", fields | given | {"note": notes(f"{item.amount}, {item.route}")}
        case casualty.Note():
            data = base64.b64encode(item.text.encode(errors="replace")).decode()
            fields = {"status": "current", "type": own("document", "note", "Medic's note"), "date": at, "author": who}
            content = [{"attachment": {"contentType": "text/plain; charset=utf-8", "data": data}}]
            rest = {"description": text(item.text), "content": content, "context": {"encounter": [encounter]}}
            yield "DocumentReference", "note", fields | rest


def _dosage(drug: casualty.Drug) -> Json | None:
    """Only what cannot be misread: "1.000 mg" and "1,5 g" mean different things in different countries."""
    if not (found := _AMOUNT.fullmatch(drug.amount)):
        return None
    unit = _UNITS.get(found[2].lower(), found[2].lower())
    dose = {"value": float(found[1]) if "." in found[1] else int(found[1]), "unit": unit, "system": UCUM, "code": unit}
    route = text(drug.route) or "Not stated"
    return {"text": f"{drug.amount} {route}", "route": {"text": route}, "dose": dose}
