"""Dates in the past, as people write them. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Literal

from .errors import InputError

Order = Literal["dmy", "mdy"]

_MONTHS = "january february march april may june july august september october november december"
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?$")
_SPREADSHEET_DAY_0 = date(1899, 12, 30)


def past_dates(written: Mapping[str, str], order: Order | None, today: date) -> dict[str, date]:
    """A column of dates, by the place that an error should name. One such as 25/04/1999 settles the order for all."""
    meanings = {place: _meanings(text, today) for place, text in written.items()}
    settled: dict[Order, str] = {}
    for place, possible in meanings.items():
        if not possible:
            raise InputError(f"{place}: {written[place][:40]!r} is not a date in the past; write it as YYYY-MM-DD")
        if len(possible) == 1 and (only := next(iter(possible))):
            settled.setdefault(only, place)
    if not order and len(settled) == 2:
        raise InputError(f"{settled['dmy']} has the day first and {settled['mdy']} the month; write YYYY-MM-DD")
    order = order or next(iter(settled), None)
    dates = {}
    for place, possible in meanings.items():
        if not order and len(set(possible.values())) > 1:
            raise InputError(
                f"{place}: the date {written[place]} is ambiguous; write it as YYYY-MM-DD, or give the date order"
            )
        if order and not possible.keys() & {None, order}:
            raise InputError(f"{place}: {written[place]} is not a date in the order {order}")
        dates[place] = possible.get(order) or next(iter(possible.values()))
        if dates[place] > today:
            raise InputError(f"{place}: {written[place]} is in the future")
    return dates


def _meanings(text: str, today: date) -> dict[Order | None, date]:
    """Under None if the order does not come into it."""
    text = _TIME_OF_DAY.sub("", text[:60].lower())
    if re.fullmatch(r"\d{5}([.,]0+)?", text):  # a date cell that has lost its format
        return {None: _SPREADSHEET_DAY_0 + timedelta(int(text[:5]))}
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3:
        return {}
    numbers, (a, b, c) = [part for part in parts if part.isdecimal()], parts
    tried: dict[Order | None, tuple[str, str, str]] = {}
    if len(numbers) == 3:
        tried = {None: (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b)}
    elif len(numbers) == 2:
        word = next(part for part in parts if part not in numbers)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        for month, name in enumerate(_MONTHS.split(), 1):
            if len(word) >= 3 and name.startswith(word):
                tried = {None: (year, str(month), day)}
    return {order: meant for order, fields in tried.items() if (meant := _date(*fields, today))}


def _date(year: str, month: str, day: str, today: date) -> date | None:
    try:
        if len(year) == 2:  # the last time that such a date came round
            latest = date(2000 + int(year), int(month), int(day))
            return latest if latest <= today else latest.replace(year=latest.year - 100)
        return date(int(year), int(month), int(day)) if int(year) >= 1900 else None
    except (ValueError, OverflowError):
        return None
