"""Which readings a hospital gets. The choice depends only on nearby data, so it is the same wherever one starts."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Engine

from . import queries
from .queries import Span
from .rows import Row

AROUND_S = 10
MEMORY_S = 120  # a state that follows a longer silence is news, whatever came before
_STRETCH_S = 1200
_VITALS = ("hr", "rr", "skin_c", "core_c", "spo2", "sys", "dia", "map")


class Stretch(NamedTuple):
    readings: list[Row]
    changes: list[Row]
    """The assessments at which the state changed, each with the time its reading was `received`."""


def thin(readings: Sequence[Row], moments: Sequence[float]) -> Iterator[Row]:
    """Each minute's first reading, any that brings a vital the minute lacked, and all near the sorted moments."""
    for _minute, rows in itertools.groupby(readings, lambda row: row["t"] // 60):
        valued: set[tuple[str, bool]] = set()
        named: set[str] = set()
        for row in rows:
            faults, estimated = row.get("faults") or {}, row.get("estimated") or ()
            # An estimate does not stand for a measurement: it may be wrong, and a hospital may have it withheld.
            values = {(name, name in estimated) for name in _VITALS if name in row and name not in faults}
            names = {"t", *(name for name, _ in values), *faults}
            near = bisect.bisect_left(moments, row["t"] - AROUND_S)
            if values - valued or names - named or (near < len(moments) and moments[near] <= row["t"] + AROUND_S):
                yield row
            valued |= values
            named |= names


def changes(assessments: Sequence[Row]) -> Iterator[Row]:
    for before, row in zip([None, *assessments], assessments, strict=False):
        if before is None or before["state"] != row["state"] or row["t"] - before["t"] > MEMORY_S:
            yield row


def stretches(
    engine: Engine, subject: str, span: Span, alarms: Sequence[float], everything: bool, backward: bool
) -> Iterator[Stretch]:
    """Whole minutes are read, however the span cuts them. Time with nothing in it is leapt over."""
    length = _STRETCH_S // 4 if everything else _STRETCH_S
    lowest, highest = span.start // 60 * 60, span.end // 60 * 60 + 60
    at = highest if backward else lowest
    while span.start <= span.end and (at > lowest if backward else at < highest):
        start, end = (max(at - length, lowest), at) if backward else (at, min(at + length, highest))
        readings = list(queries.readings(engine, subject, Span(start, math.nextafter(end, 0))))
        assessed = list(queries.assessments(engine, subject, Span(start - AROUND_S - MEMORY_S, end + AROUND_S)))
        changed = [row for row in changes(assessed) if row["t"] >= start - AROUND_S]
        moments = sorted([*(t for t in alarms if start - AROUND_S <= t <= end + AROUND_S), *(c["t"] for c in changed)])
        received = {row["t"]: row["received"] for row in readings}
        yield Stretch(
            [
                row
                for row in (readings if everything else thin(readings, moments))
                if span.start <= row["t"] <= span.end
            ],
            [
                row | {"received": received.get(row["t"], row["t"])}
                for row in changed
                if start <= row["t"] < end and span.start <= row["t"] <= span.end
            ],
        )
        at = start if backward else end
        if readings:
            continue
        if backward:
            at = min(at, (_last(engine, subject, Span(lowest - MEMORY_S, at)) + MEMORY_S) // 60 * 60 + 60)
        else:
            following = next(queries.readings(engine, subject, Span(at, highest)), None)
            at = following["t"] // 60 * 60 if following else highest


def _last(engine: Engine, subject: str, span: Span) -> float:
    """No reading in the span is later than this, and one is at most a stretch earlier. Found by halving."""
    low, high = span
    while high - low > _STRETCH_S / 2:
        middle = (low + high) / 2
        if found := next(queries.readings(engine, subject, Span(middle, high)), None):
            low = found["t"]
        else:
            high = middle
    return high
