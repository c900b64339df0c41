"""Rows from a zip or a twin keep the time at which the other station received them, and have no room for a second.

A note says that a subject's rows from some time on count as new here, so that a hospital that polls does not miss them.
"""

import bisect
from collections.abc import Collection
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection, Engine, delete, select

from .database import insert
from .tables import latecomers

_GRAIN_S = 600  # a twin that is copied from all day then leaves one note for this long, and not one for each pass


class Note(NamedTuple):
    start: float
    at: float


def note(connection: Connection, subject: str, earliest: float, now: float) -> None:
    """It takes the place of those that it covers."""
    start, of = earliest // _GRAIN_S * _GRAIN_S, latecomers.c
    connection.execute(delete(latecomers).where(of.subject == subject, of.start >= start))
    connection.execute(
        insert(connection, latecomers).values(subject=subject, start=start, at=now).on_conflict_do_nothing()
    )


def notes(engine: Engine, subjects: Collection[str]) -> list[Note]:
    """Both `start` and `at` rise."""
    of, found = latecomers.c, list[Note]()
    with engine.connect() as connection:
        for start, at in connection.execute(select(of.start, of.at).where(of.subject.in_(subjects)).order_by(of.start)):
            if not found or at > found[-1].at:
                found.append(Note(start, at))
    return found


def came(noted: list[Note], t: float) -> float:
    """When a row of this time may last have come from another station, or 0."""
    place = bisect.bisect_right(noted, t, key=attrgetter("start"))
    return noted[place - 1].at if place else 0
