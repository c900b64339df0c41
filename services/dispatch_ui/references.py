"""Who is being checked against which reference monitor, as a view of the ledger, and how the two agree."""

from collections import deque
from typing import Any, NamedTuple

from ..common.agreement import MOST_APART_S, TOLERANCES, Report, agreements, pairs, report_of
from ..common.event import Event
from ..common.reading import Reading

WINDOW_S = 300
_CURRENT_S = 6.0
_MOST_REPORTS = 10 * WINDOW_S


class _Check(NamedTuple):
    """Only what was heard since the reference was attached: before that it may have been on someone else."""

    reference: str
    ours: deque[Report]
    theirs: deque[Report]


class References:
    """Times are on the station's steady clock, so the two gateways' clocks need not agree."""

    kinds = ("reference_attached", "reference_detached")

    def __init__(self) -> None:
        self._checks: dict[str, _Check] = {}

    def reset(self) -> None:
        self._checks = {}

    def apply(self, entry: Event) -> None:
        subject = entry.subject or ""
        self._checks.pop(subject, None)
        if isinstance(reference := entry.details.get("reference"), str):
            self._checks[subject] = _Check(reference, deque(maxlen=_MOST_REPORTS), deque(maxlen=_MOST_REPORTS))

    def of(self, subject: str) -> str | None:
        return check.reference if (check := self._checks.get(subject)) else None

    def hear(self, reading: Reading, taken: float) -> None:
        for subject, check in self._checks.items():
            if reading.subject in (subject, check.reference):
                (check.ours if reading.subject == subject else check.theirs).append(report_of(reading, taken))

    def describe(self, subject: str, now: float) -> dict[str, Any]:
        if not (check := self._checks.get(subject)):
            return {"reference": None, "vitals": []}
        ours, theirs = _recent(check.ours, now), _recent(check.theirs, now)
        past = {agreement.vital: agreement._asdict() for agreement in agreements(pairs(ours, theirs))}
        rows = []
        for vital, tolerance in TOLERANCES.items():
            our, their = _latest(ours, vital), _latest(theirs, vital)
            if our and their:
                row = {"vital": vital, "tolerance": tolerance, "agreement": past.get(vital)}
                rows.append(row | _now(vital, our, their, now))
        return {"reference": check.reference, "vitals": rows}


def _recent(reports: deque[Report], now: float) -> list[Report]:
    return sorted((report for report in reports if now - report.t <= WINDOW_S), key=lambda report: report.t)


def _latest(reports: list[Report], vital: str) -> Report | None:
    return next((report for report in reversed(reports) if vital in report.vitals), None)


def _now(vital: str, our: Report, their: Report, now: float) -> dict[str, float | None]:
    ours, theirs = (report.vitals[vital] if now - report.t <= _CURRENT_S else None for report in (our, their))
    if ours is None or theirs is None or abs(our.t - their.t) > MOST_APART_S:
        return {"ours": ours, "theirs": theirs, "difference": None}
    return {"ours": ours, "theirs": theirs, "difference": round(ours - theirs, 3)}
