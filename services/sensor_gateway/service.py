"""The gateway: a source on one thread, the uplink on another, so that neither waits for the other."""

import itertools
import logging
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import TextIO

from ..common.bus import BrokerAddress
from ..common.clock import steady
from ..common.errors import InputError
from ..common.reading import Reading
from ..common.waveform import Waveform
from .sources.files import AS_IT_IS, Event, FileOptions, SourceFile, fingerprint, open_file
from .sources.live import SerialPort, TcpListener, is_serial_port
from .sources.stream import Heard, Notes, chunks_of, hear
from .uplink import Uplink
from .wearers import Wearers
from .wire import hexlog
from .wire.strap import Gap, Packet

log = logging.getLogger(__name__)

_BATCH_S = 0.05
_IMPORT_READINGS = 200
_IMPORT_BLOCK_S = 60
_IMPORT_AHEAD = 500  # batches; an import must not copy a huge file into the outbox while a station is away

Timed = tuple[float, Event]


@dataclass(frozen=True)
class GatewaySettings:
    source: str
    stations: list[BrokerAddress]
    data: Path
    unit: str = "main"
    subject: str | None = None
    exercise: bool = False
    as_import: bool = False
    start: float | None = None
    hex_log: TextIO | None = None
    options: FileOptions = AS_IT_IS


def run_gateway(settings: GatewaySettings, notes: Notes, stop: threading.Event) -> int:
    """Run until the source ends and every station has confirmed, or until stopped. Returns the batches still owed."""
    with Uplink(settings.stations, settings.unit, settings.data) as uplink:
        gateway = _Gateway(settings, uplink, notes, stop)
        if settings.as_import:
            gateway.import_file()
        else:
            gateway.relay()
        return gateway.finish()


