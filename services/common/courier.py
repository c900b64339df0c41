"""Carries an outbox to one station: the present first, then the backlog, again and again until there is a receipt."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from pydantic import ValidationError

from .batch import HISTORY_AFTER_S, LEAST_GATHER_S, MOST_GATHER_S, Receipt, envelope
from .outbox import Outbox, Parcel

log = logging.getLogger(__name__)

_REPEAT_AFTER_S, _REPEAT_WITHIN_S = 3.0, 120.0
_WINDOW = 64  # backlog batches on their way at once
_WINDOW_BYTES = 512 * 1024  # so that the present never queues behind much history


class Link(Protocol):
    connections: int

    @property
    def connected(self) -> bool: ...

    def publish(self, topic: str, payload: bytes) -> bool: ...


def repeat_after_s(behind_s: float) -> float:
    return min(_REPEAT_AFTER_S + 2 * max(0, behind_s), _REPEAT_WITHIN_S)


class Courier:
    def __init__(self, outbox: Outbox, station: str, link: Link, topic: Callable[[Parcel], str]) -> None:
        self.station = station
        self.gather_s = MOST_GATHER_S  # until the station has said how busy it is
        self._outbox, self._link, self._topic = outbox, link, topic
        self._present: deque[Parcel] = deque()
        self._sent_at: dict[tuple[str, int], float] = {}
        self._repeat_after_s = _REPEAT_AFTER_S
        self._connection = 0
        self._waiting_since: float | None = None
        self._look_at = 0.0

    def offer(self, parcels: Sequence[Parcel]) -> None:
        """Parcels that have just been put in the outbox. Those of another stream, an import, wait as backlog."""
        for parcel in parcels:
            if parcel.stream == self._outbox.stream:
                self._present.append(parcel)
            else:
                self._look_at = 0.0

    def send(self, now: float, wall: float) -> None:
        while self._present and self._is_history(self._present[0], now):
            self._present.popleft()
        if not self._link.connected or self._connection != self._link.connections:
            self._connection, self._waiting_since, self._look_at = self._link.connections, None, 0.0
            self._sent_at.clear()
            self._repeat_after_s = _REPEAT_AFTER_S
        if not self._link.connected:
            return
        while self._present and self._publish(self._present[0], now, wall):
            self._present.popleft()
        if now >= self._look_at:
            self._look_at = now + 0.5
            self._send_backlog(now, wall)

    def receive(self, payloads: Sequence[bytes], now: float) -> None:
        try:
            receipts = [Receipt.model_validate_json(payload) for payload in payloads]
        except ValidationError:
            log.error("station %s sent a receipt that cannot be read", self.station)
            return
        if receipts:
            self._outbox.settle(self.station, receipts)
            self.gather_s = min(max(LEAST_GATHER_S, receipts[-1].gather_s), MOST_GATHER_S)
            self._repeat_after_s = repeat_after_s(receipts[-1].behind_s)
            self._waiting_since, self._look_at = None, now

    def unreceipted_s(self, now: float) -> float:
        """A forbidden publish is acknowledged and dropped, so only this shows that nothing is being stored."""
        return 0.0 if self._waiting_since is None else now - self._waiting_since

    def _send_backlog(self, now: float, wall: float) -> None:
        self._sent_at = {key: at for key, at in self._sent_at.items() if now - at < self._repeat_after_s}
        room = _WINDOW_BYTES
        for parcel in self._outbox.oldest(self.station, _WINDOW):
            if (parcel.stream, parcel.seq) not in self._sent_at and not self._publish(parcel, now, wall):
                break
            if (room := room - len(parcel.body)) <= 0:
                break

    def _is_history(self, parcel: Parcel, now: float) -> bool:
        # By the steady clock, since a wall clock that was set back would make the backlog look new.
        return parcel.stream != self._outbox.stream or now - parcel.made >= HISTORY_AFTER_S

    def _publish(self, parcel: Parcel, now: float, wall: float) -> bool:
        payload = envelope(parcel.stream, parcel.seq, wall, self._is_history(parcel, now), parcel.body)
        if not self._link.publish(self._topic(parcel), payload):
            return False
        self._sent_at[parcel.stream, parcel.seq] = now
        if self._waiting_since is None:
            self._waiting_since = now
        return True
