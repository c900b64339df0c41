"""Stores what arrives, once, and says which receipts are then due."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection, Engine, Table, delete, select

from ..common import topics
from ..common.assessment import assessment_of
from ..common.batch import MOST_BYTES, Batch, Receipt, dump, gather_s, parse_batch
from ..common.errors import InputError, explain
from ..common.event import SIMULATOR_EVENTS, Event
from ..common.ranges import Ranges
from ..common.reading import parse_reading
from ..common.waveform import Waveform, unpack
from . import compaction, rows, spool, tables
from .database import cause, insert, is_refusal, number_in, writer
from .rows import Arrival, Row

MOST_SET_ASIDE = 10_000
_OVERSIZE_KEPT_BYTES = 4096
_MOST_CACHED = 200_000
_SENDER_S = 5

_Keep = Callable[[Any, Arrival], str | None]


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    received: float


class Intake:
    def __init__(self, engine: Engine) -> None:
        self.counts: Counter[str] = Counter()
        self._engine = writer(engine)
        self._numbers: dict[tuple[Table, str], int] = {}
        self._streams: dict[tuple[str, str], Ranges] = {}
        self._heard: dict[str, float] = {}

    def store(self, deliveries: Sequence[Delivery]) -> list[tuple[str, Receipt]]:
        """The receipts, with their topics, are returned only after everything has been committed."""
        if len(self._numbers) + len(self._streams) > _MOST_CACHED:
            self._forget()
        done, pace = self._commit_sound(deliveries), gather_s(self._senders(deliveries))
        return [
            (topic, Receipt(stream=stream, runs=[(first, last) for first, last in seen.runs], gather_s=pace))
            for work in done
            for (topic, stream), seen in work.receipts.items()
        ]

    def _commit_sound(self, deliveries: Sequence[Delivery]) -> list["_Transaction"]:
        """One transaction, unless the database refuses something. That is found by halving, and set aside."""
        try:
            return [self._commit(deliveries, singly=False)]
        except Exception as error:
            if not is_refusal(error):
                raise
        if half := len(deliveries) // 2:
            return self._commit_sound(deliveries[:half]) + self._commit_sound(deliveries[half:])
        return [self._commit(deliveries, singly=True)]

    def _commit(self, deliveries: Sequence[Delivery], singly: bool) -> "_Transaction":
        try:
            with self._engine.begin() as connection:
                work = _Transaction(connection, self._numbers, self._streams, singly)
                for delivery in deliveries:
                    work.take(delivery)
                work.write()
        except BaseException:
            self._forget()  # some were rolled back
            raise
        self.counts += work.counts
        return work

    def _senders(self, deliveries: Sequence[Delivery]) -> int:
        now = deliveries[-1].received if deliveries else 0
        self._heard = {topic: at for topic, at in self._heard.items() if abs(now - at) < _SENDER_S}
        self._heard |= {delivery.topic: delivery.received for delivery in deliveries}
        return len(self._heard)

    def _forget(self) -> None:
        self._numbers.clear()
        self._streams.clear()


class _Transaction:
    def __init__(
        self,
        connection: Connection,
        numbers: dict[tuple[Table, str], int],
        known: dict[tuple[str, str], Ranges],
        singly: bool,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self.receipts: defaultdict[tuple[str, str], Ranges] = defaultdict(Ranges)
        self._connection, self._numbers, self._known, self._singly = connection, numbers, known, singly
        self._rows: defaultdict[Table, list[Row]] = defaultdict(list)
        self._streams: dict[tuple[str, str], Ranges] = {}
        self._keepers: dict[str, _Keep] = {
            "readings": self._keep_reading,
            "waveforms": self._keep_waveform,
            "assessments": self._keep_assessment,
            "events": self._keep_event,
        }

    def take(self, delivery: Delivery) -> None:
        route = topics.route(delivery.topic)
        try:
            batch = parse_batch(delivery.payload)
        except InputError as error:
            self._set_aside(delivery, delivery.payload, str(error))
            return
        if batch.stream:
            self.receipts[route.receipts, batch.stream].add(batch.seq)
            if not self._stored_of(route, batch.stream).add(batch.seq):
                self.counts["batches repeated"] += 1
                return
        arrival = Arrival(route.name, delivery.received, _clock_offset(batch, delivery.received))
        keep = self._keep_truth if route.is_gateway and route.kind == "events" else self._keepers[route.kind]
        for item in batch.items:
            try:
                complaint = self._write_alone(keep, item, arrival) if self._singly else keep(item, arrival)
                self.counts[route.kind] += 1
            except InputError as error:
                complaint = str(error)
            except ValidationError as error:
                complaint = explain(error)
            if complaint:
                self._set_aside(delivery, json.dumps(item).encode(), complaint)

    def write(self) -> None:
        for table, new in self._rows.items():
            self._insert(table, new)
        if self._streams:
            upsert = insert(self._connection, tables.streams)
            self._connection.execute(
                upsert.on_conflict_do_update(index_elements=["sender", "stream"], set_={"runs": upsert.excluded.runs}),
                [
                    {"sender": a, "stream": b, "runs": dump(seen.runs).decode()}
                    for (a, b), seen in self._streams.items()
                ],
            )
        if tables.set_aside in self._rows:  # a broken sender must not fill the disk
            received = tables.set_aside.c.received
            oldest_kept = select(received).order_by(received.desc()).offset(MOST_SET_ASIDE).limit(1).scalar_subquery()
            self._connection.execute(delete(tables.set_aside).where(received < oldest_kept))

    def _insert(self, table: Table, new: list[Row]) -> None:
        if unseen := compaction.not_yet_joined(self._connection, new) if table is tables.waveforms else new:
            spool.store(self._connection, table, unseen)

    def _write_alone(self, keep: _Keep, item: Any, arrival: Arrival) -> str | None:
        try:
            with self._connection.begin_nested():
                complaint = keep(item, arrival)
                for table in self._rows.keys() - {tables.set_aside}:
                    self._insert(table, self._rows.pop(table))
        except Exception as error:
            self._numbers.clear()  # some were rolled back
            if isinstance(error, ValidationError) or not is_refusal(error):
                raise
            raise InputError(f"cannot be stored ({cause(error)})") from None
        return complaint

    def _keep_reading(self, item: Any, arrival: Arrival) -> str | None:
        reading, repair = parse_reading(item)
        self._rows[tables.readings].append(rows.reading_row(reading, arrival, self._number))
        return repair and f"{repair} (stored with a fault in its place)"

    def _keep_waveform(self, item: Any, arrival: Arrival) -> None:
        waveform = Waveform.model_validate_json(dump(item))
        unpack(waveform.data, waveform.n)
        self._rows[tables.waveforms].append(rows.waveform_row(waveform, arrival, self._number))

    def _keep_assessment(self, item: Any, _arrival: Arrival) -> None:
        assessment = assessment_of(item)
        self._rows[tables.assessments].append(rows.assessment_row(assessment, bool(item.get("history")), self._number))

    def _keep_event(self, item: Any, arrival: Arrival) -> None:
        self._rows[tables.events].append(rows.event_row(Event.model_validate(item), arrival.received, self._number))

    def _keep_truth(self, item: Any, arrival: Arrival) -> None:
        """A gateway may tell of its own exercise, and never of an alarm or of what a person did."""
        event = Event.model_validate(item)
        if not event.exercise or event.event not in SIMULATOR_EVENTS:
            raise InputError("a gateway may send only the events of an exercise")
        its_own = {"id": f"{arrival.gateway}/{event.id}", "by": None, "clock": 0}
        self._keep_event(event.model_copy(update=its_own), arrival)

    def _set_aside(self, delivery: Delivery, payload: bytes, why: str) -> None:
        self.counts["set aside"] += 1
        self._rows[tables.set_aside].append(
            {
                "digest": rows.digest(delivery.topic.encode(), payload, size=8),
                "received": round(delivery.received * 1000),
                "topic": delivery.topic[:200],
                "cause": why[:300].replace("\0", ""),
                "size": len(payload),
                "payload": payload if len(payload) <= MOST_BYTES else payload[:_OVERSIZE_KEPT_BYTES],
            }
        )

    def _stored_of(self, route: topics.Route, stream: str) -> Ranges:
        key = route.name if route.is_gateway else f"station/{route.name}", stream
        if key not in self._known:
            columns = tables.streams.c
            runs = self._connection.scalar(
                select(columns.runs).where(columns.sender == key[0], columns.stream == stream)
            )
            self._known[key] = Ranges(json.loads(runs or "[]"))
        self._streams[key] = self._known[key]
        return self._streams[key]

    def _number(self, dictionary: Table, text: str) -> int:
        if (number := self._numbers.get((dictionary, text))) is None:
            number = self._numbers[dictionary, text] = number_in(self._connection, dictionary, text)
        return number


def _clock_offset(batch: Batch, received: float) -> int | None:
    return None if batch.sent is None else max(min(round(batch.sent - received), 2**31 - 1), -(2**31))
