"""Numbers, times and headings in the cells of a table, as people and their devices write them."""

import contextlib
import math
import re
import unicodedata
from datetime import datetime, timedelta

_BLANKS = {"", "-", "--", "---", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d?(?:[.,]\d+)?)(?: ?([ap])m)?", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})")
_UNIT = re.compile(
    r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:[_ /]| in )\s*([muµμ]v|[muµμn]?s|sec|seconds|mmhg|k?ohms?|bpm))", re.I
)
_DAY_S = 86_400
_SERIAL_DAYS = (36_526, 73_051)  # a spreadsheet's dates, from 2000 to 2100

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    "ns": 1e-9,
}


def bare(cell: str) -> str:
    cell = cell.strip().strip("'\"\ufeff\u200b\x1a").strip()
    return cell[2:] if cell.startswith('="') else cell


def key(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.casefold())).replace("₂", "2")


def name_and_unit(heading: str) -> tuple[str, str]:
    heading = heading.lstrip("#% ")[:100]
    found = _UNIT.fullmatch(heading)
    if not found or re.fullmatch(r"(lead )?(i+|av[flr]|v\d|chest|abd\w*)", found[2] or "", re.IGNORECASE):
        return heading, ""
    return found[1], (found[2] or found[3] or "").strip()


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def number(cell: str) -> float | None:
    """With a decimal point or a decimal comma. Of two different marks, the last is the decimal one."""
    try:
        value = float(cell)
    except ValueError:
        cell = unicodedata.normalize("NFKC", bare(cell))
        cell = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", cell).replace("\u2212", "-")
        mark = max(",.", key=cell.rfind)
        cell = cell.replace("." if mark == "," else ",", "")
        try:
            value = float(cell.replace(mark, "" if re.fullmatch(r"\d{1,3}([.,]\d{3}){2,}", cell) else "."))
        except ValueError:
            return None
    return value if math.isfinite(value) else None


def serial_date(cell: str) -> float | None:
    """A spreadsheet's count of days, as Unix seconds. It is local time, and seldom finer than a second."""
    if (days := number(cell)) is None or not _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]:
        return None
    return (datetime.fromisoformat("1899-12-30") + timedelta(seconds=round(days * _DAY_S))).astimezone().timestamp()


class Times:
    """A column of times, in seconds: numbers, clock times that may pass midnight, or dates with times."""

    def __init__(self, unit: str, dates_matter: bool, name: str = "") -> None:
        """Dates matter in a table of readings. There 10:15 is a time of day, unless the heading speaks of seconds."""
        self.scale = SECONDS_IN.get((unit or name).lower())
        stopwatch = self.scale not in (None, 3600) or re.search(r"elapsed|:s", f"{name} {unit}", re.IGNORECASE)
        self._hours_first = dates_matter and not stopwatch
        self._serial = dates_matter and not self.scale and "date" in key(name)
        self._dates_matter, self._last, self._days = dates_matter, 0.0, 0

    def seconds(self, cell: str) -> float | None:
        if ":" not in cell:
            if self._serial and (dated := serial_date(cell)):
                return dated
            if (value := number(cell)) is None:
                return None
            # Unix time has ten digits; more are its milliseconds, microseconds or nanoseconds.
            return value * (self.scale or 1000.0 ** -sum(value > limit for limit in (1e11, 1e14, 1e17)))
        cell = bare(cell).strip("[]").strip()
        if date := _DATE.search(cell):
            with contextlib.suppress(ValueError, OverflowError):
                return datetime.fromisoformat(re.sub(r" ?(UTC|GMT|z)$", "Z", cell)).timestamp()
            cell = cell.replace(date[0], "").strip(" ,T")
        if not (clock := _CLOCK.fullmatch(cell)):
            return None
        hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(clock[3].replace(",", "."))
        if not clock[1] and (clock[4] or ((date or self._hours_first) and clock[3].isdigit())):  # no seconds
            hours, minutes, seconds = minutes, int(seconds), 0
        hours = hours % 12 + 12 * (clock[4].lower() == "p") if clock[4] else hours
        t = 3600 * hours + 60 * minutes + seconds
        if date and (day := _day(date, t, self._dates_matter)) is not None:
            return day
        if date and self._dates_matter:
            return None
        self._days += t < self._last - _DAY_S / 2
        self._last = t
        return t + self._days * _DAY_S


def _day(date: re.Match[str], t: float, slashes: bool) -> float | None:
    """Whether 03/04 is in March or April is never guessed."""
    a, b, c = int(date[1]), int(date[3]), int(date[4])
    if len(date[1]) == 4:
        year, month, day = a, b, c
    elif len(date[4]) == 4 and (date[2] == "." or (slashes and (a == b or max(a, b) > 12))):
        year, month, day = (c, a, b) if b > 12 else (c, b, a)
    else:
        return None
    try:
        return datetime(year, month, day, int(t // 3600)).astimezone().timestamp() + t % 3600
    except (ValueError, OverflowError):
        return None
