"""The cells of a CSV file or a workbook, as the text that their author saw, in rows numbered as they saw them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import Any, NamedTuple

from . import text
from .code_pages import PAGES, WESTERN, Page
from .errors import InputError

MOST_UNPACKED_BYTES = 16 * 2**20
_MOST_CELLS = 2_000_000  # empty ones too: a tiny workbook can claim a cell far down and far to the right
_END = "\ue000"  # a last record, which a quote that is never closed would swallow
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(\r\n|\n|\r)', re.IGNORECASE)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NEEDS_GUARD = re.compile(r"'*([=+\-@\t\r]|0\d+$)")

Line = tuple[int, list[str]]


class Sheet(NamedTuple):
    name: str
    hidden: bool
    lines: list[Line]


def guarded(cell: str) -> str:
    """So that a spreadsheet neither runs it as a formula nor drops its leading zeros. Reading undoes this."""
    return f"'{cell}" if _NEEDS_GUARD.match(cell) else cell


def decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff")
        except LookupError:
            raise InputError(f"there is no encoding {encoding[:40]!r}") from None
        except ValueError:
            raise InputError(f"the file is not in the encoding {encoding}") from None
    content = text.decode(data)
    if "\0" in content.rstrip("\0"):
        raise InputError("the file holds NUL bytes, so it is neither CSV nor an xlsx workbook")
    if page := _guessed_page(data):
        notes.append(f"the file is not Unicode and was read as {page.name}; if letters look wrong, name its encoding")
    return content.rstrip("\0\x1a")


def _guessed_page(data: bytes) -> Page | None:
    try:
        data.decode(encoding := text.encoding_of(data))
    except UnicodeDecodeError:
        return PAGES.get(encoding, PAGES[WESTERN])
    return PAGES.get(encoding)


def separators(content: str) -> tuple[str, str]:
    """Those worth trying, and the text without its `sep=` line, which a spreadsheet does not count as a row."""
    declared = _SEP_LINE.match(content)
    return (declared[1], content[declared.end() :]) if declared else (",;\t|", content)


def csv_lines(content: str, separator: str) -> Iterator[Line]:
    """Without the blank rows."""
    number = 0
    try:
        records = csv.reader(io.StringIO(f"{content}\n{_END}", newline=""), delimiter=separator, skipinitialspace=True)
        for number, record in enumerate(records, 1):
            if record == [_END]:
                return
            if record and record[-1].endswith(_END):
                raise InputError(f"row {number}: a quotation mark is never closed")
            if any(record) and any(cells := [_tidy(cell) for cell in record]):
                yield number, cells
    except (csv.Error, ValueError) as error:
        raise InputError(f"row {number + 1}: {error}") from None


def workbook_sheets(data: bytes, most_rows: int) -> list[Sheet]:
    """A sheet is read no further than just past `most_rows` rows that are not blank."""
    import openpyxl  # slow to import, and most files are CSV

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"the workbook unpacks to over the limit of {MOST_UNPACKED_BYTES >> 20} MiB")
            book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets, budget = [], [_MOST_CELLS]
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                lines = _sheet_lines(sheet.iter_rows(), most_rows, budget)
                _fill_merged(lines, archive.read(sheet._worksheet_path))
                sheets.append(Sheet(sheet.title, sheet.sheet_state != "visible", lines))
            return sheets
    except InputError:
        raise
    except Exception:  # noqa: BLE001 - a damaged workbook fails in a dozen ways, in three libraries
        raise InputError("this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV") from None


def _sheet_lines(rows: Iterable[Any], most_rows: int, budget: list[int]) -> list[Line]:
    lines: list[Line] = []
    for number, row in enumerate(rows, 1):
        budget[0] -= len(row) or 1
        if budget[0] < 0:
            raise InputError(f"the workbook is over the limit of {_MOST_CELLS:,} cells")
        if any(cells := ["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]):
            lines.append((number, cells))
        if len(lines) > most_rows:
            break
    return lines


def _fill_merged(lines: list[Line], xml: bytes) -> None:
    """A unit written once, in a cell merged down beside its people, belongs to each of them."""
    from openpyxl.utils import column_index_from_string

    ends = {(int(top), column_index_from_string(at.decode()) - 1): int(end) for at, top, end in _MERGED.findall(xml)}
    above: dict[int, tuple[int, str]] = {}
    for number, cells in lines if ends else ():
        above = {column: merged for column, merged in above.items() if merged[0] >= number}
        for column, (_, value) in above.items():
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = value
        above |= {column: (ends[number, column], cell) for column, cell in enumerate(cells) if (number, column) in ends}


def _shown(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        return _tidy(str(value))
    # A format such as 000, 00-000 or "A-"000 is part of how an id is written.
    digits, pattern = str(int(value)), (number_format or "").split(";")[0]
    parts = re.findall(r'"[^"]*"|\\.|.', pattern)
    if value < 0 or "0" not in parts or any(len(part) == 1 and part not in "0- " for part in parts):
        return digits
    places = parts.count("0")
    digits = digits.zfill(places)
    first = len(digits) - places + 1
    fill = iter([digits[:first], *digits[first:]])
    return _tidy("".join(next(fill) if part == "0" else part.removeprefix("\\").strip('"') for part in parts))


def _tidy(cell: str) -> str:
    cell = " ".join(re.sub("[\ufeff\u200b\u200e\u200f]", "", cell).split())
    if kept_as_text := re.fullmatch(r'="([^"]*)"', cell):
        return kept_as_text[1]
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell
