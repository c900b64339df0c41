"""The archive on the bus: store, commit, and only then send receipts."""

import logging
import os
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from prometheus_client.core import Metric
from sqlalchemy.exc import OperationalError

from ..common import metrics, topics, web
from ..common.access import Access
from ..common.batch import dump, is_history
from ..common.bus import BrokerAddress, Bus, Message
from ..common.clock import steady
from ..common.status import STATUS_EVERY_S, Status
from ..common.tls import Certificate
from ..common.twins import Twins
from . import spool
from .app import build_app
from .database import cause, note_whereabouts, open_database
from .fhir.routes import FhirSettings
from .intake import Delivery, Intake
from .push.sender import sending
from .twins.service import catching_up, twin_routes
from .units import UnitsHeard
from .upkeep import Upkeep

log = logging.getLogger(__name__)

NAME = "archive"
_GATHER_S = 0.5  # each commit costs a disk flush and a receipt for each sender, so wait for company
_BACKLOG_GATHER_S = 0.05  # its sender waits for the receipt before it sends more
_AT_ONCE_BYTES = 4 * 2**20
_LOW_DISK_BYTES = 500 * 2**20
_BEHIND_S = 10
_BUSY_S = 1
_MANY_SENDERS = 100
_GIVING_WAY = 5  # as for nice(1)


def run_archive(
    broker: BrokerAddress,
    database: str | None,
    data: Path,
    host: str,
    port: int,
    stop: threading.Event,
    keep_days: float | None = None,
    estimates: bool = True,
    encrypted: bool = False,
) -> None:
    access, engine = Access(data), open_database(database, data)
    note_whereabouts(engine, data)
    subscriptions = [
        *(topics.from_gateway(kind) for kind in ("readings", "waveforms", "events")),
        *(topics.from_service(kind) for kind in ("assessments", "events")),
    ]
    # Other people's clients get no receipts, so the broker must keep their readings while we are away.
    with Bus(broker, subscriptions, session_id=access.secret("archive session")[:22]) as bus:
        keeper = _Keeper(Intake(engine), Upkeep(engine, keep_days), spool.Rounds(engine), bus, data)
        app = build_app(engine, access, keeper.problem, FhirSettings(estimates, data / "fhir-exports"), keeper.figures)
        twins = app.state.twins = Twins(data)
        app.include_router(twin_routes(engine, twins))
        server, sockets = web.server_for(app, host, port, Certificate(data, NAME, host) if encrypted else None)
        with sending(engine), catching_up(engine, twins, keep_days) as copying, ThreadPoolExecutor(1, "http") as pool:
            serving = pool.submit(server.run, sockets)
            try:
                while not stop.is_set() and not serving.done() and not copying.done():
                    keeper.turn(stop)
            finally:
                server.should_exit = True
            serving.result()


class _Keeper:
    def __init__(self, intake: Intake, upkeep: Upkeep, filing: spool.Rounds, bus: Bus, data: Path) -> None:
        self._intake, self._upkeep, self._filing, self._bus, self._data = intake, upkeep, filing, bus, data
        self._unstored: list[Message] = []
        self._failure: str | None = None
        self._behind_s = 0.0
        self._units = UnitsHeard()
        self._status_at = 0.0
        self._gives_way = False

    def problem(self) -> str | None:
        if not self._bus.connected:
            return "is not connected to the broker"
        return self._failure or (f"is {self._behind_s:.0f} s behind" if self._behind_s > _BEHIND_S else None)

    def figures(self) -> Iterator[Metric]:
        yield metrics.gauge("archive_storing", "1 while it is connected, storing and keeping up.", not self.problem())
        yield metrics.gauge("archive_behind_seconds", "How long messages wait to be stored.", self._behind_s)
        yield metrics.gauge("disk_free_bytes", "Room on the data folder's disk.", shutil.disk_usage(self._data).free)
        yield metrics.counts("archive", {**self._intake.counts, "dropped": self._bus.dropped})

    def turn(self, stop: threading.Event) -> None:
        messages = self._unstored or self._bus.take(0.25, _AT_ONCE_BYTES)
        self._behind_s = steady() - messages[0].arrived if messages else 0
        gather_s = _BACKLOG_GATHER_S if any(is_history(message.payload) for message in messages) else _GATHER_S
        if messages and not self._unstored and self._behind_s < gather_s:
            stop.wait(gather_s - self._behind_s)
            messages += self._bus.take(0, _AT_ONCE_BYTES)
        self._units.hear((message.topic for message in messages), steady())
        try:
            self._filing.tend(steady())
            self._store(messages)
        except OperationalError as error:  # a full disk, a lock, or a server that is away
            if not self._failure:
                log.error("cannot store: %s", cause(error))
            self._unstored, self._failure = messages, f"cannot store ({cause(error)[:120]})"
            stop.wait(0.5)
        else:
            if self._failure:
                self._upkeep.retry()
            self._unstored, self._failure = [], None
        if self._behind_s < _BUSY_S or self._failure:  # dropping old records may be what frees a full disk
            self._upkeep.turn()
        self._send_status()

    def _store(self, messages: Sequence[Message]) -> None:
        if not messages:
            return
        to_wall = time.time() - steady()
        deliveries = [Delivery(message.topic, message.payload, message.arrived + to_wall) for message in messages]
        receipts = self._intake.store(deliveries)
        if len(receipts) > _MANY_SENDERS and not self._gives_way:
            # When the processor is short, a late receipt costs nothing and a late alarm does.
            self._gives_way = True
            os.nice(_GIVING_WAY)
        behind_s = round(steady() - messages[0].arrived, 1)
        for topic, receipt in receipts:
            receipt.behind_s = behind_s
            self._bus.publish(topic, dump(receipt))
        for message in messages:
            message.acknowledge()

    def _send_status(self) -> None:
        if steady() < self._status_at:
            return
        free = shutil.disk_usage(self._data).free
        low_disk = f"has only {free // 2**20} MB of disk left" if free < _LOW_DISK_BYTES else None
        problems = (self.problem() or self._upkeep.problem, low_disk)
        counts = {**self._intake.counts, "dropped": self._bus.dropped}
        units = self._units.lately(steady())
        status = Status(sent=time.time(), problems=tuple(filter(None, problems)), counts=counts, units=units)
        if self._bus.publish(topics.from_service("status", NAME), dump(status)):
            self._status_at = steady() + STATUS_EVERY_S
