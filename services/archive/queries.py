"""Reading the archive, a page at a time, so that a slow client holds neither memory nor a transaction."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import Column, Engine, Label, Result, ScalarSelect, Select, Table, func, literal, select, tuple_

from ..common.reading import LATEST_TIME
from ..common.waveform import LONGEST_BLOCK_S, Waveform
from . import compaction, rows, tables
from .links import links
from .rows import Row

_FIRST_PAGE, _PAGE = 20, 2000
_SAME = {  # what makes two rows of one moment the same, whichever ids they are stored under
    tables.readings: itemgetter("digest"),
    tables.assessments: itemgetter("nth", "state", "confidence", "reasons_id", "basis_id", "figures"),
    tables.waveforms: itemgetter("signal", "gateway_id", "data"),
    tables.events: itemgetter("id"),
}


class Span(NamedTuple):
    """Both ends are included."""

    start: float = 0
    end: float = LATEST_TIME


def subjects(engine: Engine) -> list[Row]:
    times = tables.readings.c
    first, last = (
        select(end(times.t)).where(times.subject_id == tables.subjects.c.id).scalar_subquery()
        for end in (func.min, func.max)
    )
    query = select(tables.subjects.c.text.label("subject"), first.label("first"), last.label("last"))
    with engine.connect() as connection:
        return [dict(row) for row in connection.execute(query.order_by("subject")).mappings()]


def readings(engine: Engine, subject: str, span: Span) -> Iterator[Row]:
    table = tables.readings
    query = select(table, _gateway(table), phrase(table.c.marks_id).label("marks"))
    return (
        rows.reading_from(subject, row) | _origin(subject, row)
        for row in _in_order(engine, table, query, subject, span)
    )


def assessments(engine: Engine, subject: str, span: Span) -> Iterator[Row]:
    table = tables.assessments
    query = select(table, phrase(table.c.reasons_id).label("reasons"), phrase(table.c.basis_id).label("basis"))
    return (rows.assessment_from(subject, row) for row in _in_order(engine, table, query, subject, span))


def waveforms(engine: Engine, subject: str, span: Span, signal: str | None = None) -> Iterator[Waveform]:
    return (block for block, _gateway in sent_waveforms(engine, subject, span, signal))


def sent_waveforms(
    engine: Engine, subject: str, span: Span, signal: str | None = None
) -> Iterator[tuple[Waveform, str]]:
    """The blocks that reach into the span, each with its gateway."""
    earliest, after = span.start - LONGEST_BLOCK_S, math.nextafter(span.end, math.inf)
    parts = [
        _blocks(engine, stored, signal, max(earliest, start), min(after, end))
        for stored, start, end in links(engine).sources(subject, from_straps=False)
    ]
    found = (row for row in _merged(tables.waveforms, parts) if row["t"] + row["n"] / row["fs"] > span.start)
    return ((rows.waveform_from(subject, row), row["gateway"]) for row in found)


def events(engine: Engine, subject: str | None, span: Span) -> Iterator[Row]:
    """One subject's, or with None everyone's and the station's."""
    table, name = tables.events, tables.subjects.c.text
    query = select(table, name.label("subject")).outerjoin(tables.subjects, tables.subjects.c.id == table.c.subject_id)
    if subject is None:
        return map(rows.event_from, _pages(engine, query, [table.c.t, table.c.id], span))
    found = _in_order(engine, table, query, subject, span)
    return (rows.event_from(row) | {"subject": subject} | _origin(subject, row) for row in found)


def set_aside(engine: Engine, most: int = 200) -> list[Row]:
    table = tables.set_aside
    start = func.substr(table.c.payload, 1, 1000).label("start")
    query = select(table.c.received, table.c.topic, table.c.cause, table.c.size, start).order_by(
        table.c.received.desc()
    )
    with engine.connect() as connection:
        return [
            {**row, "received": row["received"] / 1000, "start": bytes(row["start"] or b"").decode(errors="replace")}
            for row in connection.execute(query.limit(most)).mappings()
        ]


