"""An archive as its twin sees it: short spans of one subject's rows, each with a checksum, and rows by their keys.

Two archives number their names and phrases differently, so rows travel with the texts in place of the numbers.
"""

import base64
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel
from sqlalchemy import BigInteger, ColumnElement, Connection, Table, cast, func, or_, select

from ...common.reading import LATEST_TIME
from .. import compaction, retention, rows, tables
from ..rows import Row

Shelf = Literal["events", "readings", "assessments", "waveforms"]
Key = tuple[float | int | str, ...]

SETTLED_S = 10  # until then the gateway and the assessor are bringing it to every station themselves
DICTIONARIES = {
    "subject_id": tables.subjects,
    "gateway_id": tables.gateways,
    "marks_id": tables.phrases,
    "reasons_id": tables.phrases,
    "basis_id": tables.phrases,
}
BYTES = ("raw", "data")

_ROWS_A_SPAN: dict[Shelf, int] = {"events": 500, "readings": 1000, "assessments": 1000, "waveforms": 20}
_KEYS = {"events": ("id",), "readings": ("t", "digest"), "assessments": ("t", "nth")}
_SPANS_A_SURVEY = 40
_MOST_ROWS = 2000
_PRIME = 1_000_003
_END = LATEST_TIME + 1


class Span(NamedTuple):
    """From `start` up to but not including `end`. Events are not divided by subject."""

    shelf: Shelf
    subject: str
    start: float
    end: float


class Place(BaseModel):
    shelf: Shelf
    subject_number: int = 0
    t: float = 0


class Survey(BaseModel):
    """Its shape must not change, since it is how twins learn that their rows' shapes differ."""

    revision: str
    spans: list[tuple[Span, tuple[int, int]]]
    next: Place | None


class Want(BaseModel):
    span: Span
    have: list[Key]
    keep_s: float | None
    """What the asker's retention would only drop again is not sent."""


class Parcel(BaseModel):
    rows: list[Row]
    whole: bool
    """False if more of the span is to come."""
    now: float


def table_of(shelf: Shelf) -> Table:
    return tables.metadata.tables[shelf]


def revision(connection: Connection) -> str:
    return str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar_one())


def survey(connection: Connection, place: Place) -> Survey:
    """The next few spans. Its cost does not grow with the archive."""
    names, t, spans = tables.subjects.c, table_of(place.shelf).c.t, list[tuple[Span, tuple[int, int]]]()
    following = select(names.id, names.text).where(names.id >= place.subject_number).order_by(names.id)
    subjects = [(0, "")] if place.shelf == "events" else connection.execute(following.limit(_SPANS_A_SURVEY)).all()
    start, steps, ours = place.t, 0, revision(connection)
    for number, subject in subjects:
        while start < _END:
            if (steps := steps + 1) > _SPANS_A_SURVEY:
                return Survey(revision=ours, spans=spans, next=Place(shelf=place.shelf, subject_number=number, t=start))
            later = select(t).where(*within(Span(place.shelf, subject, start, _END)), t > start).order_by(t)
            end = connection.scalar(later.offset(_ROWS_A_SPAN[place.shelf] - 1).limit(1)) or _END
            span, start = Span(place.shelf, subject, start, end), end
            if (tally := checksum(connection, span))[0]:
                spans.append((span, tally))
        start = 0
    more = len(subjects) == _SPANS_A_SURVEY
    rest = Place(shelf=place.shelf, subject_number=subjects[-1][0] + 1) if more else None
    return Survey(revision=ours, spans=spans, next=rest)


def within(span: Span) -> list[ColumnElement[bool]]:
    of = table_of(span.shelf).c
    if span.shelf == "events":  # each station raises its own alarms, and a twin's would show as a second set
        theirs = or_(of.alarm.is_(None), of.event == "acknowledged")
    else:
        named = select(tables.subjects.c.id).where(tables.subjects.c.text == span.subject)
        theirs = of.subject_id == named.scalar_subquery()
    return [theirs, of.t >= span.start, of.t < span.end]


def checksum(connection: Connection, span: Span) -> tuple[int, int]:
    of = table_of(span.shelf).c
    mixed = (cast(of.t * 1000, BigInteger) + (of.digest if "digest" in of else 0)) % _PRIME
    count, total = connection.execute(select(func.count(), func.sum(mixed * mixed)).where(*within(span))).one()
    return count, int(total or 0)


def keys(connection: Connection, span: Span) -> list[Key]:
    of = table_of(span.shelf).c
    if span.shelf != "waveforms":
        held = connection.execute(select(*(of[name] for name in _KEYS[span.shelf])).where(*within(span)))
        return [tuple(row) for row in held]
    # Each archive joins blocks into rows in its own way, so it is blocks that are compared.
    wider = span._replace(start=span.start - compaction.LONGEST_S, end=span.end + compaction.LONGEST_S)
    return [_block_key(row, t) for row in _named(connection, wider) for t in compaction.times_of(row)]


def missing(connection: Connection, want: Want, now: float) -> Parcel:
    span, have, found, whole = want.span, set(want.have), list[Row](), True
    keep_s = want.keep_s if span.shelf != "events" else None
    if keep_s and span.subject in retention.casualties(connection):
        keep_s = None
    for row in _lacking(connection, span, have):
        age_s = now - row["received"] / 1000 if "received" in row else None
        if age_s is not None and abs(age_s) < SETTLED_S:
            whole = False
        elif len(found) == _MOST_ROWS:
            return Parcel(rows=found, whole=False, now=now)
        elif not (keep_s and age_s and age_s > keep_s):
            found.append({**row} | {name: base64.b64encode(row[name]).decode() for name in BYTES if row.get(name)})
    return Parcel(rows=found, whole=whole, now=now)


def _lacking(connection: Connection, span: Span, have: set[Key]) -> Iterator[Mapping[Any, Any]]:
    for row in _named(connection, span):
        if span.shelf != "waveforms":
            yield from [] if tuple(row[name] for name in _KEYS[span.shelf]) in have else [row]
        elif any(_block_key(row, t) not in have for t in compaction.times_of(row)):
            for block in compaction.blocks_of(row, 0, _END):
                if _block_key(row, block["t"]) not in have:
                    yield {**block, "until": None, "digest": rows.digest(row["gateway_id"].encode(), block["data"])}


def _named(connection: Connection, span: Span) -> list[Row]:
    table = table_of(span.shelf)
    columns = [
        select(source.c.text).where(source.c.id == column).scalar_subquery().label(column.name)
        if (source := DICTIONARIES.get(column.name)) is not None
        else column
        for column in table.c
    ]
    query = select(*columns).select_from(table).where(*within(span)).order_by(table.c.t)
    return [dict(row) for row in connection.execute(query).mappings()]


def _block_key(row: Row, t: float) -> Key:
    return t, row["signal"], row["gateway_id"]
