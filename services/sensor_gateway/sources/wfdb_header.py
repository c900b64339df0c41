"""The header of a WFDB record, as header(5) of the WFDB Applications Guide defines it."""

import math
import re
import time
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...common import text
from ...common.errors import InputError
from .recording import FASTEST_HZ
from .stream import file_chunks

_FORMAT = re.compile(r"(\d+)(?:x(\d{1,5}))?(?::(\d{1,6}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(r"([^(/]+)(?:\((-?\d{1,12})\))?(?:/(.*))?")


class Signal(NamedTuple):
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    first: int
    name: str


class Header(NamedTuple):
    path: Path
    fs: float
    frames: int | None
    start: float | None
    signals: list[Signal]
    segments: list[tuple[str, int]]
    """Each one's name, or ~ for a gap, and its length in frames."""


def read_header(path: Path) -> Header:
    lines = (line for line in map(str.strip, text.lines(file_chunks(path))) if line and not line.startswith("#"))
    line = ""
    try:
        name, count, *rest = (line := next(lines)).split()
        fs = float(rest[0].partition("/")[0]) if rest else 250.0
        frames = int(rest[1]) if len(rest) > 1 else 0
        if not 1e-6 <= fs <= FASTEST_HZ or not 0 <= frames < 2**53:
            raise ValueError
        header = Header(path, fs, frames or None, _start(rest[2:]), [], [])
        for _ in range(int(name.partition("/")[2] or count)):
            line = next(lines)
            if "/" in name:
                header.segments.append((line.split()[0], abs(int(line.split()[1]))))
            else:
                header.signals.append(_signal(line))
    except StopIteration:
        raise InputError(f"{path} is cut short: it lists fewer signals or segments than it should") from None
    except (ValueError, IndexError):
        raise InputError(f"{path} is damaged, or is not a WFDB header: cannot make sense of {line[:60]!r}") from None
    return header


def _signal(line: str) -> Signal:
    file, form, gain, _bits, zero, first, _sum, _block, name = [*line.split(None, 8), *[""] * 8][:9]
    stored, scale = _FORMAT.fullmatch(form), _GAIN.fullmatch(gain or "0")
    if not stored or not scale or math.isinf(float(scale[1])):  # NaN is the gain of a signal that has no sample
        raise ValueError
    number, per_frame, skew, offset = (int(part or 0) for part in stored.groups())
    baseline, initial = int(scale[2] or zero or 0), int(first or zero or 0)
    return Signal(
        file, number, per_frame or 1, skew, offset, float(scale[1]) or 200, baseline, scale[3] or "mV", initial, name
    )


def _start(fields: list[str]) -> float | None:
    """Databases hide dates by moving them centuries ahead; such a date says nothing."""
    try:
        clock, _, fraction = fields[0].partition(".")
        began = datetime.strptime(f"{fields[1]} {clock}", "%d/%m/%Y %H:%M:%S").astimezone().timestamp()
        return began + float(f"0.{fraction}0") if 0 <= began <= time.time() + 86_400 else None
    except (ValueError, IndexError, OverflowError):
        return None
