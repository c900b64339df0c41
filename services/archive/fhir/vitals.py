"""Readings and changes of state as Observations."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...common.assessment import STATE_WORDS
from ..rows import Row
from .elements import (
    HL7,
    LOINC,
    MDC,
    OWN,
    SNOMED,
    UCUM,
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
)


class Vital(NamedTuple):
    name: str
    loinc: tuple[str, ...]
    mdc: str | None
    unit: str
    ucum: str
    profile: str

    @property
    def code(self) -> Json:
        codings = [{"system": LOINC, "code": code} for code in self.loinc]
        return {"coding": codings + ([{"system": MDC, "code": self.mdc}] if self.mdc else []), "text": self.name}


# MDC's codes for heart rate say how it was sensed, which a reading need not.
VITALS = {
    "hr": Vital("Heart rate", ("8867-4",), None, "beats/minute", "/min", "heartrate"),
    "rr": Vital("Respiratory rate", ("9279-1",), "151562", "breaths/minute", "/min", "resprate"),
    "spo2": Vital("Oxygen saturation", ("2708-6", "59408-5"), "150456", "%", "%", "oxygensat"),
    "core_c": Vital("Core temperature", ("8310-5", "8329-5"), "150368", "°C", "Cel", "bodytemp"),
    "skin_c": Vital("Skin temperature", ("61008-9",), "150388", "°C", "Cel", "vitalsigns"),
}
PRESSURE = Vital("Blood pressure", ("85354-9",), None, "mmHg", "mm[Hg]", "bp")
PRESSURES = {
    "sys": Vital("Systolic pressure", ("8480-6",), None, "mmHg", "mm[Hg]", ""),
    "dia": Vital("Diastolic pressure", ("8462-4",), None, "mmHg", "mm[Hg]", ""),
    "map": Vital("Mean pressure", ("8478-0",), None, "mmHg", "mm[Hg]", ""),
}
WORDS = {
    "posture": concept(LOINC, "8361-8", "Posture"),
    "activity": own("observation", "activity"),
    "motion": own("observation", "motion"),
}
STATE = own("observation", "health-state", "Health state, assessed automatically; not a triage category")

_FAULTS = {
    "leads_off": ("not-performed", "The sensor was off the body"),
    "inoperative": ("not-performed", "The sensor was not working"),
    "noisy": ("error", "The signal was too noisy"),
    "weak": ("error", "The signal was too weak"),
    "out_of_range": ("error", "The value was out of range"),
    "fibrillation": ("error", "No rate could be counted: the signal resembled ventricular fibrillation"),
}
# A reading says that a value was derived, not how, and another maker's gateway may do it differently.
_ESTIMATES = {
    "core_c": "Estimated, not measured. A lifesigns gateway derives it from the course of the heart rate",
    "bp": "Estimated, not measured. A lifesigns gateway derives it from pulse transit time after a cuff reading",
}
_BASES = {"core_c": "The heart rate", "bp": "The heartbeats from which pulse transit was timed"}
_MEASURED = concept(SNOMED, "272391002", "Measured")


def signs(values: Row, estimates: bool = True) -> Iterator[tuple[str, Json]]:
    """Each vital sign in a reading, by name: what is particular to its Observation."""
    faults, estimated = values.get("faults") or {}, values.get("estimated") or ()
    for name, fields in (*((name, (name,)) for name in VITALS), ("bp", tuple(PRESSURES))):
        present = [field for field in fields if field in values or field in faults]
        derived = any(field in estimated for field in fields)
        if not present or (derived and not estimates):
            continue
        vital = VITALS.get(name, PRESSURE)
        body: Json = {"profile": vital.profile, "category": category("vital-signs"), "code": vital.code}
        if name == "bp":
            shown = [field for field in fields if field != "map" or field in present]
            body["component"] = [{"code": PRESSURES[one].code} | _value(PRESSURES[one], one, values) for one in shown]
        else:
            body |= _value(vital, name, values)
        if derived:
            body["method"] = concept(SNOMED, "761996005", _ESTIMATES.get(name, "Estimated, not measured"))
            body["code"]["text"] += " (estimated)"  # many receivers never show the method
        elif any(field not in faults for field in present):
            body["method"] = _MEASURED
        yield name, body


def from_reading(row: Row, owner: str, relinked: float, estimates: bool) -> Iterator[Json]:
    # Two gateways, or one, can report different things for the same moment.
    content = [row["gateway"], *(row.get(name) for name in (*VITALS, *PRESSURES, *WORDS, "sensor_id", "raw"))]
    marks = [sorted((row.get(name) or {}).items()) for name in ("faults", "sources")]
    stem = f"{_stem(row)}-{short(repr([row['t'], content, marks]), 3)}"
    bodies = dict(signs(row, estimates))
    for name, code in WORDS.items():
        if name in row and name not in (row.get("faults") or {}):
            bodies[name] = {
                "category": category("activity"),
                "code": code,
                "valueCodeableConcept": own(name, row[name]),
            }
    for name, body in bodies.items():
        if name in _BASES and body.get("method", _MEASURED) is not _MEASURED:
            # Only an Observation of the same reading is sure to be wherever this one is, however they are thinned.
            heart = {"reference": f"Observation/{stem}-hr"} if "hr" in bodies else {}
            body["derivedFrom"] = [heart | {"display": _BASES[name]}]
        source = (row.get("sources") or {}).get("sys" if name == "bp" else name)
        sensor = text(source) or (f"Sensor {row['sensor_id']}" if "sensor_id" in row else "Sensor")
        device = to("Device", owner) | {"display": f"{sensor}, through gateway {row['gateway']}"}
        yield _observation(f"{stem}-{name.replace('_', '')}", row, owner, relinked, device=device, **body)


def from_change(row: Row, owner: str, relinked: float) -> Json:
    confidence = {"url": OWN + "confidence", "valueDecimal": row["confidence"]}
    return _observation(
        f"{_stem(row)}-state-{row['state']}",
        row,
        owner,
        relinked,
        extension=None if row["confidence"] is None else [confidence],
        category=category("survey"),
        code=STATE,
        valueCodeableConcept=own("health-state", row["state"], STATE_WORDS[row["state"]]),
        method={"text": text(f"Rule set {row['rule_set']}, version {row['rule_version']}")},
        note=notes(*row["reasons"]),
    )


def _stem(row: Row) -> str:
    """The id says where the reading is stored, so it can be read without an index, and outlives a merge."""
    return f"{key(row.get('recorded_as', row['subject']))}-{round(row['t'] * 1000)}"


def _observation(identity: str, row: Row, owner: str, relinked: float, **body: Any) -> Json:
    moved = "recorded_as" in row or owner != row["subject"]
    return resource(
        "Observation",
        identity,
        max(row["received"], relinked if moved else 0),
        bool(row.get("exercise")),
        status="final",
        subject=to("Patient", owner),
        encounter=to("Encounter", owner),
        effectiveDateTime=instant(row["t"]),
        **body,
    )


def _value(vital: Vital, field: str, values: Row) -> Json:
    fault = (values.get("faults") or {}).get(field)
    if fault or field not in values:
        code, why = _FAULTS.get(fault or "", ("not-performed", "Not measured"))
        return {"dataAbsentReason": concept(HL7 + "data-absent-reason", code, why)}
    return {"valueQuantity": {"value": values[field], "unit": vital.unit, "system": UCUM, "code": vital.ucum}}
