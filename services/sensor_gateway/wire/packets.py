"""What the wire formats have in common: packets, gaps, and finding checked frames in noise."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from ...common.reading import Reading


@dataclass(frozen=True, slots=True)
class Frame:
    """Bytes that passed their format's checks."""

    raw: bytes


@dataclass(frozen=True, slots=True)
class Report(Frame, ABC):
    """A frame that makes one reading."""

    kind: ClassVar[str]
    period_s: ClassVar[float]
    """How far apart one sensor's reports are taken to be, in a file without times."""

    @property
    @abstractmethod
    def sensor(self) -> int | str:
        """A number is a sensor id, which an attach list can give a wearer."""

    @abstractmethod
    def reading(self, subject: str, t: float) -> Reading: ...


@dataclass(frozen=True, slots=True)
class Gap:
    """Bytes, or half bits of radio, that belonged to no good packet."""

    length: int


class Decoder(Protocol):
    def feed(self, data: bytes) -> Sequence[Frame | Gap]: ...

    def finish(self) -> Sequence[Frame | Gap]:
        """The stream has ended or been cut, so a packet that it began is torn."""


class Skipping:
    """Counts what a decoder passes over, and makes one gap of each run of it."""

    UNIT = "bytes"

    def __init__(self, counts: Counter[str] | None = None) -> None:
        self.counts: Counter[str] = Counter() if counts is None else counts
        self._buffer = b""
        self._skipped = 0

    def _skip(self, length: int) -> None:
        if length and not self._skipped:
            self.counts["header errors"] += 1
        self._skipped += length

    def _close_gap(self) -> list[Gap]:
        length, self._skipped = self._skipped, 0
        if not length:
            return []
        self.counts[f"{self.UNIT} skipped"] += length
        return [Gap(length)]


class FrameDecoder(Skipping, ABC):
    """For frames that state their own length.

    Noise can look like the header of a long frame. Waiting for the rest of that would hold up the good frames behind
    it, so the first frame to be complete and correct wins, wherever it began.
    """

    HEADER_BYTES: ClassVar[int]

    @abstractmethod
    def _headers(self, buffer: bytes, start: int) -> Iterator[tuple[int, int]]:
        """Where each possible frame from `start` on begins, and where it would end."""

    @abstractmethod
    def _checked(self, raw: bytes) -> Frame | None: ...

    def feed(self, data: bytes) -> list[Frame | Gap]:
        buffer, start = self._buffer + data, 0
        events: list[Frame | Gap] = []
        while found := self._first_complete(buffer, start):
            at, frame = found
            self._pass_over(buffer, start, at)
            events += (*self._close_gap(), frame)
            self.counts["packets"] += 1
            start = at + len(frame.raw)
        unfinished = (at for at, end in self._headers(buffer, start) if end > len(buffer))
        keep = next(unfinished, max(start, len(buffer) - self.HEADER_BYTES + 1))
        self._pass_over(buffer, start, keep)
        self._buffer = buffer[keep:]
        return events

    def finish(self) -> list[Gap]:
        self._pass_over(self._buffer, 0, len(self._buffer))
        self._buffer = b""
        return self._close_gap()

    def _first_complete(self, buffer: bytes, start: int) -> tuple[int, Frame] | None:
        best, limit = None, len(buffer) + 1
        for at, end in self._headers(buffer, start):
            if at >= limit:
                break
            if end < limit and (frame := self._checked(buffer[at:end])):
                best, limit = (at, frame), end
        return best

    def _pass_over(self, buffer: bytes, start: int, end: int) -> None:
        """Each header in it began a frame that was damaged or torn."""
        for at, _ in self._headers(buffer[start : end + self.HEADER_BYTES - 1], 0):
            self.counts["checksum errors"] += 1
            if at == 0:
                self._skipped, start = self._skipped + 1, start + 1
        self._skip(end - start)
