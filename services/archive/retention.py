"""Drops old readings, assessments and waveforms, a little at a time, and never a casualty's.

Age counts from arrival, by the archive's clock: a sender's clock can be years out, and an import is old on purpose.
Events are few, and say who did what and whose records are whose, so they all stay.
"""

import json
from collections.abc import Callable, Iterator

from sqlalchemy import ColumnElement, Connection, Engine, Table, delete, exists, or_, select

from ..common import casualty
from ..common.event import Event
from ..common.links import Links
from . import rows, tables
from .database import writer

_MARKS_A_CASUALTY = (*casualty.KINDS, "marked_casualty", "taken", "record_imported")
_ROWS_A_STEP = {tables.readings: 2000, tables.waveforms: 100}


def sweep(engine: Engine, cutoff: Callable[[], float]) -> Iterator[int]:
    """One pass over the archive. Each step is one short transaction, and yields how many rows it dropped."""
    with engine.connect() as connection:
        spared = casualties(connection)
        everyone = connection.execute(select(tables.subjects.c.id, tables.subjects.c.text)).all()
    for number, subject in everyone:
        for table in () if subject in spared else _ROWS_A_STEP:
            start: float | None = 0.0
            while start is not None:
                start, dropped = _step(engine, table, number, subject, start, round(cutoff() * 1000))
                yield dropped


def casualties(connection: Connection) -> set[str]:
    """Everyone ever marked, carded or handed over, and every id ever linked to theirs, even if that was undone."""
    events, names = tables.events, tables.subjects
    named = select(names.c.text).join(events, events.c.subject_id == names.c.id)
    found = set(connection.scalars(named.where(events.c.event.in_(_MARKS_A_CASUALTY)).distinct()))
    found |= set(connection.scalars(select(tables.handovers.c.subject).distinct()))
    for request in connection.scalars(select(events.c.details).where(events.c.event == "evacuation_request")):
        found |= _evacuees(request)
    pairs = list(_ever_linked(connection))
    while linked := {subject for pair in pairs if pair & found for subject in pair} - found:
        found |= linked
    return found


def _evacuees(request: str) -> set[str]:
    try:
        return {one["subject"] for one in json.loads(request)["casualties"]}
    except (KeyError, TypeError):
        return set()


def _ever_linked(connection: Connection) -> Iterator[set[str]]:
    events, names = tables.events, tables.subjects
    query = select(events, names.c.text.label("subject")).outerjoin(names, names.c.id == events.c.subject_id)
    for row in connection.execute(query.where(events.c.event.in_(Links.kinds))).mappings().all():
        alone = Links()  # so that no later entry undoes it
        alone.apply(Event.model_validate(rows.event_from(row)))
        yield from (
            {link.former, link.survivor} for link in (*alone.merges.values(), *alone.relabelled, *alone.doubtful)
        )


def _step(
    engine: Engine, table: Table, number: int, subject: str, start: float, cutoff_ms: int
) -> tuple[float | None, int]:
    """Where the next step starts, or None at the end; and the count of rows dropped."""
    t, theirs = table.c.t, table.c.subject_id == number
    with engine.connect() as connection:
        end = connection.scalar(select(t).where(theirs, t > start).order_by(t).offset(_ROWS_A_STEP[table]).limit(1))

        def within(of: Table) -> list[ColumnElement[bool]]:
            return [of.c.subject_id == number, of.c.t >= start, *([] if end is None else [of.c.t < end])]

        expired = [*within(table), table.c.received < cutoff_ms]
        if not connection.scalar(select(exists().where(*expired))):
            return end, 0
    with writer(engine).begin() as connection:
        if subject in casualties(connection):  # they may have become one since the pass began
            return None, 0
        if table is tables.readings:
            connection.execute(delete(tables.assessments).where(*within(tables.assessments), *_expired(cutoff_ms)))
        return end, connection.execute(delete(table).where(*expired)).rowcount


def _expired(cutoff_ms: int) -> list[ColumnElement[bool]]:
    """An assessment goes with the last reading of its moment, and a silence with the reading that it followed."""
    judged, read = tables.assessments.c, tables.readings.c
    theirs = read.subject_id == judged.subject_id
    arrived = select(read.received).where(theirs, read.t <= judged.t).order_by(read.t.desc(), read.received.desc())
    has_reading = exists().where(theirs, read.t == judged.t)
    return [arrived.limit(1).scalar_subquery() < cutoff_ms, or_(judged.nth < 0, has_reading)]
