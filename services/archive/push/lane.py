"""One destination's work: keep its hand-overs' queues filled, and empty them in order."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Engine, Row, select

from ...common.clock import steady
from .. import tables
from .destinations import Destination
from .gather import gather
from .handovers import UNFINISHED, record_of
from .mllp import Mllp
from .parcels import AwayError, BarredError, Parcel, Queue, RefusedError
from .rest import Rest

FEED_EVERY_S = 5
_LONGEST_WAIT_S = 30
_RECENT_S = 300
_REST_RATIO = 20  # a feed rests this many times as long as it read, so that storing always comes first
_FOUNDATIONS = ("Patient/", "Encounter/")


@dataclass
class _Pace:
    """When a hand-over is next due for each thing."""

    whole: float = 0
    recent: float = 0
    attempt: float = 0
    wait_s: float = 1
    singly: int = 0
    """How many parcels are to go one at a time, to find which of them had a Bundle refused."""


class Lane:
    def __init__(self, engine: Engine, destination: Destination, clock: Callable[[], float] = steady) -> None:
        self.destination = destination
        self._engine, self._clock = engine, clock
        self._line = Mllp(destination) if destination.format == "hl7" else Rest(destination)
        self._paces: defaultdict[int, _Pace] = defaultdict(_Pace)

    def turn(self) -> bool:
        """One sending for each hand-over, so that a long record does not hold up the next casualty's. False if idle."""
        table = tables.handovers
        query = select(table).where(table.c.destination == self.destination.name, UNFINISHED).order_by(table.c.id)
        with self._engine.connect() as connection:
            going = connection.execute(query).all()
        worked = [self._serve(handover, len(going)) for handover in going]
        return any(worked)

    def close(self) -> None:
        self._line.close()

    def _serve(self, handover: Row[Any], among: int) -> bool:
        queue = Queue(self._engine, handover.id)
        if handover.terms != self.destination.model_dump_json():
            queue.begin_again(self.destination, moved=handover.address != self.destination.place)
            self._paces.pop(handover.id, None)
            return True
        if handover.problem:
            return False
        pace = self._paces[handover.id]
        try:
            self._fill(handover, queue, pace, among)
            if handover.delay and not queue.next(1):
                queue.note(delay=None)
            return self._clock() >= pace.attempt and self._send(queue, pace)
        except BarredError as error:
            queue.note(problem=self._told(error), delay=None)
        except AwayError as error:
            queue.note(delay=self._told(error))
            pace.attempt, pace.wait_s = self._clock() + pace.wait_s, min(2 * pace.wait_s, _LONGEST_WAIT_S)
        return False

    def _fill(self, handover: Row[Any], queue: Queue, pace: _Pace, among: int) -> None:
        began = self._clock()
        whole = handover.gathering or (handover.feed and began >= pace.whole)
        if not whole and not (handover.feed and began >= pace.recent):
            return
        since = 0 if whole else (time.time() - _RECENT_S) // 60 * 60
        record = record_of(self._engine, handover.subject, handover.at)
        gather(queue, record, self.destination, handover.everything, since)
        if handover.gathering:
            queue.note(gathering=False)
        pace.recent = self._clock() + FEED_EVERY_S
        if whole:
            pace.whole = max(pace.recent, self._clock() + (self._clock() - began) * _REST_RATIO * among)

    def _send(self, queue: Queue, pace: _Pace) -> bool:
        most = 1 if pace.singly or self.destination.format == "hl7" else self.destination.bundle_size
        if not (parcels := queue.next(most)):
            return False
        try:
            queue.settle(parcels, self._line.send(parcels, queue))
        except BarredError:
            raise
        except RefusedError as error:
            if len(parcels) > 1:
                pace.singly = len(parcels)
                return True
            self._refuse(queue, parcels, error)
        pace.wait_s, pace.singly = 1, max(pace.singly - 1, 0)
        return True

    def _refuse(self, queue: Queue, parcels: Sequence[Parcel], error: RefusedError) -> None:
        queue.refuse(parcels[0], self._told(error))
        if parcels[0].key.startswith(_FOUNDATIONS):  # the rest would belong to nobody
            raise BarredError(str(error))

    def _told(self, error: Exception) -> str:
        """A server may quote the token in its complaint."""
        words = str(error).replace(self.destination.token, "[token]") if self.destination.token else str(error)
        return "".join(letter if letter.isprintable() else " " for letter in words[:400])
