"""Readings as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from ...common.assessment import STATE_WORDS
from ...common.reading import NUMBERS, WORDS
from ...common.sheets import guarded
from ..rows import Row

COLUMNS = ("subject", "time", "t", "exercise", "assessed", *NUMBERS, *WORDS, "estimated", "faults", "gateway")


def with_states(readings: Iterable[Row], assessments: Iterable[Row]) -> Iterator[Row]:
    """Both are in time order."""
    judged = (one for one in assessments if one["state"] != "black")
    nearest = next(judged, None)
    for reading in readings:
        while nearest and nearest["t"] < reading["t"]:
            nearest = next(judged, None)
        if nearest and nearest["t"] == reading["t"]:
            yield reading | {"assessed": STATE_WORDS[nearest["state"]]}
            nearest = next(judged, None)
        else:
            yield reading | {"assessed": None}


def lines(readings: Iterable[Row]) -> Iterator[bytes]:
    """A value with a fault is left empty, so that nobody plots it."""
    yield b"\xef\xbb\xbf" + _line(COLUMNS)  # without the mark, Excel misreads accents
    for reading in readings:
        faults = reading.get("faults") or {}
        cells = reading | {name: None for name in (*NUMBERS, *WORDS) if name in faults}
        cells |= {
            "time": datetime.fromtimestamp(reading["t"], UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
            "exercise": "true" if reading.get("exercise") else "false",
            "estimated": " ".join(reading.get("estimated") or ()),
            "faults": " ".join(f"{name}:{fault}" for name, fault in faults.items()),
        }
        yield _line(cells.get(column) for column in COLUMNS)


def _line(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(_safe(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode()


def _safe(cell: str) -> str:
    """Where the list separator is a semicolon, a spreadsheet begins a cell after each, quoted or not."""
    parts = cell.split(";")
    return ";".join(f"'{part}" if part.lstrip(' "\n').startswith(tuple("=+-@")) else guarded(part) for part in parts)
