"""The tables as they are today. Any change here needs a migration, and so does a new word: twins compare revisions.

There is a row for every reading of every wearer, so those rows are kept small: names and sentences are stored once
and referred to by number, words are small integers, and rows are clustered by subject and time.
"""

from collections.abc import Callable
from typing import Any, get_args

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    SmallInteger,
    Table,
    Text,
    TypeDecorator,
)

from ..common.reading import NUMBERS, Activity, Battery, Motion, Posture, State

metadata = MetaData()


class Word(TypeDecorator[str]):
    """One of a fixed list of words, stored as its position."""

    impl = SmallInteger
    cache_ok = True

    def __init__(self, words: Any) -> None:
        super().__init__()
        self.words = words
        self._words: tuple[str, ...] = get_args(words)

    def process_bind_param(self, value: str | None, dialect: Dialect) -> int | None:
        return None if value is None else self._words.index(value)

    def result_processor(self, dialect: Dialect, coltype: object) -> Callable[[Any], str | None]:
        words: dict[int | None, str | None] = dict(enumerate(self._words))
        return (words | {None: None}).__getitem__  # no Python runs for each value


class Scaled(TypeDecorator[float]):
    """A decimal, stored times a power of ten. SQLite keeps a whole number in 2 to 4 bytes, and any other in 8."""

    impl = Double
    cache_ok = True

    def __init__(self, by: int) -> None:
        super().__init__()
        self.by = by

    def process_bind_param(self, value: float | None, dialect: Dialect) -> float | None:
        return None if value is None else self._stored(value)

    def process_result_value(self, value: float | None, dialect: Dialect) -> float | None:
        return None if value is None else value / self.by

    def is_exact(self, value: float) -> bool:
        return self._stored(value) / self.by == value

    def _stored(self, value: float) -> float:
        whole = float(round(value * self.by))
        return whole if whole / self.by == value else value * self.by


SCALED = {"skin_c": Scaled(100), "core_c": Scaled(100), "lat": Scaled(10**7), "lon": Scaled(10**7)}


def _dictionary(name: str) -> Table:
    return Table(
        name, metadata, Column("id", Integer, primary_key=True), Column("text", Text, nullable=False, unique=True)
    )


subjects = _dictionary("subjects")
gateways = _dictionary("gateways")
phrases = _dictionary("phrases")

streams = Table(
    "streams",
    metadata,
    Column("sender", Text, primary_key=True),
    Column("stream", Text, primary_key=True),
    Column("runs", Text, nullable=False),  # JSON: the [first, last] of each run of batches stored
)

readings = Table(
    "readings",
    metadata,
    Column("subject_id", Integer, primary_key=True),
    Column("t", Double, primary_key=True),  # by the sender's clock
    Column("digest", BigInteger, primary_key=True),  # of the content and the gateway, so that a repeat is known
    Column("gateway_id", Integer, nullable=False),
    Column("received", BigInteger, nullable=False),  # Unix milliseconds, by the archive's clock
    Column("clock_offset", Integer),  # whole seconds that the sender's clock was ahead of the archive's
    *(Column(name, SCALED.get(name, Double())) for name in NUMBERS),
    Column("activity", Word(Activity)),
    Column("motion", Word(Motion)),
    Column("posture", Word(Posture)),
    Column("battery", Word(Battery)),
    Column("strap_state", Word(State)),
    Column("strap_confidence", SmallInteger),
    Column("sensor_id", SmallInteger),
    Column("exercise", Boolean),
    Column("raw", LargeBinary),
    Column("more", Text),  # JSON: whatever has no other place, such as fields that this version does not know
    Column("marks_id", Integer),  # a phrase: JSON of faults, estimated and sources
    sqlite_with_rowid=False,
)

assessments = Table(
    "assessments",
    metadata,
    Column("subject_id", Integer, primary_key=True),
    Column("t", Double, primary_key=True),
    Column("nth", Integer, primary_key=True),
    Column("state", Word(State), nullable=False),
    Column("confidence", Double),
    Column("red_exception", Boolean, nullable=False),
    Column("history", Boolean, nullable=False),
    Column("exercise", Boolean, nullable=False),
    Column("reasons_id", Integer, nullable=False),  # a phrase: JSON list of sentences
    Column("basis_id", Integer, nullable=False),  # a phrase: JSON of the rule set, its version and the score
    Column("figures", Text),  # the numbers that were taken out of those two phrases
    sqlite_with_rowid=False,
)


