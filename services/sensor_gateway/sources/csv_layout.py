"""Finds the table in the first lines of a CSV file, so that the rest can be read as it arrives."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...common.errors import InputError
from ...common.reading import WORDS
from ..signals.names import kind_of, tidy
from . import cells
from .csv_records import records
from .rates import SLOWEST_SIGNAL_HZ, rate_field

HEAD_LINES = 200
_UNIX_TIME = 1e9

_TIMES = (
    *("t", "timestamp", "datetime", "time", "elapsedtime", "elapsed", "timeanddate", "dateandtime", "unixtime"),
    *("epoch", "timeutc", "times", "zeit", "temps", "sampleinterval", *cells.SECONDS_IN.keys() - {"min", "h"}, "date"),
)
_SUBJECTS = ("subject", "subjectid", "wearer", "patient", "patientid", "callsign")
_ALSO_NUMBERS = {"arterial", "cuff", "thermistor"}  # a monitor's table may have a column of these
# A spreadsheet's #REF! and a wearer's #7 are cells, not remarks.
_REMARK = re.compile(r"```|#(?!(N/A|[A-Z/0]+[!?]|\d+)$)")
_UNITS = re.compile(
    r"|[(\[].*[)\]]|[\d.e-]+ sec|[hms:.]{4,}.*|[muµμ]?v|[muµμ]?s|sec(onds)?|mmhg|nu|a\.?u\.?|g|k?ohms?|%|b?pm|1?/min"
    r"|(°|deg)?[cf]|adu|counts?|(milli|micro)?volts?",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    separator: str
    skip: int
    """The lines before the first row of values."""
    heading: list[str]
    names: list[str]
    units: list[str]
    sample: list[list[str]]
    """The first rows."""

    def column(self, keys: Iterable[str]) -> int | None:
        have = [cells.key(name) for name in self.names]
        return next((have.index(key) for key in keys if key in have), None)

    @property
    def time(self) -> int | None:
        return self.column(_TIMES)

    @property
    def subject(self) -> int | None:
        return self.column(_SUBJECTS)

    @property
    def has_bare_times(self) -> bool:
        """Whether they are numbers that could as well be milliseconds as seconds."""
        if (at := self.time) is None or self.times(dates_matter=False).scale:
            return False
        first = cells.number(self.sample[0][at]) if at < len(self.sample[0]) else None
        return first is not None and first < _UNIX_TIME

    def times(self, dates_matter: bool) -> cells.Times:
        at = self.time
        unit, name = ("", "") if at is None else (self.units[at], self.names[at])
        return cells.Times(unit, dates_matter, name)

    def holds_readings(self, fs: float | None) -> bool | None:
        """Rather than samples. None if that takes another row to tell."""
        if not any(rate_field(name) or cells.key(name) in WORDS for name in self.names):
            return self.subject is not None and self.column(["faults"]) is not None
        waves = [name for name in self.names if kind_of(tidy(name))]
        if (at := self.time) is None or not waves:
            return not waves or (fs < SLOWEST_SIGNAL_HZ if fs else False)
        kinds = {kind_of(tidy(name)) for name in waves if not rate_field(name)}
        if "ecg" in kinds or (fs and fs >= SLOWEST_SIGNAL_HZ):
            return False
        if kinds - _ALSO_NUMBERS and self.subject is None and self.has_bare_times:
            return False
        clock = self.times(dates_matter=False)
        times = [t for row in self.sample if at < len(row) and (t := clock.seconds(row[at])) is not None]
        if len(times) < 2:
            return None
        return self.subject is not None or (max(times) - min(times)) * SLOWEST_SIGNAL_HZ > len(times) - 1

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """With their line numbers, and without remarks or the headings of further pages."""
        for number, row in records(
            itertools.islice(enumerate(lines, 1), self.skip, None), self.separator, self._is_data
        ):
            if row[0][:1].isdigit() or not (self.is_remark(row) or self._is_heading(row)):
                yield number, row

    def is_remark(self, row: list[str]) -> bool:
        return bool(_REMARK.match(row[0])) and not self._is_data(row)

    def _is_data(self, row: list[str]) -> bool:
        """Beyond doubt: it has the header's width and a time."""
        if (at := self.time) is None or len(row) != len(self.names):
            return False
        return self.times(dates_matter=False).seconds(row[at]) is not None

    def _is_heading(self, row: list[str]) -> bool:
        row = [cells.bare(cell) for cell in row]
        return row == self.heading or (any(row) and all(map(_UNITS.fullmatch, row)))


