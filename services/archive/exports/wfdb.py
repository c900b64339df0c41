"""Waveforms as WFDB records: one for each sampling rate, since readers average a faster signal down unasked."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np

from ..queries import Span
from .edf import ascii_only
from .files import File
from .stretches import Source, Stretch, Track, frames, stretches

LONGEST_GAP_S = 3600
_FRAME = 4096


def files(source: Source, span: Span, subject: str, name: str) -> Iterator[File]:
    number = 0
    for stretch in stretches(source, span, LONGEST_GAP_S):
        for fs in dict.fromkeys(signal.fs for signal in stretch.tracks):
            number += 1
            record = _Record(name + f"_{number}" * (number > 1), stretch, fs)
            yield File(f"{record.name}.dat", record.samples(source))
            yield File(f"{record.name}.hea", [record.header(subject)])  # second, since it holds the checksums


class _Record:
    def __init__(self, name: str, stretch: Stretch, fs: float) -> None:
        self.name, self._stretch, self._fs, self._length = name, stretch, fs, stretch.length(fs)
        self._tracks = [track for track in stretch.tracks.values() if track.signal.fs == fs]
        self._gains = np.array([_gain(track) for track in self._tracks])
        lows, highs = (np.rint(np.array(ends) * self._gains) for ends in _ends(self._tracks))
        self._bits = 16 if (highs - lows).max() < 2**16 - 2 else 32
        fits = np.maximum(-lows, highs) < 2 ** (self._bits - 1)
        self._baselines = np.where(fits, 0, -((lows + highs) // 2))
        self._firsts, self._sums = np.zeros((2, len(self._tracks)), np.int64)

    def samples(self, source: Source) -> Iterator[bytes]:
        """The format's lowest value means that there is no sample."""
        sizes, count = [_FRAME] * len(self._tracks), -(-self._length // _FRAME)
        for number, frame in enumerate(frames(source, self._stretch, self._tracks, sizes, count)):
            values = np.column_stack(frame)[: self._length - number * _FRAME]
            scaled = np.rint(values * self._gains) + self._baselines
            counts = np.nan_to_num(scaled, nan=-(2 ** (self._bits - 1))).astype(f"<i{self._bits // 8}")
            self._firsts = self._firsts if number else counts[0]
            self._sums = (self._sums + counts.sum(axis=0, dtype=np.int64)) % 2**16
            yield counts.tobytes()

    def header(self, subject: str) -> bytes:
        start = datetime.fromtimestamp(self._stretch.start, UTC)
        lines = [f"{self.name} {len(self._tracks)} {_plain(self._fs)} {self._length} {start:%H:%M:%S %d/%m/%Y}"]
        for number, track in enumerate(self._tracks):
            unit = re.sub(r"[^\w^?%/-]", "_", ascii_only(track.signal.unit)) or "NU"
            scale = f"{_plain(self._gains[number])}({int(self._baselines[number])})/{unit}"
            checksum = (self._sums[number] + 2**15) % 2**16 - 2**15
            described = f"{self._bits} 0 {self._firsts[number]} {checksum} 0 {ascii_only(track.signal.name)}"
            lines.append(f"{self.name}.dat {self._bits} {scale} {described}")
        lines += [f"# Subject: {ascii_only(subject)}", "# Times are UTC", *["# EXERCISE"] * self._stretch.exercise]
        return "".join(f"{line}\n" for line in lines).encode()


def _ends(tracks: Sequence[Track]) -> tuple[list[float], list[float]]:
    return [track.low for track in tracks], [track.high for track in tracks]


def _gain(track: Track) -> float:
    """The sensor's own, where 32 bits can hold that."""
    step = track.step if math.isfinite(track.step) else 1
    return float(f"{1 / max(step, abs(track.low) / 2**30, abs(track.high) / 2**30, 1e-30):.12g}")


def _plain(value: float) -> str:
    return np.format_float_positional(value, trim="-")
