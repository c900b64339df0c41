"""From a request's parameters to a plan: whose records to open, and which stretch of time, before any is read."""

import heapq
import re
from collections.abc import Iterable, Iterator
from functools import partial

from ...common.errors import InputError
from ..queries import Span
from ..record import ALWAYS, Record, Register
from . import vitals
from .criteria import PARAMETERS, Criterion, date_range
from .elements import IDS, SUBJECTS, Found, category, instant, key
from .paging import Plan
from .resources import TYPES, View, during, family, of_type, order

Pairs = list[tuple[str, str]]

_SENSED_ID = re.compile(r"[0-9a-f]{16}-(\d{1,14})-.*")
_BY_IDENTIFIER = re.compile(r"(patient|subject)(:Patient)?[.:]identifier")
_SENSED = {
    "code": [*(one.code for one in (*vitals.VITALS.values(), vitals.PRESSURE)), *vitals.WORDS.values(), vitals.STATE],
    "category": [category(name)[0] for name in ("vital-signs", "activity", "survey")],
    "status": "final",
}


def take(pairs: Pairs, name: str, *allowed: str) -> str | None:
    """Removes a parameter that may be given once."""
    values = [value for given, value in pairs if given == name]
    pairs[:] = [pair for pair in pairs if pair[0] != name]
    if len(set(values)) > 1:
        raise InputError(f"{name} may be given only once.")
    if values and allowed and values[0] not in allowed:
        raise InputError(f"{name} can be {' or '.join(allowed)}.")
    return values[0] if values else None


def search(register: Register, kind: str, pairs: Pairs, view: View) -> Plan:
    dates = ["date", "effective-time"] if kind == "MedicationAdministration" else ["date"]
    sort = take(pairs, "_sort", *(sign + name for name in dates for sign in ("", "-")))
    if sort and kind in ("Patient", "Device"):
        raise InputError(f"A {kind} has no date to sort by.")
    criteria = [_criterion(register, kind, name, value, view) for name, value in pairs]
    subjects, span, since = set(register.subjects), ALWAYS, 0.0
    for one in criteria:
        subjects &= _subjects(register, kind, one)
        if one.name == "date":
            span = _within(span, one.bounds().low / 1000 - 0.001, one.bounds().high / 1000)
        elif one.name == "_lastUpdated":
            since = max(since, one.bounds().low / 1000)
        elif one.name in _SENSED and not one(_SENSED):
            view = view._replace(sensed=False)
        elif one.name in ("_id", "identifier") and all(code for _system, code in one.values):
            times = [int(found[1]) / 1000 for _system, code in one.values if (found := _SENSED_ID.fullmatch(code))]
            span = _within(span, min(times) - 0.001, max(times) + 0.001) if times else span
            view = view._replace(everything=True, sensed=view.sensed and bool(times))
    backward = bool(sort and sort.startswith("-"))
    parts = {name: partial(_own, register.record(name), kind, view, since, backward) for name in subjects}

    def merged(span: Span) -> Iterable[Found]:
        return heapq.merge(*(part(span) for part in parts.values()), key=order, reverse=backward)

    def wanted(found: Found) -> bool:
        return all(one(found.resource) for one in criteria)

    return Plan({"": merged} if sort else dict(parts), wanted, span, backward)


def whole(record: Record, pairs: Pairs, view: View) -> Plan:
    """`$everything`."""
    start, end = take(pairs, "start"), take(pairs, "end")
    span = _within(ALWAYS, date_range(start).low / 1000 if start else 0, ALWAYS.end)
    span = _within(span, 0, date_range(end).high / 1000 - 0.0005) if end else span
    kinds, since = types_and_since(pairs)
    parts = {
        f"{TYPES.index(kind)} {place:04}": partial(_own, one, kind, view, since, False)
        for kind in kinds
        for place, one in enumerate(family(record))
    }
    return Plan(dict(parts), lambda found: during(found, span) and _is_newer(found, since), span)


def of_everyone(records: Iterable[Record], kind: str, since: float, view: View) -> Iterator[Found]:
    """`$export`."""
    return (
        found for one in records for found in _own(one, kind, view, since, False, ALWAYS) if _is_newer(found, since)
    )


def types_and_since(pairs: Pairs) -> tuple[list[str], float]:
    """The last parameters of an operation: any other that is left is refused."""
    since = take(pairs, "_since")
    if unknown := [name for name, _value in pairs if name != "_type"]:
        raise InputError(f"{unknown[0][:60]!r} is not a parameter of this operation.")
    kinds = {kind.strip() for _name, value in pairs for kind in value.split(",")}
    if kinds - set(TYPES):
        raise InputError(f"_type can name {', '.join(TYPES)}.")
    earliest = 0 if since is None else min(max(date_range(since).low / 1000, 0), ALWAYS.end)
    return [kind for kind in TYPES if kind in kinds or not kinds], earliest


def named(register: Register, reference: str) -> str | None:
    """The subject of a Patient's id, or of a reference to one."""
    identity = reference.removeprefix("Patient/")
    return next((subject for subject in register.subjects if key(subject) == identity), None)


def _own(record: Record, kind: str, view: View, since: float, backward: bool, span: Span) -> Iterator[Found]:
    """What was merged into another's record is found there, and only there."""
    if kind != "Patient" and record.emptied:
        return
    if since and kind == "Observation" and view.sensed:
        span = span._replace(start=max(span.start, record.first_changed(since, span)))
    yield from (found for found in of_type(record, kind, span, view, backward) if found.subject == record.subject)


def _is_newer(found: Found, since: float) -> bool:
    return not since or found.resource["meta"]["lastUpdated"] >= instant(since)


def _within(span: Span, start: float, end: float) -> Span:
    return Span(min(max(span.start, start), ALWAYS.end), max(min(span.end, end), -1))


def _criterion(register: Register, kind: str, name: str, value: str, view: View) -> Criterion:
    if (chained := _BY_IDENTIFIER.fullmatch(name)) and chained[1] in PARAMETERS[kind]:
        criterion = Criterion(kind, chained[1], "none")
        criterion.values = [found.id for found in search(register, "Patient", [("identifier", value)], view).matches()]
    else:
        criterion = Criterion(kind, name, value)
    if criterion.type == "reference":
        criterion.values = [one.removeprefix(f"{view.origin}/fhir/") for one in criterion.values]
    if criterion.names_patient:  # a hospital that still holds a replaced id must not be told that there is nothing
        subjects = filter(None, (named(register, one) for one in criterion.values))
        criterion.values += [key(register.record(subject).holder) for subject in list(subjects)]
    return criterion


def _subjects(register: Register, kind: str, one: Criterion) -> set[str]:
    """Everyone whose record could hold a match."""
    if one.type == "reference" and one.name != "link":
        return {subject for value in one.values if (subject := named(register, value.rpartition("/")[2]))}
    if one.name not in ("_id", "identifier") or not all(code for _system, code in one.values):
        return set(register.subjects)
    found = set()
    for system, code in one.values:
        if kind != "Patient" or one.name == "_id":
            found |= register.heirs(named(register, code[:16]))
        elif system != IDS:
            found |= {code} if system == SUBJECTS else {code, *register.listed_with(code)}
    return found
