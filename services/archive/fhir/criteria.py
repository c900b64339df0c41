"""Search parameters, as tests of a resource. What is not understood is refused: ignoring it would widen a result."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from ...common.errors import InputError
from .elements import Json


class Parameter(NamedTuple):
    type: str
    path: str


class Range(NamedTuple):
    """In milliseconds, up to but not including `high`."""

    low: float
    high: float


def _table(date: str = "", **tokens: str) -> dict[str, Parameter]:
    named = {"_id": "id", "identifier": "identifier"} | tokens
    references = ("patient", "subject", "encounter", "context", "device", "link")
    table = {
        name.replace("component_", "component-"): Parameter("reference" if name in references else "token", path)
        for name, path in named.items()
    }
    return table | {"_lastUpdated": Parameter("date", "meta.lastUpdated")} | _dated("date", date)


def _dated(name: str, path: str) -> dict[str, Parameter]:
    return {name: Parameter("date", path)} if path else {}


_OF = {"patient": "subject", "subject": "subject", "_security": "meta.security"}
_IN = _OF | {"encounter": "encounter", "status": "status"}
PARAMETERS = {
    "Patient": _table(link="link.other", gender="gender", active="active", _security="meta.security")
    | {"name": Parameter("string", "name.text")}
    | _dated("birthdate", "birthDate"),
    "Encounter": _table("period", **_OF, status="status"),
    "Device": _table(patient="patient", _security="meta.security"),
    "Flag": _table("period", **_OF, encounter="encounter"),
    "Procedure": _table("performedDateTime", **_IN, code="code.coding"),
    "MedicationAdministration": _table(**_OF, context="context", status="status")
    | _dated("effective-time", "effectiveDateTime"),
    "DocumentReference": _table("date", **_OF, encounter="context.encounter", status="status", type="type.coding"),
    "Observation": _table(
        "effectiveDateTime",
        **_IN,
        code="code.coding",
        category="category.coding",
        component_code="component.code.coding",
        method="method.coding",
        device="device",
    ),
}

_DATE = re.compile(
    r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d)(?::(\d\d)(\.\d{1,9})?)?(Z|[+ -]\d\d:\d\d)?)?)?)?", re.ASCII
)
_PREFIXES: dict[str, Callable[[Range, Range], bool]] = {
    "eq": lambda has, given: given.low <= has.low and has.high <= given.high,
    "ne": lambda has, given: has.low < given.low or has.high > given.high,
    "gt": lambda has, given: has.high > given.high,
    "ge": lambda has, given: has.high > given.low,
    "sa": lambda has, given: has.low >= given.high,
    "lt": lambda has, given: has.low < given.low,
    "le": lambda has, given: has.low < given.high,
    "eb": lambda has, given: has.high <= given.low,
}


class Criterion:
    """One parameter. Any of its values may match."""

    def __init__(self, kind: str, given: str, text: str) -> None:
        self.name, _, self._modifier = given.partition(":")
        if self.name not in PARAMETERS[kind]:
            raise InputError(f"{kind} cannot be searched by {given[:60]!r}. It can by {', '.join(PARAMETERS[kind])}.")
        self.type, self._path = PARAMETERS[kind][self.name]
        allowed = ("exact", "contains") if self.type == "string" else ("Patient",) if self.names_patient else ()
        if self._modifier and self._modifier not in allowed:
            raise InputError(f"The modifier in {given[:60]!r} is not supported.")
        values = _split(text, ",")
        if not all(values) or len(values) > 200:
            raise InputError(f"{self.name} needs from 1 to 200 values, none of them empty.")
        read: Any = {"token": token, "date": _prefixed}.get(self.type, _unescape)
        self.values: list[Any] = [read(value) for value in values]

    @property
    def names_patient(self) -> bool:
        return self.name in ("patient", "subject")

    def __call__(self, resource: Json) -> bool:
        return any(self._fits(has, value) for has in _at(resource, self._path.split(".")) for value in self.values)

    def bounds(self) -> Range:
        """For a date: no instant outside this can match."""
        low = min(-math.inf if prefix in ("ne", "lt", "le", "eb") else given.low for prefix, given in self.values)
        high = max(math.inf if prefix in ("ne", "gt", "ge", "sa") else given.high for prefix, given in self.values)
        return Range(low, high)

    def _fits(self, has: Any, value: Any) -> bool:
        if self.type == "date":
            if isinstance(has, str):
                return _PREFIXES[value[0]](date_range(has), value[1])
            end = date_range(has["end"]).high if "end" in has else math.inf
            return _PREFIXES[value[0]](Range(date_range(has["start"]).low, end), value[1])
        if self.type == "reference":
            return value in (has["reference"], has["reference"].partition("/")[2])
        if self.type == "string":
            if self._modifier:
                return bool(has == value) if self._modifier == "exact" else _plain(value) in _plain(has)
            return f" {_plain(value)}" in f" {_plain(has)}"
        system, code = value
        if not isinstance(has, dict):
            return bool(code == (str(has).lower() if isinstance(has, bool) else has))
        return system in (None, has["system"]) and code in ("", has.get("code", has.get("value")))


def token(value: str) -> tuple[str | None, str]:
    system, *code = _split(value, "|")
    return (_unescape(system), _unescape("|".join(code))) if code else (None, _unescape(system))


def date_range(text: str) -> Range:
    """All the time that a date of any precision covers. Without a zone it is UTC."""
    try:
        if not (found := _DATE.fullmatch(text)):
            raise ValueError
        year, month, day, hour, minute, second, fraction, zone = found.groups()
        zone = (zone or "Z").replace(" ", "+")  # a + that was not encoded
        written = f"{year}-{month or '01'}-{day or '01'}T{hour or '00'}:{minute or '00'}:{second or '00'}{zone}"
        start = datetime.fromisoformat(written)
        if day:
            end = start + timedelta(seconds=1 if second else 60 if minute else 86400)
        else:
            after = start.month if month else 12
            end = datetime(start.year + after // 12, after % 12 + 1, 1, tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{text[:60]!r} is not a date such as 2026-01-05 or 2026-01-05T10:00:00Z.") from None
    low = round(start.timestamp()) * 1000 + (int(fraction[1:4].ljust(3, "0")) if fraction else 0)
    return Range(low, low + 10 ** max(4 - len(fraction), 0) if fraction else round(end.timestamp()) * 1000)


def _prefixed(value: str) -> tuple[str, Range]:
    return (value[:2], date_range(value[2:])) if value[:2] in _PREFIXES else ("eq", date_range(value))


def _at(value: Any, path: list[str]) -> Iterator[Any]:
    if isinstance(value, list):
        for one in value:
            yield from _at(one, path)
    elif not path:
        yield value
    elif path[0] in value:
        yield from _at(value[path[0]], path[1:])


def _split(text: str, mark: str) -> list[str]:
    parts = [""]
    for piece in re.findall(r"\\.|.", text, re.DOTALL):
        if piece == mark:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def _unescape(text: str) -> str:
    return re.sub(r"\\([\\,|$])", r"\1", text)


def _plain(text: str) -> str:
    return "".join(mark for mark in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(mark))