def _in_order(engine: Engine, table: Table, query: Select[*tuple[Any, ...]], subject: str, span: Span) -> Iterator[Row]:
    """With what is stored under the subject's former ids."""
    # After the subject: the time, and what tells equal times apart.
    key = [table.c.t, table.c.id] if table is tables.events else list(table.primary_key.columns)[1:]
    parts = []
    for stored, start, end in links(engine).sources(subject, table in (tables.readings, tables.assessments)):
        theirs = query.add_columns(literal(stored).label("stored_as")).where(table.c.subject_id == number_of(stored))
        within = Span(max(span.start, start), min(span.end, math.nextafter(end, 0)))
        parts.append(_pages(engine, theirs, key, within))
    return _merged(table, parts)


def _merged(table: Table, parts: Sequence[Iterator[Row]]) -> Iterator[Row]:
    """An import stores under the survivor's id what a twin holds under a former one. Only the twin's is shown."""
    if len(parts) == 1:
        return parts[0]
    moments = itertools.groupby(heapq.merge(*parts, key=itemgetter("t")), itemgetter("t"))
    return (row for _t, found in moments for row in {_SAME[table](one): one for one in found}.values())


def _blocks(engine: Engine, stored: str, signal: str | None, start: float, end: float) -> Iterator[Row]:
    """A window of time at once, in one statement, so that blocks that are being joined are read exactly once."""
    of = tables.waveforms.c
    theirs = [of.subject_id == number_of(stored)]
    theirs += [] if signal is None else [func.upper(of.signal) == signal.upper()]
    while start < end:
        left = [*theirs, of.t >= start - compaction.LONGEST_S - 1, func.coalesce(of.until, of.t) >= start]
        with engine.connect() as connection:
            first = connection.scalar(select(of.t).where(*left, of.t < end).order_by(of.t).limit(1))
            if first is None:
                return
            edge = min(max(start, first) + compaction.LONGEST_S + 1, end)
            window = select(tables.waveforms, _gateway(tables.waveforms)).where(*left, of.t < edge)
            found = connection.execute(window.order_by(of.t, of.signal, of.digest)).mappings().all()
        blocks = (map(dict, compaction.blocks_of(row, start, edge)) for row in found)
        yield from heapq.merge(*blocks, key=lambda row: (row["t"], row["signal"]))
        start = edge


def as_dicts(result: Result[*tuple[Any, ...]]) -> list[Row]:
    """Several times quicker to look things up in than SQLAlchemy's mappings."""
    names = tuple(result.keys())
    return [dict(zip(names, row, strict=True)) for row in result.all()]


def phrase(number: Column[Any]) -> ScalarSelect[Any]:
    return select(tables.phrases.c.text).where(tables.phrases.c.id == number).scalar_subquery()


def number_of(subject: str) -> ScalarSelect[Any]:
    names = tables.subjects.alias()
    return select(names.c.id).where(names.c.text == subject).scalar_subquery()


def _gateway(table: Table) -> Label[str]:
    return select(tables.gateways.c.text).where(tables.gateways.c.id == table.c.gateway_id).label("gateway")


def _origin(subject: str, row: Row) -> Row:
    return {} if row["stored_as"] == subject else {"recorded_as": row["stored_as"]}


def _pages(engine: Engine, query: Select[*tuple[Any, ...]], key: Sequence[Column[Any]], span: Span) -> Iterator[Row]:
    """`key` begins with the time. The first page is short, for callers who want only the next row."""
    query = query.where(key[0] <= span.end).order_by(*key)
    rest, page = query.where(key[0] >= span.start), _FIRST_PAGE
    while True:
        with engine.connect() as connection:
            found = as_dicts(connection.execute(rest.limit(page)))
        yield from found
        if len(found) < page:
            return
        page = _PAGE
        rest = query.where(key[0] >= found[-1]["t"], tuple_(*key) > tuple(found[-1][column.name] for column in key))
