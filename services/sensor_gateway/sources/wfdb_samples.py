"""One WFDB signal file, in any format of signal(5), read from start to end without going back."""

from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from .wfdb_header import Signal

Counts = NDArray[np.signedinteger[Any]]


def int24(data: bytes) -> Counts:
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    counts: Counts = padded.view("<i4").ravel() >> 8
    return counts


def _plain(dtype: str, zero: int = 0) -> Callable[[bytes], Counts]:
    return lambda data: np.frombuffer(data, dtype).astype(np.int32) - zero


def _signed(bits: int, *parts: Counts) -> Counts:
    sign = 1 << (bits - 1)
    return ((np.column_stack(parts).ravel() & (2 * sign - 1)) ^ sign) - sign


def _212(data: bytes) -> Counts:
    a, b, c = _plain("u1")(data).reshape(-1, 3).T
    return _signed(12, a | b << 8, c | (b >> 4) << 8)


def _310(data: bytes) -> Counts:
    a, b = _plain("<u2")(data).reshape(-1, 2).T
    return _signed(10, a >> 1, b >> 1, a >> 11 | (b >> 11) << 5)


def _311(data: bytes) -> Counts:
    word = _plain("<i4")(data)
    return _signed(10, word, word >> 10, word >> 20)


class _Packing(NamedTuple):
    """So many bytes hold so many samples."""

    size: int
    samples: int
    bits: int
    unpack: Callable[[bytes], Counts]


_PACKINGS = {
    8: _Packing(1, 1, 32, _plain("i1")),  # differences
    16: _Packing(2, 1, 16, _plain("<i2")),
    24: _Packing(3, 1, 24, int24),
    32: _Packing(4, 1, 32, _plain("<i4")),
    61: _Packing(2, 1, 16, _plain(">i2")),
    80: _Packing(1, 1, 8, _plain("u1", 128)),
    160: _Packing(2, 1, 16, _plain("<u2", 32768)),
    212: _Packing(3, 2, 12, _212),
    310: _Packing(4, 3, 10, _310),
    311: _Packing(4, 3, 10, _311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


class SampleFile:
    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        self.path, self._signals = path, signals
        self._format, self._offset = signals[0].format, signals[0].offset
        self._width = sum(signal.per_frame for signal in signals)
        if self._format not in _PACKINGS and self._format not in _FLAC_BITS:
            raise InputError(f"{path}: {self._format} is not a WFDB sample format")
        bits = _FLAC_BITS.get(self._format) or _PACKINGS[self._format].bits
        self.missing = -(1 << (bits - 1))

    def frames(self) -> int:
        if self._format in _FLAC_BITS:
            return sum(len(part[0]) for part in self.read(2**14)) // self._signals[0].per_frame
        packing = _PACKINGS[self._format]
        return max(self.path.stat().st_size - self._offset, 0) * packing.samples // packing.size // self._width

    def read(self, frames: int) -> Generator[list[Counts]]:
        """Each signal's counts, so many frames at a time, until the file ends or cannot be read."""
        return self._flac(frames) if self._format in _FLAC_BITS else self._packed(frames)

    def _packed(self, frames: int) -> Generator[list[Counts]]:
        packing, wanted = _PACKINGS[self._format], frames * self._width
        edges = np.cumsum([signal.per_frame for signal in self._signals])[:-1]
        last, spare = [signal.first for signal in self._signals], packing.unpack(b"")
        with self.path.open("rb") as file:
            file.seek(self._offset)
            while True:
                data = file.read(max(-((len(spare) - wanted) // packing.samples), 0) * packing.size)
                fresh = packing.unpack(data + bytes(-len(data) % packing.size))
                counts = np.concatenate((spare, fresh[: len(data) * packing.samples // packing.size]))
                whole = min(wanted, len(counts) - len(counts) % self._width)
                if not whole:
                    return
                spare = counts[whole:]
                parts = [part.ravel() for part in np.hsplit(counts[:whole].reshape(-1, self._width), edges)]
                if self._format == 8:
                    parts = [before + np.cumsum(part) for before, part in zip(last, parts, strict=True)]
                    last = [int(part[-1]) for part in parts]
                yield parts

    def _flac(self, frames: int) -> Generator[list[Counts]]:
        import soundfile  # loads a C library

        size, shift = frames * self._signals[0].per_frame, 32 - _FLAC_BITS[self._format]
        try:
            with self.path.open("rb") as file, soundfile.SoundFile(file) as flac:
                if flac.channels != len(self._signals):
                    raise InputError(f"{self.path} holds {flac.channels} signals, which is not what its header says")
                flac.seek(self._offset)
                while len(block := flac.read(size, "int32", always_2d=True)):
                    yield list(block.T >> shift)
        except soundfile.LibsndfileError:
            return  # the record then finds that it is short of frames
