"""A live source on a thread of its own, so that one which hangs or fails holds up no other."""

import logging
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple, Self

from ..common.clock import steady
from ..common.errors import InputError
from ..common.reading import Reading, check_subject
from ..common.waveform import Waveform
from .sources.band_seconds import BandSecond
from .sources.files import Event, SourceFile
from .sources.link import LinkOptions
from .sources.live import SerialPort, TcpListener, is_serial_port
from .sources.stream import PIPED, Heard, Notes, chunks_of, hear
from .wire.packets import Frame

log = logging.getLogger(__name__)

SILENT_S = 10.0
_RETRY_S = 2.0
_MOST_LAG_S = 2.0

Timed = tuple[float, Event]


class Source(NamedTuple):
    where: str
    wearer: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """SOURCE or WEARER=SOURCE. A file that exists is taken whole, whatever is in its name."""
        wearer, equals, where = text.partition("=")
        if not equals or not where or "/" in wearer or Path(text).exists():
            return cls(text)
        try:
            return cls(where, check_subject(wearer))
        except ValueError as error:
            raise InputError(f"{text[:80]!r}: {error}") from None

    @property
    def is_file(self) -> bool:
        return self.where != "-" and "://" not in self.where and not is_serial_port(Path(self.where))

    @property
    def name(self) -> str:
        return PIPED if self.where == "-" else self.where if "://" in self.where else Path(self.where).name[:40]


class Feed:
    """Beside other sources, one that cannot be opened is tried again. Alone, its error ends the gateway."""

    def __init__(
        self,
        source: Source,
        open_source: Callable[[Source], tuple[Iterator[Timed], Callable[[], str | None]]],
        stop: threading.Event,
        alone: bool,
    ) -> None:
        self.source, self.ended = source, False
        self.failure: InputError | None = None
        self._open, self._stop, self._alone = open_source, stop, alone
        self._arrivals: queue.Queue[Timed | BaseException | None] = queue.Queue(maxsize=20_000)
        self._own_problem: Callable[[], str | None] = lambda: None
        self._heard_at = steady()
        threading.Thread(target=self._pump, name=source.name, daemon=True).start()

    @property
    def problem(self) -> str | None:
        """A source that is alone needs no word about its silence: its wearers all go black."""
        if self.failure:
            return f"its source {self.source.name} has failed ({self.failure})"
        if self.ended:
            return None
        silent = not self._alone and steady() - self._heard_at >= SILENT_S
        return self._own_problem() or (f"its source {self.source.name} is sending nothing" if silent else None)

    def take(self) -> list[Timed]:
        """What has arrived. An unexpected exception of the source's is raised here, once all before it is taken."""
        arrivals = [self._arrivals.get() for _ in range(self._arrivals.qsize())]
        events = [arrival for arrival in arrivals if isinstance(arrival, tuple)]
        if any(isinstance(event, Frame | Reading) for _, event in events):
            self._heard_at = steady()
        if arrivals and isinstance(last := arrivals[-1], BaseException):
            if not events:
                raise last
            self._arrivals.put(last)
        self.ended = self.ended or (bool(arrivals) and arrivals[-1] is None)
        return events

    def _pump(self) -> None:
        """None marks the end."""
        try:
            for event in self._events():
                self._arrivals.put(event)
        except (InputError, OSError) as error:
            self._fail(error)
        except BaseException as error:
            if self._alone:
                self._arrivals.put(error)
                return
            log.exception("%s stopped unexpectedly", self.source.name)
            self.failure = InputError(repr(error))
        self._arrivals.put(None)

    def _events(self) -> Iterator[Timed]:
        while not self._stop.is_set():
            try:
                events, self._own_problem = self._open(self.source)
            except InputError as error:
                if self._alone:
                    raise
                self._fail(error)
                self._stop.wait(_RETRY_S)
            else:
                self.failure = None
                return events
        return iter(())

    def _fail(self, error: InputError | OSError) -> None:
        if not self._alone and not self.failure:
            log.error("%s: %s", self.source.name, error)
        self.failure = error if isinstance(error, InputError) else InputError(f"{self.source.name}: {error}")


def open_link(
    source: Source, notes: Notes, stop: threading.Event, link: LinkOptions, baud: int
) -> tuple[Iterator[Timed], Callable[[], str | None]]:
    """A source that is not a file: its events, and a way to ask what is wrong with it."""
    where = source.where
    if where.startswith("listen://"):
        return _stamp(TcpListener(where, notes, stop, link)), lambda: None
    if where.startswith("ble://"):
        from .sources.bluetooth import BluetoothStrap

        strap = BluetoothStrap(where, notes, stop)
        return _stamp(strap), lambda: strap.problem
    if where == "-":
        # A reader of its own: a thread left waiting in sys.stdin would abort the interpreter at exit.
        return _stamp(_standard_input(open(sys.stdin.fileno(), "rb", closefd=False), notes, link)), lambda: None
    if "://" in where:
        raise InputError(
            f"cannot read from {where!r}: a source is a serial port, listen://HOST:PORT, ble://ADDRESS, - or a file"
        )
    port = SerialPort(Path(where), notes, stop, link, baud)
    return _stamp(port), lambda: port.problem


def _standard_input(file: BufferedReader, notes: Notes, link: LinkOptions) -> Iterator[Heard]:
    yield from hear(chunks_of(file), notes, link=link)  # a generator, so that opening does not wait for bytes


def _stamp(heard: Iterable[Heard]) -> Iterator[Timed]:
    """A packet has no time, so it takes that of its arrival. A reading keeps its own."""
    origins: dict[int, float] = {}
    for _, event in heard:
        t = event.t if isinstance(event, Reading) else time.time()
        if isinstance(event, BandSecond):
            # Its own clock is followed while that is close behind ours, so that its waveforms meet end to end.
            if 0 <= t - (own := origins.get(event.sensor_id, 0) + event.end_s) <= _MOST_LAG_S:
                t = own
            origins[event.sensor_id] = t - event.end_s
        yield t, event


def play(source: SourceFile, stop: threading.Event) -> Iterator[Timed]:
    """In real time, as if live."""
    began: tuple[float, float] | None = None
    for at, event in source.moments(block_s=1):
        began = began or (steady(), round(time.time(), 3))
        if stop.wait(began[0] + at - steady()):
            return
        on_arrival = isinstance(event, Frame) and not isinstance(event, BandSecond)
        yield (time.time() if on_arrival else began[1] + start_of(at, event)), event


def start_of(at: float, event: Event) -> float:
    return event.t if isinstance(event, Waveform) else at