class _Gateway:
    def __init__(self, settings: GatewaySettings, uplink: Uplink, notes: Notes, stop: threading.Event) -> None:
        self._settings, self._uplink, self._notes, self._stop = settings, uplink, notes, stop
        self._wearers = Wearers(uplink.name, settings.subject, settings.exercise)
        self._problem: Callable[[], str | None] = lambda: None

    def relay(self) -> None:
        heard: queue.Queue[Timed | BaseException | None] = queue.Queue(maxsize=20_000)
        threading.Thread(target=_pump, args=(self._open(), heard), name="source", daemon=True).start()
        while True:
            stopping = self._stop.wait(_BATCH_S)
            arrivals = [heard.get() for _ in range(heard.qsize())]
            self._wearers.straps = self._uplink.attached.straps  # never for an import: the list is today's
            self._uplink.send(list(self._label(arrival for arrival in arrivals if isinstance(arrival, tuple))))
            self._tend()
            if arrivals and isinstance(arrivals[-1], BaseException):
                raise arrivals[-1]
            if stopping or (arrivals and arrivals[-1] is None):
                return

    def import_file(self) -> None:
        settings = self._settings
        if not _is_file(settings.source):
            raise InputError("--import needs a file, not a port or a pipe")
        source = open_file(Path(settings.source), self._notes, settings.options)
        options = () if settings.options == AS_IT_IS else (settings.options,)
        stream = fingerprint(source, settings.subject or getattr(source, "subject", None), settings.start, *options)
        own_start, duration = source.dates()
        # Remembered, so that an import that was interrupted carries on with the dates that it began with.
        ending_now = self._uplink.outbox.remember(stream, round(time.time() - duration, 3))
        start = next(t for t in (settings.start, own_start, ending_now) if t is not None)
        items = self._label((start + _start_of(at, event), event) for at, event in source.moments(_IMPORT_BLOCK_S))
        numbers: dict[type, Iterator[int]] = {Reading: itertools.count(1), Waveform: itertools.count(1)}
        for kind, run in itertools.groupby(items, type):
            while part := list(itertools.islice(run, _IMPORT_READINGS if kind is Reading else 1)):
                self._uplink.send_as_history(part, stream, next(numbers[kind]))
                self._wait_until_owed(_IMPORT_AHEAD)
                if self._stop.is_set():
                    raise InputError("the import was stopped; run it again to finish, and nothing is stored twice")

    def finish(self) -> int:
        self._wait_until_owed(0)
        if not self._stop.is_set():
            self._uplink.tend(None, self._notes.counts.copy(), finished=True)
        return self._uplink.owed()

    def _wait_until_owed(self, most: int) -> None:
        self._tend()
        say_at = steady() + 5
        while (owed := self._uplink.owed()) > most and not self._stop.wait(0.02):
            self._tend()
            if steady() > say_at:
                say_at += 30
                log.info("waiting for receipts for %d batches; they stay in the outbox if you stop", owed)

    def _tend(self) -> None:
        self._uplink.tend(self._problem(), {**self._notes.counts, **self._wearers.counts})

    def _open(self) -> Iterator[Timed]:
        source = self._settings.source
        if _is_file(source):
            return _play(open_file(Path(source), self._notes, self._settings.options), self._stop)
        if source.startswith("listen://"):
            return _stamp(TcpListener(source, self._notes, self._stop))
        if source == "-":
            # A reader of its own: a thread left waiting in sys.stdin would abort the interpreter at exit.
            return _stamp(_standard_input(open(sys.stdin.fileno(), "rb", closefd=False), self._notes))
        if "://" in source:
            raise InputError(f"cannot read from {source!r}: a source is a serial port, listen://HOST:PORT, - or a file")
        port = SerialPort(Path(source), self._notes, self._stop)
        self._problem = lambda: port.problem
        return _stamp(port)

    def _label(self, events: Iterable[Timed]) -> Iterator[Reading | Waveform]:
        for t, event in events:
            if isinstance(event, Gap):
                self._write_hex_log(f"# gap of {event.length} bytes")
                continue
            if t < 0:
                raise InputError("the file's times run back to before 1970; give it a later --start")
            item = self._wearers.label(event, t)
            if isinstance(event, Packet):
                self._write_hex_log(hexlog.format_line(item.t if item else t, event.raw))
            if item:
                yield item

    def _write_hex_log(self, line: str) -> None:
        if self._settings.hex_log:
            try:
                print(line, file=self._settings.hex_log, flush=True)
            except OSError as error:  # a convenience must not stop the readings
                if not self._notes.counts["hex log lines lost"]:
                    log.error("cannot write the hex log: %s", error.strerror)
                self._notes.counts["hex log lines lost"] += 1


def _is_file(source: str) -> bool:
    return source != "-" and "://" not in source and not is_serial_port(Path(source))


def _pump(events: Iterator[Timed], heard: "queue.Queue[Timed | BaseException | None]") -> None:
    """None marks the end of the source. An exception goes to the main thread, which raises it."""
    try:
        for event in events:
            heard.put(event)
    except BaseException as error:  # noqa: BLE001
        heard.put(error)
    else:
        heard.put(None)


def _standard_input(file: BufferedReader, notes: Notes) -> Iterator[Heard]:
    yield from hear(chunks_of(file), notes)  # a generator, so that waiting for the first bytes holds up nothing


def _stamp(heard: Iterable[Heard]) -> Iterator[Timed]:
    """A packet has no time, so it takes that of its arrival. A reading keeps its own."""
    for _, event in heard:
        yield (event.t if isinstance(event, Reading) else time.time()), event


def _play(source: SourceFile, stop: threading.Event) -> Iterator[Timed]:
    """In real time, as if live."""
    began: tuple[float, float] | None = None
    for at, event in source.moments(block_s=1):
        began = began or (steady(), round(time.time(), 3))
        if stop.wait(began[0] + at - steady()):
            return
        yield (time.time() if isinstance(event, Packet) else began[1] + _start_of(at, event)), event


def _start_of(at: float, event: Event) -> float:
    return event.t if isinstance(event, Waveform) else at
