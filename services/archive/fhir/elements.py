"""The small parts that every resource is made of, and how resources are named."""

import hashlib
import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

Json = dict[str, Any]

LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
SNOMED = "http://snomed.info/sct"
MDC = "urn:iso:std:iso:11073:10101"
HL7 = "http://terminology.hl7.org/CodeSystem/"
DEFINITION = "http://hl7.org/fhir/StructureDefinition/"
OWN = "urn:lifesigns:"
SUBJECTS = OWN + "subject"
IDS = OWN + "id"

_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Found(NamedTuple):
    """A resource, with its place in the order of a search and the subject whose record it is part of."""

    t: float
    id: str
    subject: str
    resource: Json


@lru_cache(4096)
def key(subject: str) -> str:
    """A Patient's id, and the start of the id of all that was recorded under that subject."""
    return short(subject, 8)


def short(text: str, size: int) -> str:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=size).hexdigest()


@lru_cache(256)
def instant(t: float) -> str:
    return datetime.fromtimestamp(round(t, 3), UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def concept(system: str, code: str, text: str | None = None) -> Json:
    return {"coding": [{"system": system, "code": code}]} | ({"text": text} if text else {})


def own(system: str, code: str, text: str | None = None) -> Json:
    return concept(OWN + system, "-".join(code.split()), text or words(code))


def words(code: str) -> str:
    return code.replace("_", " ").replace("-", " ").capitalize()


def category(code: str) -> list[Json]:
    return [concept(HL7 + "observation-category", code)]


def to(kind: str, subject: str) -> Json:
    return {"reference": f"{kind}/{key(subject)}"}


def resource(kind: str, identity: str, updated: float, exercise: bool, profile: str = "", **fields: Any) -> Json:
    """FHIR allows no empty element, so those are left out. The identifier is what makes a second push harmless."""
    meta: Json = {"lastUpdated": instant(updated)}
    if profile:
        meta["profile"] = [DEFINITION + profile]
    if exercise:
        meta["security"] = [{"system": HL7 + "v3-ActReason", "code": "HTEST", "display": "test health data"}]
    head = {"resourceType": kind, "id": identity, "meta": meta, "identifier": [{"system": IDS, "value": identity}]}
    return head | {name: value for name, value in fields.items() if value or value is False or value == 0}


def text(given: object) -> str:
    """What a person typed, without the control characters that a FHIR string may not hold."""
    return _CONTROLS.sub(" ", str(given or "")).strip()


def notes(*said: object) -> list[Json]:
    return [{"text": text(one)} for one in said if text(one)]
