"""The queue. A parcel is one HL7 message or one FHIR resource, and only its destination's thread touches it."""

import time
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import Engine, delete, exists, select, update

from ..database import writer
from ..tables import handovers, parcels
from .destinations import Destination
from .handovers import change

PATIENCE_S = 20


class AwayError(Exception):
    """The destination did not say yes or no, so the same will be sent again."""


class RefusedError(Exception):
    """The destination said no, and would again."""


class BarredError(RefusedError):
    """And it would say no to everything else too."""


class Parcel(NamedTuple):
    key: str
    digest: str
    body: str
    rank: int = 0


class Queue:
    """One hand-over's parcels."""

    def __init__(self, engine: Engine, handover: int) -> None:
        self._engine, self._handover = engine, handover
        self._ours = parcels.c.handover == handover

    def note(self, **values: object) -> None:
        with writer(self._engine).begin() as connection:
            change(connection, self._handover, **values)

    def begin_again(self, destination: Destination, moved: bool) -> None:
        """Forgets what was not delivered; and at a new address or site, what was."""
        with writer(self._engine).begin() as connection:
            connection.execute(delete(parcels).where(self._ours, *([] if moved else [parcels.c.status != "delivered"])))
            terms = {"address": destination.place, "terms": destination.model_dump_json()}
            change(connection, self._handover, gathering=True, problem=None, delay=None, **terms)

    def versions(self) -> dict[str, str]:
        with self._engine.connect() as connection:
            found = connection.execute(select(parcels.c.key, parcels.c.digest).where(self._ours))
            return {row.key: row.digest for row in found}

    def delivered_before(self, destination: Destination, subjects: Collection[str]) -> dict[str, str]:
        """The last version of each thing that other hand-overs of these subjects got to the same place."""
        earlier = select(handovers.c.id).where(
            handovers.c.id != self._handover,
            handovers.c.subject.in_(subjects),
            handovers.c.destination == destination.name,
            handovers.c.address == destination.place,
        )
        query = select(parcels.c.key, parcels.c.digest).where(
            parcels.c.handover.in_(earlier), parcels.c.status == "delivered"
        )
        with self._engine.connect() as connection:
            return {row.key: row.digest for row in connection.execute(query.order_by(parcels.c.at))}

    def put(self, fresh: Sequence[Parcel], known: Collection[str]) -> None:
        """A new version takes the old one's place, so that an old one can never follow it."""
        waiting = {"handover": self._handover, "status": "queued", "reason": None, "at": time.time()}
        with writer(self._engine).begin() as connection:
            if rows := [parcel._asdict() | waiting for parcel in fresh if parcel.key not in known]:
                connection.execute(parcels.insert(), rows)
            for parcel in fresh:
                if parcel.key in known:
                    same = update(parcels).where(self._ours, parcels.c.key == parcel.key)
                    connection.execute(same.values(parcel._asdict() | waiting))

    def next(self, most: int) -> list[Parcel]:
        going = exists().where(handovers.c.id == self._handover, handovers.c.stopped_at.is_(None))
        query = select(*parcels.c[Parcel._fields]).where(self._ours, parcels.c.status == "queued", going)
        with self._engine.connect() as connection:
            return [
                Parcel(*row) for row in connection.execute(query.order_by(parcels.c.rank, parcels.c.id).limit(most))
            ]

    def find(self, key: str) -> tuple[str | None, str | None]:
        """Where the server put it, and its body if it has not gone yet."""
        query = select(parcels.c.location, parcels.c.body).where(self._ours, parcels.c.key == key)
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        return (row.location, row.body) if row else (None, None)

    def settle(self, sent: Sequence[Parcel], locations: Sequence[str | None]) -> None:
        with writer(self._engine).begin() as connection:
            for parcel, location in zip(sent, locations, strict=True):
                same = update(parcels).where(self._ours, parcels.c.key == parcel.key)
                connection.execute(same.values(status="delivered", body=None, location=location, at=time.time()))
            change(connection, self._handover, delay=None)

    def refuse(self, parcel: Parcel, reason: str) -> None:
        with writer(self._engine).begin() as connection:
            same = update(parcels).where(self._ours, parcels.c.key == parcel.key)
            connection.execute(same.values(status="refused", reason=reason, at=time.time()))
            change(connection, self._handover, delay=None)
