"""What the sources heard, to the readings and waveforms that are sent: named, joined, and written to the hex log."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TextIO

from ..common.commands import AttachList
from ..common.errors import InputError
from ..common.reading import Reading
from ..common.waveform import Waveform
from .feeds import Source
from .sensor_fusion import Joiner, Sensor
from .sources.band_seconds import BandSecond
from .sources.files import Event
from .wearers import Wearers
from .wire import lines
from .wire.packets import Frame, Gap, Report

log = logging.getLogger(__name__)


class Labeller:
    def __init__(self, gateway: str, sources: Sequence[Source], exercise: bool, hex_log: TextIO | None) -> None:
        self.heard: set[int | str] = set()
        self._sources, self._hex_log = sources, hex_log
        self._wearers = [Wearers(gateway, source.wearer, exercise) for source in sources]
        self._joiner = Joiner()
        self._counts: Counter[str] = Counter()

    @property
    def counts(self) -> Counter[str]:
        return sum((wearers.counts for wearers in self._wearers), self._counts)

    def follow(self, straps: AttachList | None) -> None:
        if straps is not self._wearers[0].straps:
            self._joiner = Joiner()  # a sensor that has moved must add nothing more to its last wearer
            for wearers in self._wearers:
                wearers.straps = straps

    def label(self, place: int, t: float, event: Event) -> Iterator[Reading | Waveform]:
        """`place` is that of the event's source."""
        if isinstance(event, Gap):
            self._write_hex_log(f"# gap of {event.length} bytes")
            return
        if t < 0:
            raise InputError("the file's times run back to before 1970; give it a later --start")
        item = self._wearers[place].label(event, t) if isinstance(event, Report | Reading | Waveform) else None
        if isinstance(event, Frame) and not isinstance(event, BandSecond) and self._hex_log:
            self._write_hex_log(lines.format_frame(item.t if item else t, event))
        name = self._sources[place].name
        if isinstance(event, Report):
            self.heard.add(event.sensor)
            name = event.kind if event.sensor == event.kind else f"{event.kind} {event.sensor}"
        if item:
            yield self._joiner.join(Sensor(place, name), item) if isinstance(item, Reading) else item
        if item and isinstance(event, BandSecond):
            theirs = {"subject": item.subject, "t": max(round(t - 1, 6), 0), "exercise": bool(item.exercise)}
            yield from (wave.model_copy(update=theirs) for wave in event.waves)

    def _write_hex_log(self, line: str) -> None:
        if self._hex_log:
            try:
                print(line, file=self._hex_log, flush=True)
            except OSError as error:  # a convenience must not stop the readings
                if not self._counts["hex log lines lost"]:
                    log.error("cannot write the hex log: %s", error.strerror)
                self._counts["hex log lines lost"] += 1
