"""The review, read from the archive."""

from collections.abc import Iterator

from sqlalchemy import Engine

from ...common.casualty import KINDS
from ...common.errors import InputError
from ...common.event import Event
from .. import queries, tables
from ..moment import ALARM_EVENTS, events_named
from ..queries import Span
from .findings import RUN_EVENTS, Run, review, runs
from .plot import Axis, Shown, shown
from .report import report


def archived_runs(engine: Engine) -> list[Run]:
    """The earliest first."""
    return runs(map(Event.model_validate, events_named(engine, RUN_EVENTS)))


def archived_report(engine: Engine, name: str | None) -> tuple[Run, Iterator[str]]:
    """With None, of the latest run."""
    if not (every := archived_runs(engine)):
        raise InputError("The archive holds no exercise.")
    if (run := every[-1] if name is None else next((one for one in every if one.run == name), None)) is None:
        latest = ", ".join(f"{one.run} ({one.scenario})" for one in every[:-6:-1])
        raise InputError(f"The archive holds no such run. The latest are {latest}.")
    end = run.end or _last_heard(engine, run, every)
    during = tables.events.c.t.between(run.start, end)
    events = map(Event.model_validate, events_named(engine, ("truth", *ALARM_EVENTS, *KINDS), during))

    def shown_for(subject: str, axis: Axis) -> Shown:
        span = Span(*axis)
        return shown(queries.readings(engine, subject, span), queries.assessments(engine, subject, span))

    return run, report(review(run, end, events), shown_for)


def _last_heard(engine: Engine, run: Run, every: list[Run]) -> float:
    """A run that broke off ends, at the latest, when another takes up its call signs."""
    wearers = set(run.subjects)
    lasts = [one["last"] for one in queries.subjects(engine) if one["subject"] in wearers and one["last"]]
    later = [one.start - 0.001 for one in every if one.start > run.start and wearers.intersection(one.subjects)]
    return float(min([max([run.start, *lasts]), *later]))
