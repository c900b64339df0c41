"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003), with the gaps of an interrupted recording kept."""

import contextlib
import math
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel
from .recording import FASTEST_HZ, Recording, check_jump, cut_short, frames_in_chunk
from .recording import gap as empty_frames
from .wfdb_samples import int24

_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "min": 8, "max": 8, "filter": 80, "count": 8}
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=[\x14\x15])")


class EdfRecording(Recording):
    def __init__(self, path: Path) -> None:
        self.files, self._path = [path], path
        self.channels = []
        self._spans: list[slice] = []
        self._notes: slice | None = None
        with path.open("rb") as file:
            head = file.read(256).decode("latin-1")
            try:
                self._read_header(head, file)
            except (ValueError, ZeroDivisionError, OverflowError):
                raise InputError(f"{path}: the EDF header is damaged or cut short") from None
            self._first = self._onset(file.read(self._size)) or 0.0
            self._duration_s = self._records * self._record_s
            if self._interrupted and self._records:
                file.seek(self._offset + (self._records - 1) * self._size)
                if (last := self._onset(file.read(self._size))) is not None:
                    self._duration_s = last - self._first + self._record_s
        if (began := _start(head)) is not None:
            self.start = began + self._first

    def _read_header(self, head: str, file: BinaryIO) -> None:
        signals, self._width = int(head[252:256]), 3 if head[0] == "\xff" else 2
        self._promised, self._record_s = int(head[236:244]), _number(head[244:252])
        self._interrupted, self._offset = head[193:197] == "DF+D", 256 * (signals + 1)
        if signals < 1:
            raise ValueError
        fields = {name: [_text(file.read(size)) for _ in range(signals)] for name, size in _FIELDS.items()}
        self._size = 0
        for i, label in enumerate(fields["label"]):
            count = int(fields["count"][i])
            span = slice(self._size, self._size + count * self._width)
            self._size = span.stop
            if label[1:] == "DF Annotations":
                self._notes = self._notes or span
                continue
            low, high, least, most = (_number(fields[name][i]) for name in ("low", "high", "min", "max"))
            if low == high or least == most:
                self.warnings = [*self.warnings, f"{label!r} is left out, since its minimum and maximum are the same"]
                continue
            step, fs = (high - low) / (most - least), count / self._record_s
            if not (count > 0 and 0 < fs <= FASTEST_HZ and step):
                raise ValueError
            self.channels.append(Channel(label, fields["unit"][i], fs, step, low - least * step))
            self._spans.append(span)
        if not self.channels and self.warnings:
            raise InputError(f"{self._path} has no signal that can be read: {self.warnings[0]}")
        if not self.channels:
            raise InputError(f"{self._path} holds annotations but no signals")
        present = max(self._path.stat().st_size - self._offset, 0) // self._size
        self._records = min(present, self._promised) if self._promised > 0 else present  # -1 while still recording
        file.seek(self._offset)

    def __iter__(self) -> Iterator[list[Samples]]:
        size = frames_in_chunk(1 / self._record_s, self._size // self._width)
        done = [0] * len(self.channels)
        with self._path.open("rb") as file:
            file.seek(self._offset)
            for first in range(0, self._records, size):
                data = file.read(min(size, self._records - first) * self._size)
                for blocks in self._place(np.frombuffer(data, np.uint8).reshape(-1, self._size), done):
                    done[:] = (count + len(block) for count, block in zip(done, blocks, strict=True))
                    yield blocks
        if self._records < self._promised:
            raise cut_short(self._path, self._records * self._record_s, self._promised * self._record_s)

    def _place(self, records: NDArray[np.uint8], done: list[int]) -> Iterator[list[Samples]]:
        """Runs of records that follow each other, and the gaps between them. The caller keeps `done` up to date."""
        first, fastest = 0, max(range(len(done)), key=lambda i: self.channels[i].fs)
        fs = self.channels[fastest].fs
        for i, record in enumerate(records if self._interrupted else ()):
            onset, due = self._onset(record.tobytes()), done[fastest] / fs + (i - first) * self._record_s
            if onset is None or abs(late := onset - self._first - due) < 1.5 / fs:
                continue
            if i > first:
                yield self._samples(records[first:i])
            first = i
            check_jump(self._path, due, late)
            yield from empty_frames(int(late / self._record_s), 1 / self._record_s, self._counts())
            owed = (round((due + late) * channel.fs) - n for channel, n in zip(self.channels, done, strict=True))
            yield [np.full(max(count, 0), np.nan) for count in owed]
        yield self._samples(records[first:])

    def _counts(self) -> list[int]:
        return [(span.stop - span.start) // self._width for span in self._spans]

    def _samples(self, records: NDArray[np.uint8]) -> list[Samples]:
        parts = (records[:, span].tobytes() for span in self._spans)
        counts = (int24(part) if self._width == 3 else np.frombuffer(part, "<i2") for part in parts)
        return [c.origin + c.step * n.astype(np.float64) for c, n in zip(self.channels, counts, strict=True)]

    def _onset(self, record: bytes) -> float | None:
        found = _ONSET.match(record[self._notes]) if self._notes else None
        return float(found[0]) if found else None


def _text(field: bytes) -> str:
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _number(text: str) -> float:
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError
    return value


def _start(head: str) -> float | None:
    """None for a date that was withheld. Two-digit years run from 1985."""
    if not head[88:].startswith("Startdate X") and head[168:176] != "01.01.85":
        with contextlib.suppress(ValueError):
            day, month, year, hour, minute, second = (int(head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
            year += 1900 if year >= 85 else 2000
            return datetime(year, month, day, hour, minute, second).astimezone().timestamp()
    return None
