"""What every reader of recorded signals gives, and what they share."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel

CHUNK_S = 60
FASTEST_HZ = 1e6
_LONGEST_GAP_S = 7 * 86_400
_MOST_SAMPLES = 4_000_000  # in a chunk, over all its channels


class Recording:
    """Iteration gives the next samples of each channel, about a minute at a time, in their units and NaN for a gap.

    A damaged file gives all that can be read and then raises InputError.
    """

    channels: list[Channel]
    files: list[Path]
    start: float | None = None
    """In Unix seconds, if the file says."""
    warnings: Sequence[str] = ()
    """About signals that had to be left out."""
    _duration_s: float

    @property
    def duration_s(self) -> float:
        return self._duration_s

    def fraction(self, seconds: float) -> float:
        """How much of the file has been read once so many seconds have."""
        return seconds / self.duration_s if self.duration_s else 1

    def __iter__(self) -> Iterator[list[Samples]]:
        raise NotImplementedError


def frames_in_chunk(fs: float, samples_in_frame: int) -> int:
    return max(1, min(round(CHUNK_S * fs), _MOST_SAMPLES // max(samples_in_frame, 1)))


def gap(frames: int, fs: float, per_frame: Sequence[int]) -> Iterator[list[Samples]]:
    size = frames_in_chunk(fs, sum(per_frame))
    for first in range(0, frames, size):
        yield [np.full(min(size, frames - first) * count, np.nan) for count in per_frame]


def check_jump(name: object, at_s: float, by_s: float) -> None:
    """One wrong time must not become years of empty readings."""
    if not 0 <= by_s <= _LONGEST_GAP_S:
        how = "goes back" if by_s < 0 else "jumps by more than the limit of 7 days"
        raise InputError(f"{name}: the time {how} after {at_s:.1f} s; split the file there to read the rest")


def cut_short(name: object, at_s: float, of_s: float) -> InputError:
    return InputError(f"{name} is damaged or cut short: {at_s:.1f} s of {of_s:.1f} s could be read")
