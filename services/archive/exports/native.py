"""The part of a record's zip that another station reads: every row as JSON Lines, and a manifest of checksums."""

import hashlib
import time
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from ...common.batch import dump
from ...common.reading import Subject
from .. import queries
from ..queries import Span
from ..record import Record
from ..rows import Row
from .files import File

FORMAT, VERSION = "lifesigns-record", 1
MANIFEST = "manifest.json"
KINDS = ("events", "readings", "assessments", "waveforms")
_DETAILS = ("battle_roster", "sex", "birth_date", "service", "allergies", "blood_type")

Said = Annotated[str, StringConstraints(max_length=2000)]


class Identity(BaseModel):
    """Who someone is, without the strap and rule set that only mean something at one station."""

    name: Said | None = None
    unit: Said | None = None
    details: Annotated[dict[Said, Said], Field(max_length=20)] = {}


class Listed(BaseModel):
    bytes: int
    sha256: str


class Manifest(BaseModel):
    format: Literal["lifesigns-record"]
    version: Literal[1]
    subject: Subject
    person: Identity | None
    exercise: bool
    exported: float
    start: float
    end: float
    files: dict[str, Listed]


def member(kind: str) -> str:
    return f"native/{kind}.jsonl"


def stored(record: Record, kind: str, span: Span) -> Iterator[Row]:
    if kind == "waveforms":
        sent = queries.sent_waveforms(record.engine, record.subject, span)
        return filter(record.shows, (block.model_dump(mode="json") | {"gateway": gateway} for block, gateway in sent))
    if kind == "events":
        return record.events(span)
    if kind == "assessments":
        return filter(record.shows, _numbered(queries.assessments(record.engine, record.subject, span)))
    return record.readings(span, everything=True)


def files(record: Record, span: Span) -> Iterator[File]:
    for kind in KINDS:
        # A card with its tourniquet cut off would mislead, so every event travels whatever the span.
        found = stored(record, kind, Span() if kind == "events" else span)
        yield File(member(kind), (dump(row) + b"\n" for row in found))


def identity(record: Record) -> Identity | None:
    person = record.person
    details = {name: str(person[name]) for name in _DETAILS if name in person}
    found = Identity(name=person.get("name"), unit=person.get("unit"), details=details)
    return None if found == Identity() else found


def with_manifest(
    contents: Iterable[File], subject: str, person: Identity | None, exercise: bool, span: Span
) -> Iterator[File]:
    listed: dict[str, Listed] = {}

    def summed(file: File) -> Iterator[bytes]:
        digest, size = hashlib.sha256(), 0
        for chunk in file.chunks:
            digest.update(chunk)
            size += len(chunk)
            yield chunk
        listed[file.name] = Listed(bytes=size, sha256=digest.hexdigest())

    for file in contents:
        yield File(file.name, summed(file))
    about = {"format": FORMAT, "version": VERSION, "subject": subject, "person": person, "exercise": exercise}
    manifest = Manifest.model_validate(about | span._asdict() | {"exported": time.time(), "files": listed})
    yield File(MANIFEST, [manifest.model_dump_json(indent=1).encode()])


def _numbered(assessments: Iterable[Row]) -> Iterator[Row]:
    """With the `nth` that tells apart those of one moment."""
    t, nth = None, -1
    for row in assessments:
        nth = (nth if row["t"] == t else -1) + (row["state"] != "black")
        t = row["t"]
        yield {"nth": -1 if row["state"] == "black" else nth} | row
