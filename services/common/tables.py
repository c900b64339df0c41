"""Finds the table in a CSV file or a workbook as people save them: under a title, behind a cover sheet, in pages."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from . import sheets
from .errors import InputError
from .sheets import Line

Spellings = Mapping[str, Sequence[str]]
"""Each column's other headings, the likeliest first."""

_HEADER_WITHIN = 50
_FOOTER = re.compile(r"# .*|```\w*|(grand )?totals?\b[\s:=\d]*|page \d+( of \d+)?", re.IGNORECASE)
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


class Row(NamedTuple):
    place: str
    """Such as "row 7", as the author's spreadsheet numbers it."""
    cells: dict[str, str]
    """Every column that the table has, empty or not."""


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Header(NamedTuple):
    number: int
    cells: list[str]
    columns: dict[str, int]


def read_table(data: bytes, spellings: Spellings, key: str, most_rows: int, encoding: str | None = None) -> Table:
    """The header is the row that names `key` and the most other columns. Every visible sheet that has one is read."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook, or one with a password; save it as plain xlsx or CSV")
    table, is_workbook = Table(), data.startswith(b"PK\x03\x04")
    known = {
        _plain(word): (column, rank)
        for column, others in spellings.items()
        for rank, word in enumerate((column, *others))
    }
    found: list[tuple[str, _Header, Iterable[Line]]] = []
    if is_workbook:
        for name, hidden, lines in sheets.workbook_sheets(data, 2 * most_rows + _HEADER_WITHIN):
            if not hidden and (header := _find_header(lines, known, key)):
                found.append((name, header, lines))
            elif lines:
                table.warnings.append(f"sheet {name!r} was left out: it {'is hidden' if hidden else 'has no table'}")
        if wide := [sheet for sheet in found if len(sheet[1].columns) > 1]:  # a cover sheet may say "Subject:" too
            table.warnings += [f"sheet {one[0]!r} was left out: it has no table" for one in found if one not in wide]
            found = wide
    else:
        candidates, content = sheets.separators(sheets.decoded(data, encoding, table.warnings))
        for separator in candidates:
            if header := _find_header(sheets.csv_lines(content, separator), known, key):
                found.append(("", header, sheets.csv_lines(content, separator)))
        found = sorted(found, key=lambda one: (-len(one[1].columns), -len(one[1].cells)))[:1]
    if not found:
        raise InputError(f"there is no header row with a {key!r} column in the first {_HEADER_WITHIN} rows")
    for name, header, body in found:
        _read_rows(table, f"sheet {name!r} " if len(found) > 1 else "", header, body, most_rows, not is_workbook)
    return table


def _plain(heading: str) -> str:
    """Without case, accents, punctuation or a remark in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading[:100])
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare.casefold())))


def _find_header(lines: Iterable[Line], known: Mapping[str, tuple[str, int]], key: str) -> _Header | None:
    headers = []
    with contextlib.suppress(InputError):  # it may be the wrong separator; if not, reading the rows says so
        for number, cells in itertools.islice(lines, _HEADER_WITHIN):
            named = [(known[word], at) for at, word in enumerate(map(_plain, cells[:1000])) if word in known]
            columns = {column: at for (column, _rank), at in sorted(named, reverse=True)}
            if key in columns:
                headers.append(_Header(number, cells, columns))
    return max(headers, key=lambda header: len(header.columns), default=None)


def _read_rows(table: Table, sheet: str, header: _Header, lines: Iterable[Line], most_rows: int, is_csv: bool) -> None:
    headings, used = [_plain(cell) for cell in header.cells[:1000]], set(header.columns.values())
    for at in used:
        if headings.count(headings[at]) > 1:
            raise InputError(f"{sheet}row {header.number}: two columns are headed {header.cells[at]!r}")
    unused = {at: repr(cell[:40]) for at, cell in enumerate(header.cells) if cell and at not in used}
    titles: list[list[str]] = []
    for count, (number, cells) in enumerate(lines):
        place, filled = f"{sheet}row {number}", [cell for cell in cells if cell]
        if len(table.rows) > most_rows or count >= 2 * most_rows + _HEADER_WITHIN:
            raise InputError(f"the file is over the limit of {most_rows:,} rows")
        if number <= header.number:
            titles.append(filled)
            continue
        row = {column: cells[at] if at < len(cells) else "" for column, at in header.columns.items()}
        if filled in titles or all(_plain(row[column]) == headings[at] for column, at in header.columns.items()):
            continue  # the top of another page
        if _FOOTER.fullmatch(filled[0]) and len(filled) <= 2 and all(cell.isdigit() for cell in filled[1:]):
            table.warnings.append(f"{place} was left out as a remark: {filled[0][:40]!r}")
            continue
        if is_csv and any(cells[len(header.cells) :]):
            raise InputError(f"{place} has more cells than the header; put quotes round text that holds a separator")
        if broken := next(filter(_FORMULA_ERROR.fullmatch, row.values()), None):
            raise InputError(f"{place}: a cell holds the formula error {broken}")
        for at, cell in enumerate(cells):
            if cell and at not in used:
                unused.setdefault(at, f"column {at + 1}, which has no heading")
        table.rows.append(Row(place, row))
    if len(table.rows) > most_rows:
        raise InputError(f"the file is over the limit of {most_rows:,} rows")
    if unused:
        table.warnings.append(f"{sheet}columns that were not used: {', '.join(list(unused.values())[:30])}")
