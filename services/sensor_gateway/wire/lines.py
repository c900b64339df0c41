"""The packets in a hex log's lines, of whichever format each is."""

import re
from collections import Counter

from . import heart_rate, hexlog
from .band import BandDecoder
from .hub import HubDecoder
from .packets import Frame, Gap, Skipping
from .strap import StrapDecoder

_CHECKED = (StrapDecoder, HubDecoder, BandDecoder)
_BLUETOOTH = re.compile(r"#\s*ble\s+([\w:-]{1,36})\s*$", re.IGNORECASE)
_STAMP = re.compile(r"(\[[\d\s:.,TZ+-]+\]|\d\d?:\d\d:\d\d(?:[.,]\d+)?|\d{13}|[1-9]\d{0,7}|0)[\s,;]+(.+)")
_LONGEST = 4096


def format_frame(t: float, frame: Frame) -> str:
    """A Bluetooth measurement does not say what it is or whose, so its line does."""
    remark = f" # ble {frame.device}" if isinstance(frame, heart_rate.Measurement) else ""
    return hexlog.format_line(t, frame.raw) + remark


def frames_in(line: str, raw: bytes, counts: Counter[str], bluetooth: bool = False) -> list[Frame | Gap]:
    """`raw` is the line's bytes. They are a Bluetooth measurement only where the line or the caller says so."""
    named = _BLUETOOTH.search(line)
    if raw and (named or bluetooth):
        measurement = heart_rate.decode(raw, named[1] if named else heart_rate.UNNAMED)
        counts.update({"packets": 1} if measurement else {"header errors": 1, "bytes skipped": len(raw)})
        return [measurement or Gap(len(raw))]
    tries: list[tuple[list[Frame | Gap], Counter[str]]] = []
    for kind in _CHECKED:
        decoder = kind()
        tries.append(([*decoder.feed(raw), *decoder.finish()], decoder.counts))
        if not decoder.counts["bytes skipped"]:
            break
    events, counted = min(tries, key=lambda tried: tried[1]["bytes skipped"])
    counts.update(counted)
    return events


def holds_packet(line: str, raw: bytes) -> bool:
    return any(isinstance(event, Frame) for event in frames_in(line, raw, Counter()))


def stamped_packet(line: str) -> tuple[str, bytes] | None:
    """A time in a form that could also be bytes or noise, and the checked packet that must follow it."""
    found = _STAMP.match(hexlog.content(line))
    if found and (rest := hexlog.parse_line(found[2])) and rest[0] is None and rest[1]:
        events = frames_in("", rest[1], Counter())
        if events and isinstance(events[0], Frame):
            return found[1], rest[1]
    return None


class LineDecoder(Skipping):
    """A hex log as it comes down a link. Its times are passed over, since the gateway stamps what is live."""

    def __init__(self, counts: Counter[str] | None = None, bluetooth: bool = False) -> None:
        super().__init__(counts)
        self._bluetooth = bluetooth

    def feed(self, data: bytes) -> list[Frame | Gap]:
        *lines, rest = re.split(rb"[\r\n]", self._buffer + data)
        self._buffer = rest[: _LONGEST + 1]
        return [event for line in lines for event in self._line(line[: _LONGEST + 1])]

    def finish(self) -> list[Frame | Gap]:
        return self.feed(b"\n")

    def _line(self, line: bytes) -> list[Frame | Gap]:
        text = line.decode(errors="replace")
        if len(line) <= _LONGEST and (parsed := hexlog.parse_line(text) or stamped_packet(text)):
            return frames_in(text, parsed[1], self.counts, self._bluetooth)
        self._skip(len(line))
        return [*self._close_gap()]
