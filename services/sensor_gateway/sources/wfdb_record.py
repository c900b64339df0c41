"""WFDB records of one segment or many.

The wfdb package is the oracle in our tests but does not read for us: it imports pandas, starts again for every
stretch that is asked of it, and gives nothing of a file that is cut short.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel
from .recording import FASTEST_HZ, Recording, cut_short, frames_in_chunk, gap
from .wfdb_header import Header, Signal, read_header
from .wfdb_samples import SampleFile


class WfdbRecording(Recording):
    def __init__(self, path: Path) -> None:
        self._header = header = read_header(path)
        self._segments: list[tuple[Header | InputError | None, int]] = [
            (_segment(path, name), frames) for name, frames in header.segments
        ] or [(header, header.frames or _frames_on_disk(header))]
        headers = [segment for segment, _ in self._segments if isinstance(segment, Header)]
        self._signals = headers[0].signals if headers else []
        if not self._signals:
            raise InputError(f"{path} lists no signals, or the headers of its segments are missing")
        if header.fs * max(signal.per_frame for signal in self._signals) > FASTEST_HZ:
            raise InputError(f"{path}: a signal's rate is over the limit of 1 MHz")
        self.channels = [self._channel(signal, headers) for signal in self._signals]
        self.start, self._duration_s = header.start, sum(frames for _, frames in self._segments) / header.fs
        data = [path.parent / signal.file for one in headers for signal in one.signals if signal.file != "~"]
        self.files = [file for file in dict.fromkeys([path, *(one.path for one in headers), *data]) if file.is_file()]
        if data and not set(data) & set(self.files):
            raise InputError(f"{path}: cannot find {data[0].name}")

    def _channel(self, signal: Signal, headers: Sequence[Header]) -> Channel:
        scales = {(s.gain, s.baseline) for header in headers for s in header.signals if s.name == signal.name}
        step = 1 / signal.gain if len(scales) == 1 and not np.isnan(signal.gain) else 0
        return Channel(signal.name, signal.unit, self._header.fs * signal.per_frame, step, -signal.baseline * step)

    def __iter__(self) -> Iterator[list[Samples]]:
        """A segment that cannot be read is a gap, so that those after it are not lost with it."""
        fs, per_frame = self._header.fs, [signal.per_frame for signal in self._signals]
        damage: InputError | None = None
        for number, (segment, frames) in enumerate(self._segments, 1):
            done = 0
            try:
                if isinstance(segment, InputError):
                    raise segment
                for blocks in self._in_layout(segment, frames) if segment and frames else ():
                    done += len(blocks[0]) // per_frame[0]
                    yield blocks
            except InputError as error:
                damage = damage or error
                if number == len(self._segments):
                    break
            yield from gap(frames - done, fs, per_frame)
        if damage:
            raise damage

    def _in_layout(self, segment: Header, frames: int) -> Iterator[list[Samples]]:
        names = [signal.name for signal in segment.signals]
        places: Sequence[int | None] = [names.index(s.name) if s.name in names else None for s in self._signals]
        if names == [signal.name for signal in self._signals]:
            places = range(len(names))  # names may repeat
        pairs = list(zip(places, self._signals, strict=True))
        if not names or any(i is not None and segment.signals[i].per_frame != s.per_frame for i, s in pairs):
            raise InputError(f"{segment.path}: its signals do not match those of the record")
        for blocks in _read(segment, frames):
            count = len(blocks[0]) // segment.signals[0].per_frame
            yield [np.full(count * signal.per_frame, np.nan) if i is None else blocks[i] for i, signal in pairs]


def _segment(path: Path, name: str) -> Header | InputError | None:
    try:
        return None if name == "~" else read_header(path.parent / f"{name}.hea")
    except InputError as error:
        return error


def _files(header: Header) -> Iterator[tuple[SampleFile | None, list[Signal]]]:
    for name, group in itertools.groupby(header.signals, lambda signal: signal.file):
        signals, path = list(group), header.path.parent / name
        yield (SampleFile(path, signals) if signals[0].format and path.is_file() else None), signals


def _frames_on_disk(header: Header) -> int:
    return max((file.frames() for file, _ in _files(header) if file), default=0)


def _read(header: Header, frames: int) -> Iterator[list[Samples]]:
    """Until the longest of its files ends."""
    size = frames_in_chunk(header.fs, sum(signal.per_frame for signal in header.signals))
    short: InputError | None = None
    with contextlib.ExitStack() as stack:
        readers = [_Reader(file, signals, size, stack) for file, signals in _files(header)]
        for first in range(0, frames, size):
            wanted = min(size, frames - first)
            found = [reader.fill(wanted) for reader in readers]
            for reader, count in zip(readers, found, strict=True):
                if count < wanted and not short and reader.signals[0].format:
                    path = header.path.parent / reader.signals[0].file
                    short = cut_short(path, (first + count) / header.fs, frames / header.fs)
                    short = short if path.is_file() else InputError(f"{header.path}: cannot find {path.name}")
            if not max(found):
                break
            yield [block for reader in readers for block in reader.take(max(found))]
    if short:
        raise short


class _Reader:
    """The signals of one file in their units. One with a skew lies so many frames later in the file than the rest."""

    def __init__(self, file: SampleFile | None, signals: list[Signal], size: int, stack: contextlib.ExitStack) -> None:
        self.signals, self._missing = signals, file.missing if file else 0
        self._parts = stack.enter_context(contextlib.closing(file.read(size))) if file else iter(())
        self._waiting: list[Samples] = [np.empty(0) for _ in signals]

    def fill(self, frames: int) -> int:
        """How many of so many frames are there."""
        per_frame, ahead = self.signals[0].per_frame, max(signal.skew for signal in self.signals)
        while len(self._waiting[0]) < (frames + ahead) * per_frame and (parts := next(self._parts, None)):
            for i, (signal, counts) in enumerate(zip(self.signals, parts, strict=True)):
                values = np.where(counts == self._missing, np.nan, (counts - float(signal.baseline)) / signal.gain)
                self._waiting[i] = np.concatenate((self._waiting[i], values))
        return min(len(self._waiting[0]) // per_frame, frames)

    def take(self, frames: int) -> Iterator[Samples]:
        for i, signal in enumerate(self.signals):
            count = frames * signal.per_frame
            block, self._waiting[i] = (
                self._waiting[i][signal.skew * signal.per_frame :][:count],
                self._waiting[i][count:],
            )
            yield block if len(block) == count else np.concatenate((block, np.full(count - len(block), np.nan)))
