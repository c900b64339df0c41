"""Between messages and table rows."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import Table

from ..common.assessment import Assessment, Score
from ..common.batch import dump
from ..common.event import Event
from ..common.reading import NUMBERS, WORDS, Reading
from ..common.waveform import Waveform
from . import tables

Row = dict[str, Any]
Number = Callable[[Table, str], int]
"""Gives a text's number in one of the dictionaries."""

_COLUMNS = (*NUMBERS, *WORDS, "strap_state", "strap_confidence", "sensor_id", "exercise")
_NUMBERS = frozenset(NUMBERS)
_MARKS = ("faults", "estimated", "sources")
_OURS = ("gateway", "received", "recorded_as", "history", "nth", "clock")  # set beside a row's fields, here or in a zip
_columns = attrgetter(*_COLUMNS)
_LONGEST_MARKS = 2000  # PostgreSQL cannot index a much longer text
_FIGURE = re.compile(r"(?<![\w+])\d+(?:\.\d+)?(?![\w+])")
_BLANK = "\x01"  # where a figure was; JSON never holds this character unescaped
_WAVEFORM_COLUMNS = ("t", "signal", "unit", "fs", "n", "step", "origin", "exercise", "codec", "data")


class Arrival(NamedTuple):
    gateway: str
    received: float
    clock_offset: int | None


def digest(*parts: bytes, size: int = 6) -> int:
    """It only has to tell apart rows with the same subject and time, so six bytes are plenty."""
    return int.from_bytes(hashlib.blake2b(b"\0".join(parts), digest_size=size).digest(), signed=True)


def reading_row(reading: Reading, arrival: Arrival, number: Number) -> Row:
    row = dict(zip(_COLUMNS, _columns(reading), strict=True))
    row["raw"] = bytes.fromhex(reading.raw) if reading.raw else None
    marks = {name: value for name in _MARKS if (value := getattr(reading, name)) is not None}
    more: Row = {} if reading.stridor is None else {"stridor": reading.stridor}
    if reading.extra:
        more |= _renamed(reading.extra)
    marked = _json(marks)
    row["more"] = _json(marks | more) if more else marked
    content = {name: float(value) if name in _NUMBERS else value for name, value in row.items() if value is not None}
    if marked and len(marked) > _LONGEST_MARKS:
        more, marked = more | marks, _json(_for_trends(reading))
    for name, scaled in tables.SCALED.items():
        if row[name] is not None and not scaled.is_exact(row[name]):
            more[name] = row[name]
    row |= {
        "more": _json(more),
        "marks_id": number(tables.phrases, marked) if marked else None,
        "subject_id": number(tables.subjects, reading.subject),
        "t": reading.t,
        "digest": digest(arrival.gateway.encode(), to_json(content, bytes_mode="hex")),
        "gateway_id": number(tables.gateways, arrival.gateway),
        "received": round(arrival.received * 1000),
        "clock_offset": arrival.clock_offset,
    }
    return row


def reading_from(subject: str, row: Mapping[Any, Any]) -> Row:
    reading = {"subject": subject, "t": _tidy(row["t"])}
    for name in _COLUMNS:
        if (value := row[name]) is not None:  # as _tidy does, without a call for each field of each reading
            reading[name] = int(value) if type(value) is float and value.is_integer() else value
    for text in filter(None, (row["marks"], row["more"])):
        reading |= from_json(text)
    reading |= {"raw": row["raw"].hex()} if row["raw"] else {}
    return reading | {"gateway": row["gateway"], "received": row["received"] / 1000}


def assessment_row(assessment: Assessment, history: bool, number: Number) -> Row:
    reasons, figures = _reasons(assessment.reasons)
    grounds = _basis(assessment.rule_set, assessment.rule_version, assessment.score)
    if assessment.indicators or assessment.beside:
        second_tier = {"indicators": assessment.indicators, "beside": assessment.beside}
        findings, more = _without_figures({name: found for name, found in second_tier.items() if found})
        grounds, figures = f"{grounds[:-1]},{findings[1:]}", figures + more
    return {
        "subject_id": number(tables.subjects, assessment.subject),
        "t": assessment.t,
        "nth": assessment.nth,
        "state": assessment.state,
        "confidence": assessment.confidence,
        "red_exception": assessment.red_exception,
        "history": history,
        "exercise": assessment.exercise,
        "reasons_id": number(tables.phrases, reasons),
        "basis_id": number(tables.phrases, grounds),
        "figures": " ".join(figures) or None,
    }


def _without_figures(said: object) -> tuple[str, tuple[str, ...]]:
    """With its figures in it nearly every sentence would be new, and the dictionary would grow with the readings."""
    text = dump(said).decode()
    return _FIGURE.sub(_BLANK, text), tuple(_FIGURE.findall(text))


_reasons = lru_cache(4096)(_without_figures)


@lru_cache(4096)
def _basis(rule_set: str, rule_version: str, score: Score | None) -> str:
    return dump({"rule_set": rule_set, "rule_version": rule_version, "score": score}).decode()


def assessment_from(subject: str, row: Mapping[Any, Any]) -> Row:
    kept = {name: row[name] for name in ("t", "state", "confidence", "red_exception", "history", "exercise")}
    kept["t"], kept["confidence"] = _tidy(row["t"]), _tidy(row["confidence"])
    reasons, basis = row["reasons"], row["basis"]
    if row["figures"]:
        figures = iter(row["figures"].split())
        reasons, basis = (re.sub(_BLANK, lambda _: next(figures), text) for text in (reasons, basis))
    return {"subject": subject, **kept, "reasons": from_json(reasons), **from_json(basis)}


def event_row(event: Event, received: float, number: Number) -> Row:
    return event.model_dump(exclude={"subject", "details"}) | {
        "subject_id": None if event.subject is None else number(tables.subjects, event.subject),
        "received": round(received * 1000),
        "details": dump(event.details).decode(),
    }


def event_from(row: Mapping[Any, Any]) -> Row:
    fields = {name: row[name] for name in Event.model_fields}
    return fields | {"details": from_json(row["details"]), "received": row["received"] / 1000}


def waveform_row(waveform: Waveform, arrival: Arrival, number: Number) -> Row:
    return {name: getattr(waveform, name) for name in _WAVEFORM_COLUMNS} | {
        "subject_id": number(tables.subjects, waveform.subject),
        "digest": digest(arrival.gateway.encode(), waveform.data),
        "gateway_id": number(tables.gateways, arrival.gateway),
        "received": round(arrival.received * 1000),
    }


def waveform_from(subject: str, row: Mapping[Any, Any]) -> Waveform:
    return Waveform(subject=subject, **{name: row[name] for name in _WAVEFORM_COLUMNS})


def _renamed(extra: Row) -> Row:
    """A sender's field must not pass for something that the archive says of the reading."""
    kept = dict(extra)
    for name in filter(extra.__contains__, _OURS):
        free = f"sender_{name}"
        while free in kept:
            free = f"sender_{free}"
        kept[free] = kept.pop(name)
    return kept


def _json(fields: Row) -> str | None:
    return json.dumps(from_json(dump(fields)), sort_keys=True, separators=(",", ":")) if fields else None


def _for_trends(reading: Reading) -> Row:
    """Of marks that are too long for a phrase, those that trends go by."""
    kept = {
        "faults": {name: fault for name, fault in (reading.faults or {}).items() if name in NUMBERS},
        "estimated": [name for name in NUMBERS if name in (reading.estimated or ())],
        "sources": {name: source for name, source in (reading.sources or {}).items() if name in ("hr", "rr")},
    }
    return {name: marks for name, marks in kept.items() if marks}


def _tidy(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
