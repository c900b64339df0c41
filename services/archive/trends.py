"""A span of any length in a few hundred buckets. Each keeps its extremes, so an arrest is never averaged away."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Connection, Engine, Label, Table, case, cast, func, select

from ..common.assessment import STATE_WORDS
from ..common.links import Alias
from ..common.reading import State
from . import tables
from .links import links
from .queries import Span, as_dicts, number_of, phrase
from .rows import Row

VITALS = ("hr", "rr", "spo2", "sys", "dia", "map", "core_c", "skin_c")
GAP_S = 16.0

_URGENCY = list(STATE_WORDS)


@dataclass
class _Bucket:
    first: float = math.inf
    last: float = -math.inf
    values: dict[str, tuple[float, float, float, int]] = field(default_factory=dict)  # least, most, sum, count
    faults: dict[str, str] = field(default_factory=dict)
    estimated: set[str] = field(default_factory=set)
    state: State | None = None
    exercise: bool = False

    def add(self, group: Row) -> None:
        """Readings that share their faults, so that what to leave out is decided once for all of them."""
        marks = json.loads(group["marks"] or "{}")
        faults, estimated, sources = (marks.get(name, {}) for name in ("faults", "estimated", "sources"))
        if group["breathless"] and faults.get("hr") == "leads_off" and not _separate_sensors(sources):
            faults = {"rr": "leads_off"} | faults  # as for the state: a strap on a table has not stopped breathing
        self.first, self.last = min(self.first, group["first"]), max(self.last, group["last"])
        self.exercise |= bool(group["exercise"])
        for name in VITALS:
            if name in faults:
                self.faults[name] = faults[name]
            elif group[f"count_{name}"]:
                least, most, total, count = self.values.get(name, (math.inf, -math.inf, 0.0, 0))
                self.values[name] = (
                    min(least, group[f"min_{name}"]),
                    max(most, group[f"max_{name}"]),
                    total + group[f"sum_{name}"],
                    count + group[f"count_{name}"],
                )
                self.estimated |= {name} & set(estimated)

    def plain(self) -> Row:
        values = {name: [least, round(total / n, 2), most] for name, (least, most, total, n) in self.values.items()}
        return self.__dict__ | {"values": values, "estimated": sorted(self.estimated)}


def trends(engine: Engine, subject: str, span: Span, most_buckets: int) -> Row:
    """`first` and `last` are those of the subject's whole record, and None for someone who has none."""
    sources = links(engine).sources(subject, from_straps=True)
    with engine.connect() as connection:
        ends = [
            t
            for source in sources
            for end in (func.min, func.max)
            if (t := connection.scalar(select(end(tables.readings.c.t)).where(*_within(tables.readings, source))))
            is not None
        ]
        if not ends:
            return {"first": None, "last": None, "step": 1, "buckets": [], "gaps": []}
        first, last = min(ends), max(ends)
        if span == Span():
            span = Span(first, last)
        # Edges are whole multiples of the step, so that a chart does not shimmer as its span moves on.
        step = max(math.ceil((span.end - span.start) / (most_buckets - 1)), 1)
        buckets: dict[int, _Bucket] = {}
        for group in (group for source in sources for group in _readings(connection, source, span, step)):
            buckets.setdefault(group["bucket"], _Bucket()).add(group)
        silences: dict[int, list[float]] = {}
        for group in (group for source in sources for group in _states(connection, source, span, step)):
            if group["state"] == "black":
                silences.setdefault(group["bucket"], []).append(group["t"])
            elif bucket := buckets.get(group["bucket"]):
                bucket.state = min(group["state"], bucket.state or "green", key=_URGENCY.index)
    silent = {end(times) for times in silences.values() for end in (min, max)}
    ordered = [buckets[number] for number in sorted(buckets)]
    return {
        "first": first,
        "last": last,
        "step": step,
        "buckets": [bucket.plain() for bucket in ordered],
        "gaps": _gaps(ordered, silent, Span(max(span.start, first), span.end)),
    }


def _gaps(buckets: list[_Bucket], silences: set[float], span: Span) -> list[tuple[float, float]]:
    """Those between buckets are exact. One inside a bucket is known by its black state, so only its first 16 s are."""
    ends, starts = [span.start, *(b.last for b in buckets)], [*(b.first for b in buckets), span.end]
    between = [(end, start) for end, start in zip(ends, starts, strict=True) if start - end > GAP_S]
    inside = [(t - GAP_S, t) for t in silences if any(b.first < t < b.last for b in buckets)]
    return sorted(between + inside)


def _separate_sensors(sources: dict[str, str]) -> bool:
    return "hr" in sources and "rr" in sources and sources["hr"] != sources["rr"]


def _readings(connection: Connection, source: Alias, span: Span, step: int) -> list[Row]:
    columns = tables.readings.c
    keys: list[Label[Any]] = [_bucket(connection, columns.t, step), columns.marks_id.label("marks_id")]
    keys += [func.coalesce(columns.rr == 0, False).label("breathless"), columns.exercise.label("exercise")]
    totals = [
        getattr(func, total)(columns[name]).label(f"{total}_{name}")
        for name in VITALS
        for total in ("min", "max", "sum", "count")
    ]
    totals += [func.min(columns.t).label("first"), func.max(columns.t).label("last")]
    query = select(*keys, *totals, phrase(columns.marks_id).label("marks"))
    query = query.where(*_within(tables.readings, _part(source, span))).group_by(*(key.name for key in keys))
    return as_dicts(connection.execute(query))


def _states(connection: Connection, source: Alias, span: Span, step: int) -> list[Row]:
    """Each bucket's states, with the time of each silence. DISTINCT spares the sorting that GROUP BY would do."""
    columns = tables.assessments.c
    silent_at = case((columns.state == "black", columns.t)).label("t")
    query = select(_bucket(connection, columns.t, step), columns.state, silent_at).distinct()
    return as_dicts(connection.execute(query.where(*_within(tables.assessments, _part(source, span)))))


def _within(table: Table, source: Alias) -> list[ColumnElement[bool]]:
    return [table.c.subject_id == number_of(source.subject), table.c.t >= source.start, table.c.t < source.end]


def _part(source: Alias, span: Span) -> Alias:
    return Alias(source.subject, max(source.start, span.start), min(source.end, math.nextafter(span.end, math.inf)))


def _bucket(connection: Connection, t: ColumnElement[float], step: int) -> Label[int]:
    steps = (t + step) / step  # from 1, since PostgreSQL refuses a quotient that is too near 0
    # SQLite's cast cuts off and PostgreSQL's rounds; not every SQLite has floor().
    return cast(steps if connection.dialect.name == "sqlite" else func.floor(steps), BigInteger).label("bucket")
