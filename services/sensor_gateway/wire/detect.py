"""The wire formats by name, and telling them apart by the packets that each finds."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Literal

from . import heart_rate, hexlog
from .band import BandDecoder, BareDecoder, HexDecoder
from .hub import HubDecoder
from .lines import LineDecoder
from .manchester import ManchesterDecoder
from .packets import Decoder, Frame, Gap, Skipping
from .strap import StrapDecoder

Wire = Literal[
    "strap", "hub", "band", "band-hex", "bare-band", "bare-band-hex", "radio", "radio-text", "hex-log", "ble"
]

DECODERS: dict[Wire, Callable[[Counter[str]], Decoder]] = {
    "strap": StrapDecoder,
    "hub": HubDecoder,
    "band": BandDecoder,
    "band-hex": lambda counts: HexDecoder(BandDecoder(counts)),
    "bare-band": BareDecoder,
    "bare-band-hex": lambda counts: HexDecoder(BareDecoder(counts)),
    "radio": ManchesterDecoder,
    "radio-text": lambda counts: ManchesterDecoder(counts, text=True),
    "hex-log": LineDecoder,
    "ble": lambda counts: LineDecoder(counts, bluetooth=True),
}
_CHECKED: tuple[Wire, ...] = ("strap", "hub", "band", "band-hex", "radio", "radio-text")

# Longer than any block, which would have been found first.
_BARE_WORDS = re.compile(rb"(?:[0-9A-Fa-f]{4}\s{1,3}){540}")
_ONLY_WORDS = re.compile(rb"\s*(?:[0-9A-Fa-f]{4}\s+){7,}[0-9A-Fa-f]{0,4}")
_REMEMBERED = 4096
_LOOK_EVERY = 32  # bytes, once a format is known: a radio gives noise all the time
_TO_CHANGE = 3  # packets; one could be chance


def checked_format(data: bytes, least: int = 1, among: Iterable[Wire] = _CHECKED) -> Wire | None:
    """Of the formats with a checksum, the one whose packets explain the most."""
    best, most = None, 0
    for wire in among:
        decoder = DECODERS[wire](Counter())
        frames = [event for event in decoder.feed(data) if isinstance(event, Frame)]
        if len(frames) >= least and (size := sum(len(frame.raw) for frame in frames)) > most:
            best, most = wire, size
    return best


def unchecked_format(text: str, whole: bool) -> Wire | None:
    """The formats that can only be told by their look. `whole` says that no more is coming."""
    plain = text.encode(errors="replace")
    if b"3FA5 39" not in plain.upper() and (_BARE_WORDS.search(plain) or (whole and _ONLY_WORDS.fullmatch(plain))):
        return "bare-band-hex"
    lines = re.split(r"[\r\n]", text)[: None if whole else -1]
    rows = [parsed[1] for line in lines if (parsed := hexlog.parse_line(line)) and parsed[1]]
    usual = sum(bool((measurement := heart_rate.decode(row)) and measurement.is_usual) for row in rows)
    return "ble" if usual >= (1 if whole else 2) and 2 * usual > len(rows) else None


class Detector(Skipping):
    """Decodes a link in the format of its first packet, and changes over if another sensor is plugged in."""

    def __init__(self, counts: Counter[str] | None = None) -> None:
        super().__init__(counts)
        self.wire: Wire | None = None
        self._decoder: Decoder | None = None
        self._unexamined = 0

    def feed(self, data: bytes) -> list[Frame | Gap]:
        events = list(self._decoder.feed(data)) if self._decoder else []
        if any(isinstance(event, Frame) for event in events):
            self._buffer, self._unexamined = b"", 0
            return events
        self._buffer += data
        self._unexamined += len(data)
        if self._decoder and self._unexamined < _LOOK_EVERY:
            return events
        self._unexamined = 0
        if data and (wire := self._recognise(whole=False)) and wire != self.wire:
            return events + self._change_to(wire)
        if not self._decoder:
            self._skip(max(len(self._buffer) - _REMEMBERED, 0))
        self._buffer = self._buffer[-_REMEMBERED:]
        return events

    def finish(self) -> list[Frame | Gap]:
        events = [] if self._decoder else self._change_to(self._recognise(whole=True) or "strap")
        self._buffer = b""
        return [*events, *(self._decoder.finish() if self._decoder else ())]

    def _recognise(self, whole: bool) -> Wire | None:
        if self._decoder:
            return checked_format(self._buffer, _TO_CHANGE)
        return checked_format(self._buffer, among=(*_CHECKED, "hex-log")) or unchecked_format(
            self._buffer.decode(errors="replace"), whole
        )

    def _change_to(self, wire: Wire) -> list[Frame | Gap]:
        self.wire, self._decoder = wire, DECODERS[wire](self.counts)
        data, self._buffer = self._buffer, b""
        return [*self._close_gap(), *self._decoder.feed(data)]
