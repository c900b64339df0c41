"""One stream of bytes from sensors, to what they reported."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..wire import hub
from ..wire.band import Block
from ..wire.detect import DECODERS, Detector, Wire
from ..wire.packets import Frame, Gap
from .notes import Notes

if TYPE_CHECKING:
    from .bands import BandSensor


@dataclass(frozen=True)
class LinkOptions:
    wire: Wire | None = None
    """None to detect it."""
    monitor: Mapping[str, Any] = field(default_factory=dict)
    id_for: Callable[[int], int | None] = lambda _: None
    """The id to give the hub sensor with this serial, if it is to be attached."""


DETECT = LinkOptions()


class Link:
    """`reply` sends to the sensors, where the link goes both ways."""

    def __init__(self, notes: Notes, options: LinkOptions, reply: Callable[[bytes], object] | None = None) -> None:
        self._notes, self._options, self._reply = notes, options, reply
        self._decoder = DECODERS[options.wire](notes.counts) if options.wire else Detector(notes.counts)
        self._bands: dict[int, BandSensor] = {}

    def feed(self, data: bytes) -> list[Frame | Gap]:
        return self.take(self._decoder.feed(data))

    def finish(self) -> list[Frame | Gap]:
        events = self.take(self._decoder.finish())
        return [*events, *(second for sensor in self._bands.values() for second in sensor.finish())]

    def take(self, decoded: Iterable[Frame | Gap]) -> list[Frame | Gap]:
        events: list[Frame | Gap] = []
        for event in decoded:
            events.append(event)
            if isinstance(event, Block):
                events += self._band(event).feed(event)
            elif isinstance(event, hub.Control) and (serial := event.announced) is not None:
                self._attach(serial)
        return events

    def _band(self, block: Block) -> "BandSensor":
        if block.sensor_id not in self._bands:
            from .bands import BandSensor  # SciPy is slow to import

            self._bands[block.sensor_id] = BandSensor(block, self._options.monitor)
        return self._bands[block.sensor_id]

    def _attach(self, serial: int) -> None:
        """A sensor announces itself until it is attached, so a command that is lost needs no other repeat."""
        if self._reply and (sensor_id := self._options.id_for(serial)) is not None:
            try:
                self._reply(hub.attach(serial, sensor_id))
            except OSError:
                self._notes.counts["attach commands lost"] += 1
        else:
            self._notes.counts["announcements unanswered"] += 1