def find_layout(lines: Sequence[str]) -> Layout | None:
    """The header is the row above values that names the most columns we know, by whichever separator does best."""
    found = [layout for separator in ",;\t| " for layout in _layouts(lines[:HEAD_LINES], separator)]
    return max(found, key=_worth, default=None)


def table_of(lines: Iterable[str], name: object) -> tuple[Layout, Iterator[str]]:
    """The layout, and all the lines again."""
    lines = iter(lines)
    head = list(itertools.islice(lines, HEAD_LINES))
    if not (layout := find_layout(head)):
        raise InputError(f"{name} has no table in its first {HEAD_LINES} lines")
    return layout, itertools.chain(head, lines)


def _worth(layout: Layout) -> tuple[int, bool, int, int]:
    words = (*_TIMES, *_SUBJECTS, *WORDS)
    known = sum(bool(cells.key(name) in words or rate_field(name) or kind_of(tidy(name))) for name in layout.names)
    # Where both would do, 0,5;0,7 is two numbers and not three.
    numbers = sum(map(_is_value, layout.sample[0])) - len(layout.sample[0])
    return known, bool(layout.heading), numbers, len(layout.names)


def _layouts(lines: Sequence[str], separator: str) -> Iterator[Layout]:
    rows = [(at, [cells.bare(cell) for cell in row]) for at, row in records(enumerate(lines), separator)]
    rows = [(at, row) for at, row in rows if any(row) and not re.fullmatch(r"[-=:+]{3,}", "".join(row))]
    valued = [any(map(_is_value, row)) and not _REMARK.match(row[0]) for _, row in rows]
    for i, (_, heading) in enumerate(rows):
        if valued[i] and (separator != " " or heading[0] != "#"):
            continue
        heading = heading[1:] if separator == " " and heading[0] == "#" else heading
        names, units = [[cells.name_and_unit(cell)[part] for cell in heading] for part in (0, 1)]
        below = i + 1
        if below < len(rows) and not valued[below] and _are_units(given := rows[below][1]):
            units = [
                (new or old).strip("()[]")
                for old, new in zip(units, itertools.chain(given, [""] * len(units)), strict=False)
            ]
            below += 1
        header = Layout(separator, 0, heading, names, units, [])
        while below < len(rows) and header.is_remark(rows[below][1]):
            below += 1
        first = rows[below][1] if below < len(rows) else []
        fits = len(first) == len(names) or (separator != " " and len(first) > 1)
        if fits and any(map(_is_value, first)) and not any(first[len(names) :]):
            yield header._replace(skip=rows[below][0], sample=[row for _, row in rows[below:]])
    if len(rows) > 20 and all(_is_value(cell) or not cell for _, row in rows for cell in row):
        names = [f"column {n}" for n in range(1, len(rows[0][1]) + 1)]
        yield Layout(separator, rows[0][0], [], names, [""] * len(names), [row for _, row in rows])


def _are_units(row: list[str]) -> bool:
    """One that we know is enough, since a maker's own units are endless."""
    return any(map(_UNITS.fullmatch, filter(None, row))) and not any(kind_of(tidy(c)) for c in row if len(c) > 1)


def _is_value(cell: str) -> bool:
    return cells.number(cell) is not None or bool(re.fullmatch(r"\[?[\d./ T-]*\d:\d\d[\w:.,/ +-]*\]?", cell[:60]))
