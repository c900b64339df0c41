"""How closely our readings agree with a reference monitor's.

The differences are those of LSDS, paragraphs 267 and 271. The limits of agreement are Bland and Altman's (1986).
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .reading import Reading

TOLERANCES = {"hr": 5, "rr": 2, "spo2": 3, "sys": 10, "dia": 10, "map": 10, "core_c": 0.3, "skin_c": 0.3}
MOST_APART_S = 2.5  # a strap reports every 2 s


class Report(NamedTuple):
    """What one monitor said at one time. A vital with a fault is None; one that it did not mention is left out."""

    t: float
    vitals: Mapping[str, float | None]


class Pair(NamedTuple):
    t: float
    vital: str
    ours: float | None
    reference: float

    @property
    def difference(self) -> float | None:
        return None if self.ours is None else round(self.ours - self.reference, 3)


def report_of(reading: Reading, t: float) -> Report:
    said = (vital for vital in TOLERANCES if reading.get(vital) is not None or reading.fault(vital))
    return Report(t, {vital: reading.get(vital) for vital in said})


def pairs(ours: Iterable[Report], reference: Iterable[Report]) -> Iterator[Pair]:
    """Each reference value from our first report to our last, with ours nearest in time. Both come in time order.

    Where the nearest is a fault, an older good value does not stand in for it.
    """
    coming = iter(ours)
    if (first := next(coming, None)) is None:
        return
    near, last = deque([first]), first.t
    for theirs in reference:
        while last <= theirs.t + MOST_APART_S and (report := next(coming, None)):
            last = report.t
            if last >= theirs.t - MOST_APART_S:
                near.append(report)
        while near and near[0].t < theirs.t - MOST_APART_S:
            near.popleft()
        if theirs.t > last:
            return
        if theirs.t >= first.t:
            for vital, value in theirs.vitals.items():
                if value is not None:
                    yield Pair(theirs.t, vital, _nearest(near, vital, theirs.t), value)


def _nearest(reports: Iterable[Report], vital: str, t: float) -> float | None:
    near = [report for report in reports if vital in report.vitals and abs(report.t - t) <= MOST_APART_S]
    return min(near, key=lambda report: abs(report.t - t)).vitals[vital] if near else None


class Agreement(NamedTuple):
    """Differences are ours minus the reference's. Shares run from 0 to 1."""

    vital: str
    pairs: int
    coverage: float
    """The share of the reference's values for which we had one."""
    bias: float
    mean_absolute_error: float
    limits_of_agreement: tuple[float, float] | None
    tolerance: float
    within_tolerance: float


@dataclass
class _Sums:
    offered: int = 0
    paired: int = 0
    within: int = 0
    total: float = 0.0
    absolute: float = 0.0
    squares: float = 0.0

    def add(self, pair: Pair) -> None:
        self.offered += 1
        if (difference := pair.difference) is not None:
            self.paired += 1
            self.within += abs(difference) <= TOLERANCES[pair.vital]
            self.total += difference
            self.absolute += abs(difference)
            self.squares += difference**2

    def agreement(self, vital: str) -> Agreement:
        n = self.paired
        bias, limits = self.total / n, None
        if n > 1:
            spread = 1.96 * math.sqrt(max(self.squares - n * bias**2, 0) / (n - 1))
            limits = round(bias - spread, 2), round(bias + spread, 2)
        coverage, within = round(n / self.offered, 4), round(self.within / n, 4)
        error = round(self.absolute / n, 2)
        return Agreement(vital, n, coverage, round(bias, 2), error, limits, TOLERANCES[vital], within)


def agreements(found: Iterable[Pair]) -> list[Agreement]:
    """For each vital that both monitors gave at the same time."""
    sums = {vital: _Sums() for vital in TOLERANCES}
    for pair in found:
        sums[pair.vital].add(pair)
    return [one.agreement(vital) for vital, one in sums.items() if one.paired]
