"""One pass over a twin's archive, taking what this one lacks. Nothing goes on the bus, so nothing alarms."""

import base64
import bisect
import functools
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Protocol, get_args

from sqlalchemy import Connection, Engine, Table, select
from sqlalchemy.exc import DBAPIError

from .. import compaction, latecomers, spool, tables
from ..database import insert, is_refusal, writer
from ..rows import Row
from . import shelves
from .shelves import Parcel, Place, Shelf, Span, Survey, Want

log = logging.getLogger(__name__)

_LOOKS = 2  # an assessment can be newer than the readings that its pass saw
_CLOCK_WRONG_S = 5
_SILENCE_S = 10  # a silence is declared some 16 s after the last reading
_SILENCE_FOLLOWS_S = 600
_OTHER_VERSION = "runs another version of lifesigns, and nothing is copied from it until both run the same"
_UNSTORABLE = "has rows that cannot be stored here"


class Source(Protocol):
    def survey(self, place: Place) -> Survey: ...

    def rows(self, want: Want) -> Parcel: ...


class Copier:
    def __init__(self, engine: Engine, source: Source, keep_s: float | None, clock: Callable[[], float]) -> None:
        self._engine, self._source, self._keep_s, self._clock = engine, source, keep_s, clock
        self._fruitless: Counter[tuple[Span, tuple[int, int]]] = Counter()
        """How often each of the twin's spans has differed from ours and yet had nothing to give."""
        self.problem: str | None = None
        """Why something is not being copied. It completes a sentence that begins with the twin's name."""
        self._passed_over: str | None = None

    def one_pass(self) -> Iterator[int]:
        """Each step is one short request or transaction, and yields the count of rows that it stored."""
        fruitless, readings_to_come = Counter[tuple[Span, tuple[int, int]]](), set()
        self._passed_over = None
        for span, tally in self._spans():
            if self._fruitless[span, tally] == _LOOKS:
                fruitless[span, tally] = _LOOKS
                yield 0
                continue
            with self._engine.connect() as connection:
                have = None if shelves.checksum(connection, span) == tally else shelves.keys(connection, span)
            stored = 0
            if have is not None:
                stored, whole = self._try(span, self._source.rows(Want(span=span, have=have, keep_s=self._keep_s)))
                if not whole and span.shelf == "readings":
                    readings_to_come.add(span.subject)
                if whole and not stored and (span.shelf != "assessments" or span.subject not in readings_to_come):
                    fruitless[span, tally] = self._fruitless[span, tally] + 1
            yield stored
        self._fruitless, self.problem = fruitless, self._passed_over

    def _spans(self) -> Iterator[tuple[Span, tuple[int, int]]]:
        for shelf in get_args(Shelf):
            place: Place | None = Place(shelf=shelf)
            while place:
                survey = self._source.survey(place)
                with self._engine.connect() as connection:
                    if survey.revision != shelves.revision(connection):
                        self._passed_over = _OTHER_VERSION
                        return
                yield from survey.spans
                place = survey.next

    def _try(self, span: Span, parcel: Parcel) -> tuple[int, bool]:
        """Rows come unchecked, so a bad one can raise anything. Its span is left for the next pass."""
        try:
            return self._store(span, parcel)
        except Exception as error:
            if isinstance(error, DBAPIError) and not is_refusal(error):
                raise
            if self.problem != _UNSTORABLE:
                log.error("cannot store a twin's %s: %s", span.shelf, type(error).__name__)
            self.problem = self._passed_over = _UNSTORABLE
            return 0, False

    def _store(self, span: Span, parcel: Parcel) -> tuple[int, bool]:
        if not parcel.rows:
            return 0, parcel.whole
        columns = {column.name for column in shelves.table_of(span.shelf).c}
        if any(row.keys() != columns for row in parcel.rows):
            raise ValueError("its columns are not ours")  # one that is unknown would be dropped without a word
        now, new, whole = self._clock(), parcel.rows, parcel.whole
        ahead_s = round(parcel.now - now) if abs(parcel.now - now) >= _CLOCK_WRONG_S else 0
        with writer(self._engine).begin() as connection:
            number = functools.cache(functools.partial(_number, connection))
            if span.shelf in ("readings", "assessments"):  # our own go first: a twin's would pass for a backlog
                spool.file(connection, [spool.part_of(number(tables.subjects, span.subject))])
            if span.shelf == "assessments":
                new, whole = self._borne_out(connection, span, parcel, now)
            new = [_as_ours(row, number, ahead_s) for row in new]
            if span.shelf == "waveforms":
                new = compaction.not_yet_joined(connection, new)
            elif span.shelf == "events":  # retention never asks their age, so they can say when they came here
                new = [row | {"received": round(now * 1000)} for row in new]
            elif new:
                latecomers.note(connection, span.subject, min(row["t"] for row in new), now)
            if new:
                connection.execute(insert(connection, shelves.table_of(span.shelf)).on_conflict_do_nothing(), new)
        return len(new), whole

    def _borne_out(self, connection: Connection, span: Span, parcel: Parcel, now: float) -> tuple[list[Row], bool]:
        """An assessment comes only after its reading, and a twin's silence only where we heard nothing either."""
        read, judged = tables.readings.c, tables.assessments.c
        around = span._replace(start=parcel.rows[0]["t"] - _SILENCE_FOLLOWS_S, end=parcel.rows[-1]["t"] + _SILENCE_S)
        heard = select(read.t, read.received).where(*shelves.within(around._replace(shelf="readings")))
        received = {t: ms / 1000 for t, ms in connection.execute(heard)}
        times = sorted(received)
        silences = list(connection.scalars(select(judged.t).where(*shelves.within(around), judged.nth < 0)))
        kept, whole = [], parcel.whole
        for row in parcel.rows:
            if row["nth"] < 0:
                last = times[place - 1] if (place := bisect.bisect_right(times, row["t"])) else None
                known = last is None or any(last < t < row["t"] + _SILENCE_S for t in silences)
                kept += [] if last is None or known or row["t"] - last < _SILENCE_S else [row]
            elif row["t"] not in received:
                whole = whole and self._keep_s is not None  # its reading is still to come, unless it was dropped
            elif abs(now - received[row["t"]]) < shelves.SETTLED_S:
                whole = False
            else:
                kept.append(row)
        return [row | {"history": True} for row in kept], whole


def _as_ours(row: Row, number: Callable[[Table, str], int], ahead_s: int) -> Row:
    """With our numbers for its texts, and its time of arrival by our clock."""
    row = row | {name: base64.b64decode(row[name]) for name in shelves.BYTES if row.get(name)}
    row |= {name: number(table, row[name]) for name, table in shelves.DICTIONARIES.items() if row.get(name) is not None}
    if "received" in row:
        row["received"] -= ahead_s * 1000
    if row.get("clock_offset") is not None:
        row["clock_offset"] = max(min(row["clock_offset"] + ahead_s, 2**31 - 1), -(2**31))
    return row


def _number(connection: Connection, dictionary: Table, text: str) -> int:
    find = select(dictionary.c.id).where(dictionary.c.text == text)
    if connection.scalar(find) is None:
        connection.execute(insert(connection, dictionary).on_conflict_do_nothing(), {"text": text})
    return int(connection.execute(find).scalar_one())
