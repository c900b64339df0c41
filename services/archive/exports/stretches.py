"""Blocks of samples, laid out on an even grid for a waveform file. Whatever no block covers is NaN."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.waveform import Samples, Waveform
from ..queries import Span

Source = Callable[[Span], Iterable[Waveform]]
"""The blocks that reach into a span, in time order. It is asked once to plan, and again for each file."""


class Signal(NamedTuple):
    name: str
    unit: str
    fs: float


class _Block(NamedTuple):
    signal: Signal
    t: float
    samples: Samples
    step: float
    exercise: bool


@dataclass
class Track:
    """A file's header needs these before its first sample."""

    signal: Signal
    first: float
    end: float = 0
    step: float = math.inf
    low: float = math.inf
    high: float = -math.inf


@dataclass
class Stretch:
    start: int
    """A whole second, since readers mangle fractions."""
    span: Span
    end: float
    exercise: bool
    tracks: dict[Signal, Track] = field(default_factory=dict)

    def place(self, track: Track, t: float) -> int:
        """Counted from the track's first sample, so that rounding cannot open a gap between adjoining blocks."""
        fs = track.signal.fs
        return round((track.first - self.start) * fs) + round((t - track.first) * fs)

    def length(self, fs: float) -> int:
        return max(self.place(track, track.end) for track in self.tracks.values() if track.signal.fs == fs)

    def add(self, block: _Block) -> None:
        track = self.tracks.setdefault(block.signal, Track(block.signal, block.t))
        track.step = min(track.step, abs(block.step) or math.inf)
        track.low = min(track.low, float(np.nanmin(block.samples)))
        track.high = max(track.high, float(np.nanmax(block.samples)))
        track.end = max(track.end, block.t + len(block.samples) / block.signal.fs)
        self.end = max(self.end, track.end)


def stretches(source: Source, span: Span, longest_gap_s: float) -> Iterator[Stretch]:
    """A new one begins after a gap in every signal, and where real data and exercise data meet."""
    current: dict[bool, Stretch] = {}
    for block in _blocks(source, span):
        stretch = current.get(block.exercise)
        if stretch is None or block.t > stretch.end + longest_gap_s:
            if stretch:
                yield stretch
            stretch = current[block.exercise] = Stretch(math.floor(block.t), span, block.t, block.exercise)
        stretch.add(block)
    yield from sorted(current.values(), key=lambda stretch: stretch.start)


def frames(
    source: Source, stretch: Stretch, tracks: Sequence[Track], sizes: Sequence[int], count: int
) -> Iterator[list[Samples]]:
    """`count` frames, each with `sizes` samples of the tracks. Where blocks overlap, the earlier is kept."""
    within = Span(max(stretch.span.start, stretch.start), min(stretch.span.end, stretch.end))
    numbers = {track.signal: number for number, track in enumerate(tracks)}
    blocks = (one for one in _blocks(source, within) if one.signal in numbers and one.exercise == stretch.exercise)
    held: list[tuple[int, int, Samples]] = []
    coming = next(blocks, None)
    for frame in range(count):
        until = stretch.start + max(
            ((frame + 1) * size + 1) / track.signal.fs for track, size in zip(tracks, sizes, strict=True)
        )
        while coming and coming.t < until:
            number = numbers[coming.signal]
            held.append((number, stretch.place(tracks[number], coming.t), coming.samples))
            coming = next(blocks, None)
        filled = [np.full(size, np.nan) for size in sizes]
        for number, place, samples in held:
            offset = place - frame * sizes[number]
            part = samples[max(-offset, 0) : max(sizes[number] - offset, 0)]
            into = filled[number][max(offset, 0) :][: len(part)]
            np.copyto(into, part, where=np.isnan(into))
        held = [one for one in held if one[1] + len(one[2]) > (frame + 1) * sizes[one[0]]]
        for track, values in zip(tracks, filled, strict=True):  # a block that arrived after the header was written
            values[(values < track.low) | (values > track.high)] = np.nan
        yield filled


def _blocks(source: Source, span: Span) -> Iterator[_Block]:
    for block in source(span):
        first = max(math.ceil((span.start - block.t) * block.fs - 1e-3), 0)
        last = math.floor((span.end - block.t) * block.fs + 1e-3)
        samples = block.samples()[first : max(last + 1, 0)]
        samples[np.isinf(samples)] = np.nan
        if not np.isnan(samples).all():
            signal = Signal(block.signal, block.unit, block.fs)
            yield _Block(signal, block.t + first / block.fs, samples, block.step, block.exercise)
