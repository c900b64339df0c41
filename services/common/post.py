"""How one of a station's services talks on the bus: its heartbeat, and its outbox to the archive."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import topics
from .batch import dump, short_bodies
from .bus import Bus
from .clock import steady
from .courier import Courier
from .outbox import Outbox
from .status import STATUS_EVERY_S, Status

_ARCHIVE = "archive"


class Post:
    def __init__(self, service: str, bus: Bus, data: Path, units: Sequence[str] = ()) -> None:
        self._units = tuple(units)
        self._service, self._bus = service, bus
        self._outbox = Outbox(data / "outbox" / service, [_ARCHIVE])
        self._courier = Courier(self._outbox, _ARCHIVE, bus, lambda parcel: topics.from_service(parcel.kind, service))
        self._status_at = 0.0

    @property
    def is_saved(self) -> bool:
        """Everything that was handed over is on disk, or already in the archive."""
        return self._outbox.problem is None

    def archive(self, kind: str, items: list[Any]) -> None:
        """Have the archive store these, once, whenever it can."""
        parcels = [self._outbox.parcel(kind, "", body, steady()) for body in short_bodies(items)]
        self._outbox.put(parcels)
        self._courier.offer(parcels)

    def tend(
        self,
        receipts: Sequence[bytes],
        problems: Sequence[str | None],
        counts: Mapping[str, int],
        orders: str | None = None,
    ) -> None:
        """Call on every turn of the service's loop, so that the heartbeat stops when the loop does."""
        now = steady()
        self._courier.receive(receipts, now)
        self._courier.send(now, time.time())
        if now >= self._status_at:
            self._outbox.save()
            status = Status(
                sent=time.time(),
                problems=tuple(problem[:200] for problem in (*problems, self._outbox.complaint) if problem),
                counts={**counts, "dropped": self._bus.dropped},
                orders=orders,
                units=self._units,
                backlog=self._outbox.owed(_ARCHIVE),
                unreceipted_s=round(self._courier.unreceipted_s(now), 1),
            )
            if self._bus.publish(topics.from_service("status", self._service), dump(status)):
                self._status_at = now + STATUS_EVERY_S

    def close(self) -> None:
        self._outbox.close()
