"""The tables as they are today. Any change here needs a migration.

There is a row for every reading of every wearer, so those rows are kept small: names and sentences are stored once
and referred to by number, words are small integers, and rows are clustered by subject and time.
"""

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

    def process_result_value(self, value: int | None, dialect: Dialect) -> str | None:
        return None if value is None else self._words[value]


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
    *(Column(name, Double) for name in NUMBERS),
    Column("activity", Word(Activity)),
    Column("motion", Word(Motion)),
    Column("posture", Word(Posture)),
    Column("battery", Word(Battery)),
    Column("strap_state", Word(State)),
    Column("strap_confidence", SmallInteger),
    Column("sensor_id", SmallInteger),
    Column("exercise", Boolean),
    Column("raw", LargeBinary),
    Column("more", Text),  # JSON: faults, estimated, sources, and fields that this version does not know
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
    sqlite_with_rowid=False,
)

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
)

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
