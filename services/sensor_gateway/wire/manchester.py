"""Strap packets as the radio carries them: 0 as 01 and 1 as 10, after a leader of 8 to 16 zeros.

After US 2014/0249430, paragraphs 322 and 323. Ours: the highest bit goes first, and the receiver hands over one level
for each half bit, either packed eight to a byte or as the characters 0 and 1.
"""

import re
from collections import Counter

from . import strap
from .packets import Gap, Skipping

_ZERO = b"01"
_LEADERS = range(8, 17)
_SPARE = 2 * (_LEADERS[-1] - _LEADERS[0])
_SPARE_LEADER = re.compile(rb"(?:01){0,8}\Z")
_NOT_LEVELS = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"  # layout, and what UTF-16 and byte order marks add


def _halves(data: bytes) -> bytes:
    return _bits(data).replace(b"0", b"z").replace(b"1", b"10").replace(b"z", _ZERO)


def _bits(data: bytes) -> bytes:
    return f"{int.from_bytes(data):0{8 * len(data)}b}".encode() if data else b""


_LEADER = _ZERO * _LEADERS[0]
_START = _LEADER + _halves(strap.HEADER)
_LENGTH = len(_LEADER) + 16 * strap.LENGTH


class ManchesterDecoder(Skipping):
    """It looks for the leader and header at every half bit, so a packet need not begin on a byte."""

    UNIT = "half bits"

    def __init__(self, counts: Counter[str] | None = None, text: bool = False) -> None:
        super().__init__(counts)
        self._text = text
        self._searched = 0

    def feed(self, data: bytes) -> list[strap.Packet | Gap]:
        levels = self._buffer + (data.translate(None, _NOT_LEVELS) if self._text else _bits(data))
        events: list[strap.Packet | Gap] = []
        start, search = 0, self._searched
        while (at := levels.find(_START, search)) >= 0 and at + _LENGTH <= len(levels):
            if packet := _packet(levels[at + len(_LEADER) : at + _LENGTH]):
                self._pass_over(_SPARE_LEADER.sub(b"", levels[start:at]))
                events += (*self._close_gap(), packet)
                self.counts["packets"] += 1
                start = search = at + _LENGTH
            else:
                self.counts["checksum errors"] += 1
                search = at + 1
        search = at if at >= 0 else max(search, len(levels) - len(_START) + 1)
        keep = max(start, search - _SPARE)
        self._pass_over(levels[start:keep])
        self._buffer, self._searched = levels[keep:], search - keep
        return events

    def finish(self) -> list[Gap]:
        self._pass_over(self._buffer)
        self._buffer, self._searched = b"", 0
        return self._close_gap()

    def _pass_over(self, levels: bytes) -> None:
        """A quiet radio gives zeros between packets, and they are no error."""
        self._skip(len(levels if self._skipped else levels.lstrip(b"0")))


def _packet(levels: bytes) -> strap.Packet | None:
    if not re.fullmatch(rb"(?:01|10)+", levels):
        return None
    events = strap.StrapDecoder().feed(int(levels[::2], 2).to_bytes(strap.LENGTH))
    return next((event for event in events if isinstance(event, strap.Packet)), None)


def encode_text(packet: bytes, leader: int = 16) -> bytes:
    if leader not in _LEADERS:
        raise ValueError("a leader is 8 to 16 zeros")
    return _ZERO * leader + _halves(packet)


def encode(packet: bytes, leader: int = 16) -> bytes:
    """Packed, with the radio quiet until the end of the last byte."""
    levels = encode_text(packet, leader)
    levels += b"0" * (-len(levels) % 8)
    return int(levels, 2).to_bytes(len(levels) // 8)
