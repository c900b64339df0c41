"""A CSV file with a sample of each signal in each row. Blank cells and missing rows are gaps."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from ...common import text
from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel
from . import cells
from .csv_layout import table_of
from .formats import A_REAL_DATE
from .recording import FASTEST_HZ, Recording, check_jump, frames_in_chunk, gap
from .stream import file_chunks

_ROWS_FOR_RATE = 10_000
_MOST_CELLS = 200_000  # held as text at once
_COUNTERS = ("", "sample", "samples", "index", "n", "samplenumber", "date", "subject")

Rows = list[tuple[int, list[str]]]


class CsvRecording(Recording):
    def __init__(self, path: Path, fs: float | None, piped: Iterable[bytes] | None = None) -> None:
        """With `piped`, the path is only a name and the samples can be read once."""
        self.files, self._path, self._read = [path], path, 0
        self._layout, lines = table_of(text.lines(file_chunks(path) if piped is None else piped), path)
        layout, self._time = self._layout, self._layout.time
        self._columns = [
            i for i, name in enumerate(layout.names) if i != self._time and cells.key(name) not in _COUNTERS
        ]
        if not self._columns:
            raise InputError(f"{path} has times but no signals")
        rows = layout.rows(lines)
        head = list(itertools.islice(rows, min(_ROWS_FOR_RATE, _MOST_CELLS // len(layout.names) + 2)))
        self._piped = None if piped is None else itertools.chain(head, rows)
        self._scale: float | None = None
        self._fs, self._gap_s = self._rate(head, fs)
        if not 1e-6 <= self._fs <= FASTEST_HZ:
            raise InputError(f"{path}: its times give {self._fs:g} samples a second; give the true rate with --fs")
        self.channels = [Channel(layout.names[i], layout.units[i], self._fs, 0, 0) for i in self._columns]

    def _rate(self, head: Rows, given: float | None) -> tuple[float, float]:
        """The sampling rate, and the step in time from which rows count as missing."""
        if self._time is None:
            if not given:
                raise InputError(f"{self._path} has no column of times; give its samples a second with --fs")
            return given, math.inf
        clock, unit = self._layout.times(dates_matter=False), self._layout.units[self._time]
        if interval := re.fullmatch(r"(\d*\.\d*[1-9]\d*) sec", unit):  # PhysioNet's export counts samples
            self._scale = clock.scale = 1 / (given or 1 / float(interval[1]))
        times = self._times(head, clock)
        times = times[np.isfinite(times)]
        self.start = float(times[0]) if len(times) and A_REAL_DATE <= times[0] < 1e10 else None
        steps = np.diff(times)
        if not (steps > 0).any():
            self._time = None
            if not given:
                raise InputError(f"{self._path}: its times cannot be read or do not advance; give the rate with --fs")
            return given, math.inf
        usual = float(np.median(steps[steps > 0]))
        # Rounded times step unevenly all along; a dropped row is rare.
        limit = usual * (1.5 if np.mean(steps > 1.5 * usual) < 0.05 and (steps > 0).all() else 2.5)
        even = steps[(steps >= 0) & (steps <= limit)]
        fs = len(even) / float(even.sum())
        if clock.scale is None and fs <= 1 and not self.start and ":" not in head[0][1][self._time]:
            if not given:
                raise InputError(f"{self._path}: the unit of its times is unclear; head them time (ms), or give --fs")
            self._scale = fs / given
            return given, limit * self._scale
        doubt = float(np.ptp(even)) / float(even.sum()) + 1e-6
        return given or (round(fs) if abs(round(fs) - fs) <= fs * doubt else fs), max(limit, 1.5 / (given or fs))

    @cached_property
    def _length_s(self) -> float:
        rows = 0
        try:
            for blocks in self:
                rows += len(blocks[0])
        except InputError:
            pass  # whoever reads the samples is told
        return rows / self._fs

    @property
    def duration_s(self) -> float:
        return self._length_s

    def fraction(self, seconds: float) -> float:
        return 0 if self._piped else self._read / max(self._path.stat().st_size, 1)

    def _chunks(self) -> Iterator[bytes]:
        self._read = 0
        for chunk in file_chunks(self._path):
            self._read += len(chunk)
            yield chunk

    def __iter__(self) -> Iterator[list[Samples]]:
        rows = self._piped or self._layout.rows(text.lines(self._chunks()))
        size = min(frames_in_chunk(self._fs, 1), _MOST_CELLS // len(self._layout.names) + 1)
        clock, bad = self._layout.times(dates_matter=False), _BadCells()
        clock.scale = self._scale or clock.scale
        origin, last, done = math.nan, math.nan, 0
        while batch := list(itertools.islice(rows, size)):
            times = np.empty(0)
            if self._time is not None:
                times = self._times(batch, clock)
                timed = np.isfinite(times)
                for number, row in itertools.compress(batch, ~timed):
                    if any(cells.number(cell) is not None for cell in row):
                        bad.add(number, "has no time that can be read")
                batch, times = list(itertools.compress(batch, timed)), times[timed]
                if not batch:
                    continue
                origin = times[0] if math.isnan(origin) else origin
            columns, first = [self._column(batch, at, bad) for at in self._columns], 0
            steps = np.diff(times, prepend=last)
            for at in np.flatnonzero(np.abs(steps) > self._gap_s).tolist():
                yield [column[first:at] for column in columns]
                done, first = done + at - first, at
                check_jump(f"{self._path}, line {batch[at][0]}", done / self._fs, steps[at])
                missing = max(round((times[at] - origin) * self._fs) - done, 0)
                yield from gap(missing, self._fs, [1] * len(columns))
                done += missing
            yield [column[first:] for column in columns]
            done, last = done + len(batch) - first, times[-1] if len(times) else last
        if bad.count:
            raise InputError(f"{self._path}: {bad.first}; such places, {bad.count} in all, were read as gaps")
        if abs(last - origin - done / self._fs) > 2 + 0.02 * (last - origin):
            raise InputError(f"{self._path}: its times do not keep to {self._fs:g} samples a second, so rates are off")

    def _times(self, rows: Rows, clock: cells.Times) -> Samples:
        at = self._time or 0
        return np.array([clock.seconds(row[at]) if at < len(row) else None for _, row in rows], np.float64)

    def _column(self, rows: Rows, at: int, bad: "_BadCells") -> Samples:
        width = len(self._layout.names)
        written = [
            row[at] if at < len(row) <= width or (at < len(row) and not any(row[width:])) else None for _, row in rows
        ]
        try:
            values = np.array(written, np.float64)
        except ValueError:
            values = np.array([cells.number(cell or "") for cell in written], np.float64)
        absent = ~np.isfinite(values)
        if any(cells.number(row[at]) is not None for row in self._layout.sample if at < len(row)):  # not labels
            for number, row in itertools.compress(rows, absent):
                if at < len(row) and not cells.is_blank(cells.bare(row[at])):
                    extra = any(row[width:])
                    bad.add(number, "has more cells than the header" if extra else f"has {row[at][:20]!r} for a number")
        return np.where(absent, np.nan, values)


class _BadCells:
    def __init__(self) -> None:
        self.first, self.count = "", 0

    def add(self, line: int, cause: str) -> None:
        self.first, self.count = self.first or f"line {line} {cause}", self.count + 1
