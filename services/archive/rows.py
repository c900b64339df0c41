"""Between messages and table rows."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic_core import from_json
from sqlalchemy import Table

from ..common.assessment import Assessment
from ..common.batch import dump
from ..common.event import Event
from ..common.reading import NUMBERS, WORDS, Reading
from ..common.waveform import Waveform
from . import tables

Row = dict[str, Any]
Number = Callable[[Table, str], int]
"""Gives a text's number in one of the dictionaries."""

_COLUMNS = (*NUMBERS, *WORDS, "strap_state", "strap_confidence", "sensor_id", "exercise")
_MORE = ("faults", "estimated", "sources", "stridor")
_WAVEFORM_COLUMNS = ("t", "signal", "unit", "fs", "n", "step", "origin", "exercise", "codec", "data")


class Arrival(NamedTuple):
    gateway: str
    received: float
    clock_offset: int | None


def digest(*parts: bytes, size: int = 6) -> int:
    """It only has to tell apart rows with the same subject and time, so six bytes are plenty."""
    return int.from_bytes(hashlib.blake2b(b"\0".join(parts), digest_size=size).digest(), signed=True)


def reading_row(reading: Reading, arrival: Arrival, number: Number) -> Row:
    fields = reading.__dict__
    more = {name: fields[name] for name in _MORE if fields[name] is not None} | (reading.model_extra or {})
    row = {name: fields[name] for name in _COLUMNS}
    row["raw"] = bytes.fromhex(reading.raw) if reading.raw else None
    row["more"] = json.dumps(from_json(dump(more)), sort_keys=True, separators=(",", ":")) if more else None
    content = [(name, float(value) if name in NUMBERS else value) for name, value in row.items() if value is not None]
    return row | {
        "subject_id": number(tables.subjects, reading.subject),
        "t": reading.t,
        "digest": digest(arrival.gateway.encode(), repr(content).encode()),
        "gateway_id": number(tables.gateways, arrival.gateway),
        "received": round(arrival.received * 1000),
        "clock_offset": arrival.clock_offset,
    }


def reading_from(subject: str, row: Mapping[Any, Any]) -> Row:
    reading = {"subject": subject, "t": _tidy(row["t"])}
    reading |= {name: _tidy(row[name]) for name in _COLUMNS if row[name] is not None}
    reading |= from_json(row["more"]) if row["more"] else {}
    reading |= {"raw": row["raw"].hex()} if row["raw"] else {}
    return reading | {"gateway": row["gateway"], "received": row["received"] / 1000}


def assessment_row(assessment: Assessment, history: bool, number: Number) -> Row:
    basis = {"rule_set": assessment.rule_set, "rule_version": assessment.rule_version, "score": assessment.score}
    second_tier = {"indicators": assessment.indicators, "beside": assessment.beside}
    return {
        "subject_id": number(tables.subjects, assessment.subject),
        "t": assessment.t,
        "nth": assessment.nth,
        "state": assessment.state,
        "confidence": assessment.confidence,
        "red_exception": assessment.red_exception,
        "history": history,
        "exercise": assessment.exercise,
        "reasons_id": number(tables.phrases, dump(assessment.reasons).decode()),
        "basis_id": number(
            tables.phrases, dump(basis | {name: found for name, found in second_tier.items() if found}).decode()
        ),
    }


def assessment_from(subject: str, row: Mapping[Any, Any]) -> Row:
    kept = {name: _tidy(row[name]) for name in ("t", "state", "confidence", "red_exception", "history", "exercise")}
    return {"subject": subject, **kept, "reasons": from_json(row["reasons"]), **from_json(row["basis"])}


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


def _tidy(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