def _spool(table: Table, last_key: str) -> Table:
    return Table(
        f"spooled_{table.name}",
        metadata,
        Column("part", SmallInteger, nullable=False),
        *(Column(column.name, column.type, nullable=column.nullable) for column in table.c),
        PrimaryKeyConstraint("part", "t", "subject_id", last_key),
        sqlite_with_rowid=False,
    )


SPOOLS = {readings: _spool(readings, "digest"), assessments: _spool(assessments, "nth")}

waveforms = Table(
    "waveforms",
    metadata,
    Column("subject_id", Integer, primary_key=True),
    Column("t", Double, primary_key=True),
    Column("signal", Text, primary_key=True),
    Column("digest", BigInteger, primary_key=True),
    Column("gateway_id", Integer, nullable=False),
    Column("received", BigInteger, nullable=False),
    Column("unit", Text, nullable=False),
    Column("fs", Double, nullable=False),
    Column("n", Integer, nullable=False),
    Column("step", Double, nullable=False),
    Column("origin", Double, nullable=False),
    Column("exercise", Boolean, nullable=False),
    Column("codec", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Column("until", Double),  # when the row's last block begins; NULL while it may yet be joined to others
)
_loose = waveforms.c.until.is_(None)
Index("waveforms_loose", waveforms.c.received, waveforms.c.t, sqlite_where=_loose, postgresql_where=_loose)

events = Table(
    "events",
    metadata,
    Column("id", Text, primary_key=True),
    Column("subject_id", Integer),
    Column("t", Double, nullable=False),
    Column("received", BigInteger, nullable=False),
    Column("event", Text, nullable=False),
    *(Column(name, Text) for name in ("kind", "priority", "reason", "alarm", "by")),
    Column("exercise", Boolean, nullable=False),
    Column("clock", BigInteger, nullable=False),
    Column("details", Text, nullable=False),  # JSON
    Index("events_by_subject", "subject_id", "t"),
    Index("events_by_time", "t"),
    Index("events_by_name", "event"),
)

latecomers = Table(
    "latecomers",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("start", Double, primary_key=True),  # readings and assessments from this time on
    Column("at", Double, nullable=False),  # may have come from another station as late as this
)

set_aside = Table(
    "set_aside",
    metadata,
    Column("digest", BigInteger, primary_key=True, autoincrement=False),
    Column("received", BigInteger, nullable=False, index=True),
    Column("topic", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("size", Integer, nullable=False),
    Column("payload", LargeBinary, nullable=False),
)

destinations = Table(
    "destinations",
    metadata,
    Column("name", Text, primary_key=True),
    Column("settings", Text, nullable=False),  # JSON
    Column("token", Text),
)

handovers = Table(
    "handovers",
    metadata,
    Column("id", Integer, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("subject", "destination", "by")),
    Column("at", Double, nullable=False),
    *(Column(name, Boolean, nullable=False) for name in ("feed", "everything", "exercise")),
    Column("gathering", Boolean, nullable=False),  # more of the record is still to be queued
    Column("address", Text),  # where its delivered parcels went: the destination's `place`
    Column("terms", Text),  # JSON: the destination's settings when its parcels were made
    Column("problem", Text),  # why nothing more is sent until somebody retries
    Column("delay", Text),  # why the last attempt failed; there will be another
    Column("stopped_by", Text),
    Column("stopped_at", Double),
)

parcels = Table(
    "parcels",
    metadata,
    Column("id", Integer, primary_key=True),  # the order of sending
    Column("handover", Integer, nullable=False),
    Column("rank", Integer, nullable=False),  # what others refer to goes ahead of them
    Column("key", Text, nullable=False),  # which message or resource this is
    Column("digest", Text, nullable=False),  # which version of it
    Column("status", Text, nullable=False),
    Column("body", Text),  # dropped once it is no longer needed
    Column("location", Text),  # what a FHIR server calls it
    Column("reason", Text),
    Column("at", Double, nullable=False),
    Index("parcels_by_status", "handover", "status", "rank", "id"),
    Index("parcels_by_key", "handover", "key", unique=True),
)

reads = Table(
    "reads",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("t", Double, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("by", "role", "what")),
    Column("subject", Text),  # None for a read that names nobody
    Index("reads_by_subject", "subject", "id"),
)
