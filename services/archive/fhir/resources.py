"""A record as FHIR resources, streamed. Ids depend only on what was recorded, and references are relative."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from ..queries import Span
from ..record import ALWAYS, Record
from . import card, patient, vitals
from .elements import Found, Json, instant

# Each refers only to types before it, and Observations, the many, come last.
TYPES = (
    "Patient",
    "Encounter",
    "Device",
    "Flag",
    "Procedure",
    "MedicationAdministration",
    "DocumentReference",
    "Observation",
)


class View(NamedTuple):
    everything: bool = False
    estimates: bool = True
    origin: str | None = None
    """The archive's address as the reader knows it. Without one there is no link to the waveforms."""
    sensed: bool = True
    """False when nothing that a sensor reported could be wanted, to save reading it."""


def everything(
    record: Record, span: Span = ALWAYS, everything: bool = False, estimates: bool = True, origin: str | None = None
) -> Iterator[Json]:
    """The Patient first, then those it is linked with, then the rest. A replaced id gives its survivor's record."""
    for one in family(record):
        yield patient.patient(one).resource
    holder = record if record.replaced_by is None else record.register.record(record.replaced_by)
    for kind in TYPES[1:]:
        for found in of_type(holder, kind, span, View(everything, estimates, origin)):
            if during(found, span):
                yield found.resource


def family(record: Record) -> list[Record]:
    holder = record.register.record(record.holder)
    others = dict.fromkeys(one for one in (holder.subject, *holder.replaces) if one != record.subject)
    return [record, *map(record.register.record, others)]


def during(found: Found, span: Span) -> bool:
    """What says who the patient is belongs to every span, and an alarm to each that it reaches into."""
    resource = found.resource
    if resource["resourceType"] in TYPES[:3] or found.id.endswith(("-waveforms", "-bloodtype", "-allergies")):
        return True
    if resource["resourceType"] == "Flag":
        return found.t <= span.end and resource["period"].get("end", "~") >= instant(span.start)
    return span.start <= found.t <= span.end


def of_type(record: Record, kind: str, span: Span, view: View, backward: bool = False) -> Iterator[Found]:
    """In order of time and id. The span bounds only what sensors reported: the rest is little, and comes whole."""
    few = sorted(_few(record, kind, view), key=order, reverse=backward)
    if kind != "Observation" or not view.sensed:
        return iter(few)
    return heapq.merge(few, _sensed(record, span, view, backward), key=order, reverse=backward)


def order(found: Found) -> tuple[float, str]:
    return found.t, found.id


def _few(record: Record, kind: str, view: View) -> Iterator[Found]:
    match kind:
        case "Patient":
            yield patient.patient(record)
        case "Encounter":
            yield from patient.encounter(record)
        case "Device":
            yield from patient.device(record)
        case "Flag":
            yield from card.flags(record)
        case _:
            yield from (found for found in card.entries(record) if found.resource["resourceType"] == kind)
    if kind == "Observation":
        yield from patient.from_roster(record)
    if kind == "DocumentReference" and view.origin:
        yield from patient.waveforms(record, view.origin)


def _sensed(record: Record, span: Span, view: View, backward: bool) -> Iterator[Found]:
    for readings, changes in record.stretches(span, view.everything, backward):
        moments: dict[float, list[Json]] = {}
        for row in (*readings, *changes):
            moments.setdefault(row["t"], []).append(row | {"received": record.arrived(row)})
        for t in sorted(moments, reverse=backward):
            made: dict[str, Found] = {}
            for row in moments[t]:
                owner = record.owner(row)
                if "gateway" in row:
                    resources = list(vitals.from_reading(row, owner, record.relinked, view.estimates))
                else:
                    resources = [vitals.from_change(row, owner, record.relinked)]
                made |= {one["id"]: Found(t, one["id"], owner, one) for one in resources}
            yield from sorted(made.values(), key=order, reverse=backward)
