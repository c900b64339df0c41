"""What a picture of a recording shows, in memory that does not grow with the recording's length."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...common.waveform import Samples
from ..signals.monitor import Second
from ..signals.names import Channel

COLUMNS = 3000
MOST_SIGNALS = 12
MOST_MARKS = 1500  # more would be a solid line
RATES = ("hr", "rr", "spo2", "sys", "skin_c")


class Envelope:
    """The least and the most in each column, so that one spike in a day still shows. NaN where nothing was."""

    def __init__(self, start: float, end: float, fs: float) -> None:
        self._fs, self._first = fs, math.floor(start * fs)
        self._count = math.ceil(end * fs) - self._first + 1
        self._each = math.ceil(self._count / COLUMNS)
        columns = math.ceil(self._count / self._each)
        self.t = (self._first + np.arange(columns) * self._each + (self._each - 1) / 2) / fs
        self.width_s = self._each / fs
        self.least, self.most = np.full(columns, np.nan), np.full(columns, np.nan)

    def add(self, index: int, samples: Samples) -> None:
        """`index` is that of the first of these samples in the whole signal."""
        places = np.arange(len(samples)) + index - self._first
        wanted = (places >= 0) & (places < self._count) & np.isfinite(samples)
        columns = places[wanted] // self._each
        if len(columns):
            firsts = np.flatnonzero(np.diff(columns, prepend=-1))
            hit = columns[firsts]
            self.least[hit] = np.fmin(self.least[hit], np.minimum.reduceat(samples[wanted], firsts))
            self.most[hit] = np.fmax(self.most[hit], np.maximum.reduceat(samples[wanted], firsts))

    def line(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return np.repeat(self.t, 2), np.column_stack([self.least, self.most]).ravel()


class Marks:
    """Beats or breaths: all are counted, and their times are kept while there are few enough to draw."""

    def __init__(self) -> None:
        self.count = 0
        self.times: list[float] = []

    def add(self, times: Iterable[float]) -> None:
        new = list(times)
        self.count += len(new)
        self.times = self.times + new if self.count <= MOST_MARKS else []


class Sketch:
    def __init__(self, channels: Sequence[Channel], used: Sequence[Channel], start: float, end: float) -> None:
        self.channels, self.start, self.end = channels, start, end
        shown = sorted(sorted(range(len(channels)), key=lambda i: channels[i] not in used)[:MOST_SIGNALS])
        self.signals = {i: Envelope(start, end, channels[i].fs) for i in shown}
        self.rates: dict[str, Envelope] = {}
        self.faults: dict[tuple[str, str], Envelope] = {}
        """By vital and fault: 1 in each column where it held."""
        self.estimated: set[str] = set()
        self.beats, self.breaths = Marks(), Marks()
        self._done = [0] * len(channels)

    @property
    def read_s(self) -> float:
        return min(self._done[i] / self.channels[i].fs for i in self.signals)

    def add(self, blocks: Sequence[Samples], seconds: Sequence[Second]) -> None:
        """The next samples of each channel, and the consecutive seconds that the monitor made of them."""
        for i, envelope in self.signals.items():
            envelope.add(self._done[i], blocks[i])
            self._done[i] += len(blocks[i])
        self.beats.add(t for second in seconds for t in second.beats if self.start <= t <= self.end)
        self.breaths.add(t for second in seconds for t in second.breaths if self.start <= t <= self.end)
        if not (seconds := [second for second in seconds if self.start <= second.t <= math.ceil(self.end)]):
            return
        self.estimated.update(vital for second in seconds for vital in second.fields.get("estimated", ()))
        for vital in RATES:
            values = np.array([second.fields.get(vital, np.nan) for second in seconds], np.float64)
            faults = [second.fields.get("faults", {}).get(vital) for second in seconds]
            if any(faults) or np.isfinite(values).any():
                self.rates.setdefault(vital, self._by_second()).add(seconds[0].t, values)
            for fault in filter(None, dict.fromkeys(faults)):
                held = np.array([1 if one == fault else np.nan for one in faults], np.float64)
                self.faults.setdefault((vital, fault), self._by_second()).add(seconds[0].t, held)

    def spans(self, vital: str, fault: str) -> list[tuple[float, float]]:
        """When a fault held, each time as its start and its length. A reading speaks of the second before it."""
        envelope = self.faults[vital, fault]
        edges = np.flatnonzero(np.diff(np.isfinite(envelope.most), prepend=False, append=False)).reshape(-1, 2)
        width = envelope.width_s
        return [(float(envelope.t[first] - width / 2 - 0.5), float((last - first) * width)) for first, last in edges]

    def _by_second(self) -> Envelope:
        return Envelope(self.start, self.end, 1)
