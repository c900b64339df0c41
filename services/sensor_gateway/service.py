"""The gateway: each source on a thread, the uplink on another, so that none waits for the others."""

import heapq
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from ..common.bus import BrokerAddress
from ..common.clock import steady
from ..common.errors import InputError
from ..common.reading import Reading
from ..common.waveform import Waveform
from .feeds import Feed, Source, Timed, open_link, play, start_of
from .labelling import Labeller
from .serials import Serials
from .sources.files import AS_IT_IS, Event, FileOptions, SourceFile, fingerprint, open_file
from .sources.link import LinkOptions
from .sources.stream import Notes
from .uplink import Uplink
from .wire.strap import BAUD

log = logging.getLogger(__name__)

_IMPORT_READINGS = 200
_IMPORT_BLOCK_S = 60
_IMPORT_AHEAD = 500  # batches; an import must not copy a huge file into the outbox while a station is away


@dataclass(frozen=True)
class GatewaySettings:
    sources: Sequence[Source]
    stations: list[BrokerAddress]
    data: Path
    unit: str = "main"
    exercise: bool = False
    as_import: bool = False
    start: float | None = None
    hex_log: TextIO | None = None
    options: FileOptions = AS_IT_IS
    baud: int = BAUD


def run_gateway(settings: GatewaySettings, notes: Notes, stop: threading.Event) -> int:
    """Run until the sources end and every station has confirmed, or until stopped. Returns the batches still owed."""
    with Uplink(settings.stations, settings.unit, settings.data) as uplink:
        gateway = _Gateway(settings, uplink, notes, stop)
        if settings.as_import:
            gateway.import_files()
        else:
            gateway.relay()
        return gateway.finish()


class _Gateway:
    def __init__(self, settings: GatewaySettings, uplink: Uplink, notes: Notes, stop: threading.Event) -> None:
        self._settings, self._uplink, self._notes, self._stop = settings, uplink, notes, stop
        self._labeller = Labeller(uplink.name, settings.sources, settings.exercise, settings.hex_log)
        self._serials = Serials(settings.data / "gateways" / uplink.name, lambda: uplink.attached.straps)
        self._serials.heard = self._labeller.heard
        self._feeds: list[Feed] = []

    def relay(self) -> None:
        alone = len(self._settings.sources) == 1
        feeds = self._feeds = [Feed(source, self._open, self._stop, alone) for source in self._settings.sources]
        while True:
            stopping = self._stop.wait(self._uplink.gather_s)
            over = all(feed.ended or (feed.failure and not alone) for feed in feeds)
            self._labeller.follow(self._uplink.attached.straps)  # never for an import: the list is today's
            arrivals = [[(t, place, event) for t, event in feed.take()] for place, feed in enumerate(feeds)]
            in_order = heapq.merge(*arrivals, key=lambda arrival: arrival[0])
            self._uplink.send([item for t, place, event in in_order for item in self._labeller.label(place, t, event)])
            self._tend()
            if stopping or over:
                break
        failures = [feed.failure for feed in feeds if feed.failure]
        if len(failures) == len(feeds):
            raise failures[0]
        self._notes.damaged |= bool(failures) and not stopping

    def import_files(self) -> None:
        settings = self._settings
        if not all(source.is_file for source in settings.sources):
            raise InputError("--import needs a file, not a port or a pipe")
        files = [open_file(Path(source.where), self._notes, settings.options) for source in settings.sources]
        options = () if settings.options == AS_IT_IS else (settings.options,)
        prints = [
            fingerprint(file, source.wearer or getattr(file, "subject", None), settings.start, *options)
            for source, file in zip(settings.sources, files, strict=True)
        ]
        stream = prints[0] if len(prints) == 1 else fingerprint(files[0], *prints)
        dated = [self._dated(place, file, prints[place]) for place, file in enumerate(files)]
        in_order = heapq.merge(*dated, key=lambda moment: moment[0])
        items = (item for _, place, t, event in in_order for item in self._labeller.label(place, t, event))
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

    def _dated(self, place: int, file: SourceFile, stream: str) -> Iterator[tuple[float, int, float, Event]]:
        """Each event with when it was complete, its source's place, and when it began."""
        own_start, duration = file.dates()
        # Remembered, so that an import that was interrupted carries on with the dates that it began with.
        ending_now = self._uplink.outbox.remember(stream, round(time.time() - duration, 3))
        start = next(t for t in (self._settings.start, own_start, ending_now) if t is not None)
        return ((start + at, place, start + start_of(at, event), event) for at, event in file.moments(_IMPORT_BLOCK_S))

    def _wait_until_owed(self, most: int) -> None:
        self._tend()
        say_at = steady() + 5
        while (owed := self._uplink.owed()) > most and not self._stop.wait(0.02):
            self._tend()
            if steady() > say_at:
                say_at += 30
                log.info("waiting for receipts for %d batches; they stay in the outbox if you stop", owed)

    def _tend(self) -> None:
        problems = [problem for feed in self._feeds if (problem := feed.problem)]
        problem = (
            f"{len(problems)} sources are in trouble: {'; '.join(problems)}" if problems[1:] else "".join(problems)
        )
        self._uplink.tend(problem or None, {**self._notes.counts, **self._labeller.counts})

    def _open(self, source: Source) -> tuple[Iterator[Timed], Callable[[], str | None]]:
        options = self._settings.options
        if not source.is_file:
            link = LinkOptions(options.wire, options.monitor, self._serials.id_for)
            return open_link(source, self._notes, self._stop, link, self._settings.baud)
        file = open_file(Path(source.where), self._notes, options)
        self._uplink.cuffs.serve(file, source.wearer)
        return play(file, self._stop), lambda: None
