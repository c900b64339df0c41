"""The lines of a CSV file as rows of cells. A quoted cell may hold line breaks, but a stray quote swallows no row."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator

_MOST_LINES = 50  # in one row


def records(
    lines: Iterable[tuple[int, str]], separator: str, is_row: Callable[[list[str]], bool] = lambda _: False
) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line. `is_row` knows a line that cannot be the rest of a cell."""
    lines, ahead = iter(lines), deque[tuple[int, str]]()
    rest_of_cell = re.compile(rf'(?:[^"]|"")*+(?:$|"\s*(?:{re.escape(separator)}|$))')
    while numbered := ahead.popleft() if ahead else next(lines, None):
        number, line = numbered
        if '"' not in line:
            yield number, _plain(line, separator)
            continue
        joined, taken = line, list[tuple[int, str]]()
        while (row := _quoted(joined, separator)) is None and len(taken) < _MOST_LINES:
            if not (following := ahead.popleft() if ahead else next(lines, None)):
                break
            taken.append(following)
            if not rest_of_cell.match(following[1]) or is_row(_plain(following[1], separator)):
                break
            joined += " " + following[1]
        if row is None:
            ahead.extendleft(reversed(taken))
        yield number, row or _plain(line, separator)


def _plain(line: str, separator: str) -> list[str]:
    return (line.split() or [""]) if separator == " " else line.split(separator)


def _quoted(line: str, separator: str) -> list[str] | None:
    """None if the line ends inside quotes."""
    try:
        row = next(csv.reader([line.strip(" ") + "\n"], delimiter=separator, skipinitialspace=True), None) or [""]
    except csv.Error:
        return [line]
    return None if row[-1].endswith("\n") else row
