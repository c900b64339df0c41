"""Where a crowd's rows wait, on the disk, to be filed together.

Each subject's latest rows have a page to themselves, so storing one reading for each of thousands would rewrite
thousands of pages. The spool is in order of time, and a part of it is filed with one write to each subject's page.
PostgreSQL appends rows as it is, and needs none.
"""

from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import Connection, Engine, Table, delete, select

from .database import insert, insert_new, writer
from .rows import Row
from .tables import SPOOLS

CROWD = 250
"""Subjects in one transaction: a quarter of those who are reporting."""
PARTS = 32
ROUND_S = 16
_NEIGHBOURS = 64  # subjects who are new share pages, so they are filed together


def part_of(subject_id: int) -> int:
    return subject_id // _NEIGHBOURS % PARTS


def store(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    if table in SPOOLS and connection.dialect.name == "sqlite" and len({row["subject_id"] for row in rows}) > CROWD:
        for row in rows:
            row["part"] = part_of(row["subject_id"])
        table = SPOOLS[table]
    insert_new(connection, table, rows)


def file(connection: Connection, parts: Collection[int]) -> None:
    for table, spool in SPOOLS.items():
        theirs, names = spool.c.part.in_(parts), table.c.keys()
        waiting = select(*(spool.c[name] for name in names)).where(theirs).order_by(spool.c.subject_id, spool.c.t)
        connection.execute(insert(connection, table).from_select(names, waiting).on_conflict_do_nothing())
        connection.execute(delete(spool).where(theirs))


def file_waiting(engine: Engine, parts: Iterable[int] = range(PARTS)) -> None:
    """It takes the writer's lock only if something is in the spool."""
    with engine.connect() as connection:
        if not any(connection.execute(select(spool.c.part).limit(1)).first() for spool in SPOOLS.values()):
            return
    with writer(engine).begin() as connection:
        file(connection, list(parts))


class Rounds:
    """Files each part in its turn, so that the disk has a steady trickle."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._turn = engine, -PARTS

    def tend(self, now: float) -> None:
        turn = int(now / ROUND_S * PARTS)
        if turn > self._turn:
            file_waiting(self._engine, (due % PARTS for due in range(max(self._turn, turn - PARTS), turn)))
            self._turn = turn
