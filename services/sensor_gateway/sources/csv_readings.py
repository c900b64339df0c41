"""A CSV file with a reading in each row."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, get_args

from ...common.errors import InputError
from ...common.reading import FIELDS, Fault, Reading, parse_reading
from ..signals.names import kind_of, tidy
from . import cells
from .csv_layout import Layout
from .notes import Notes
from .rates import in_our_units, rate_field, settle

_FAULTS = {cells.key(fault): fault for fault in get_args(Fault)} | {"leadoff": "leads_off", "noise": "noisy"}
_TRUTH = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_OTHERS = {cells.key(field): field for field in FIELDS - {"t", "subject", "sources"}}
_WITH_UNIT = re.compile(r"\s*(%|bpm|/min|°?C|mmHg)$", re.IGNORECASE)


def csv_readings(
    layout: Layout, lines: Iterable[str], notes: Notes, subject: str, fs: float | None
) -> Iterator[Reading]:
    """`subject` is for a table without such a column, and `fs` is the rows in a second for one without times."""
    time, date, wearer = layout.time, layout.column(["date"]), layout.subject
    if time is None and not fs:
        raise InputError(f"the table has no column of times, only {', '.join(layout.names)[:200]}; head one t or time")
    fields = _fields(layout, {time, date, wearer}, notes)
    if wearer is None and not fs and layout.has_bare_times and all(kind_of(tidy(layout.names[at])) for at in fields):
        notes.warn("this is read as breathing rates, with times in seconds; if it is a wave, give its rate with --fs")
    clock, width = layout.times(dates_matter=True), len(layout.names)
    rows = ((number, row) for number, raw in layout.rows(lines) if any(row := [cells.bare(cell) for cell in raw]))
    for count, (number, row) in enumerate(rows):
        row += [""] * (width - len(row))
        try:
            if any(row[width:]):
                raise InputError("it has more cells than the header")
            when = "" if time is None else row[time] if date in (None, time) else f"{row[date or 0]} {row[time]}"
            if (t := count / fs if time is None and fs else clock.seconds(when)) is None:
                raise InputError(f"{when[:40]!r} is not a sure time; write seconds or the form 2026-01-05T10:00:00Z")
            if (
                not count
                and not clock.scale
                and re.search(r"[.,]\d{4}", when)
                and cells.serial_date(when) not in (None, t)
            ):
                notes.warn(f"{when[:40]} is read as seconds; if it is a spreadsheet's date, head its column datetime")
            known = {"subject": subject if wearer is None else row[wearer], "t": in_our_units("t", "", round(t, 6))}
            reading, repair = parse_reading(known | _measured(row, fields, layout.units))
        except InputError as error:
            notes.about_line(number, "refused", str(error))
            continue
        if repair:
            notes.about_line(number, "repaired", f"{repair}, so it is marked as a fault")
        yield reading


def _fields(layout: Layout, taken: set[int | None], notes: Notes) -> dict[int, str]:
    fields, unused = {}, []
    for at, name in enumerate(layout.names):
        interval = rate_field(name) == "rr" and layout.units[at].lower() in cells.SECONDS_IN  # from R to R
        if (field := rate_field(name) or _OTHERS.get(cells.key(name))) and not interval:
            if layout.heading.count(layout.heading[at]) > 1:
                raise InputError(f"two columns are headed {name!r}")
            fields[at] = field
        elif name and at not in taken:
            unused.append(name[:40])
    if unused:
        notes.warn(f"columns that were not used: {', '.join(unused[:30])}")
    return fields


def _measured(row: list[str], fields: dict[int, str], units: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    faults: dict[str, Any] = {}
    for at, field in fields.items():
        cell = row[at]
        if field in values or (cells.is_blank(cell) and (field, cell.lower()) != ("activity", "none")):
            continue
        if field == "faults":
            faults |= _faults(cell)
        elif field == "estimated":
            values[field] = re.findall(r"\w+", cell)
        elif field in ("exercise", "stridor"):
            values[field] = _TRUTH.get(cell.lower(), cell)
        elif not rate_field(field):
            values[field] = cell
        elif (value := cells.number(_WITH_UNIT.sub("", cell))) is not None:
            values[field] = in_our_units(field, units[at], value)
        elif fault := _FAULTS.get(cells.key(cell), "out_of_range" if field == "pulse" else None):
            faults[field] = fault
        else:
            values[field] = cell  # parse_reading makes it a fault, and says so
    return settle(values | {"faults": faults})


def _faults(cell: str) -> dict[str, Any]:
    """As JSON, or as hr=leads_off rr=noisy."""
    if pairs := re.findall(r"""(\w+)["']?\s*[:=]\s*["']?(\w+)""", cell.lower()):
        return dict(pairs)
    if cell != "{}":
        raise InputError(f"faults: write {cell[:40]!r} in the form hr=leads_off")
    return {}
