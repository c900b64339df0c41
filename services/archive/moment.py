"""Everyone at one past moment: enough to draw the board as it stood. Its size does not grow with the period."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Engine, select

from ..common import casualty
from ..common.event import Event
from . import rows, tables
from .links import links
from .review.findings import RUN_EVENTS, runs
from .rows import Row

HEARD_WITHIN_S = 86_400
EVENTS_WITHIN_S = 7 * 86_400
_IN_FLIGHT_S = 60

ALARM_EVENTS = ("raised", "held", "acknowledged", "silenced", "escalated", "cleared")
MARKS = ("taken", "released", "marked_casualty", "unmarked_casualty", "stood_down", "brought_back")


def moment(engine: Engine, at: float) -> Row:
    """Each subject's last assessment with its reading, and the events that may still bear on the board."""
    joined, latest = links(engine), {}
    ended, gone = _dismissed(engine, at)
    for row in _latest(engine, at):
        if row["exercise"] and row["subject"] in gone and row["t"] < ended[row["subject"]] + _IN_FLIGHT_S:
            continue
        subject = joined.owner(row["subject"], row["t"])
        latest[subject] = {"reading": rows.reading_from(subject, row), "assessment": rows.assessment_from(subject, row)}
    table, others = tables.events.c, tables.events.alias().c
    since = at - EVENTS_WITHIN_S
    # Only a high alarm can outlast its clearing.
    over = select(others.alarm).where(
        others.event == "cleared", others.priority != "high", others.alarm.is_not(None), others.t.between(since, at)
    )
    standing = table.alarm.is_(None) | table.alarm.not_in(over)
    events = events_named(engine, (*ALARM_EVENTS, *MARKS, *casualty.KINDS), table.t.between(since, at), standing)
    events = [one for one in events if not (one["exercise"] and one["t"] <= ended.get(one["subject"], 0))]
    for event in events:
        event["subject"] = event["subject"] and joined.owner(event["subject"], event["t"])
    return {"at": at, "subjects": list(latest.values()), "events": events}


def events_named(engine: Engine, names: Collection[str], *conditions: ColumnElement[bool]) -> list[Row]:
    table = tables.events
    query = (
        select(table, tables.subjects.c.text.label("subject"))
        .outerjoin(tables.subjects, tables.subjects.c.id == table.c.subject_id)
        .where(table.c.event.in_(names), *conditions)
        .order_by(table.c.t, table.c.id)
    )
    with engine.connect() as connection:
        return [rows.event_from(row) for row in connection.execute(query).mappings()]


def _dismissed(engine: Engine, at: float) -> tuple[dict[str, float], set[str]]:
    """When each call sign's last exercise ended, and those not in play again. An end clears their tiles and cards."""
    marks = events_named(engine, RUN_EVENTS, tables.events.c.t.between(at - EVENTS_WITHIN_S, at))
    played = runs(map(Event.model_validate, marks))
    ended = {subject: run.end for run in played if run.end for subject in run.subjects}
    latest = {subject: run for run in played for subject in run.subjects}
    return ended, {subject for subject, run in latest.items() if run.end}


def _latest(engine: Engine, at: float) -> list[Row]:
    """Oldest first. It costs one seek for each subject."""
    names, judged, read, earlier = tables.subjects, tables.assessments, tables.readings, tables.assessments.alias().c
    last = (
        select(earlier.t)
        .where(earlier.subject_id == names.c.id, earlier.t.between(at - HEARD_WITHIN_S, at), earlier.nth >= 0)
        .order_by(earlier.t.desc())
        .limit(1)
        .scalar_subquery()
    )
    # The limit keeps a planner from folding this in, and then scanning every assessment.
    lasts = select(names.c.id, names.c.text, last.label("t")).limit(2**31 - 1).subquery()
    texts = [
        select(source.c.text).where(source.c.id == number).scalar_subquery().label(name)
        for name, source, number in (
            ("reasons", tables.phrases, judged.c.reasons_id),
            ("basis", tables.phrases, judged.c.basis_id),
            ("marks", tables.phrases, read.c.marks_id),
            ("gateway", tables.gateways, read.c.gateway_id),
        )
    ]
    verdict = [judged.c[name] for name in ("state", "confidence", "red_exception", "history", "figures")]
    measured = [column for column in read.c if column.name != "exercise"]
    query = (
        select(lasts.c.text.label("subject"), *measured, judged.c.exercise, *verdict, *texts)
        .select_from(lasts)
        .join(judged, (judged.c.subject_id == lasts.c.id) & (judged.c.t == lasts.c.t) & (judged.c.nth >= 0))
        .join(read, (read.c.subject_id == lasts.c.id) & (read.c.t == lasts.c.t))
        .order_by(read.c.t, judged.c.nth, read.c.received)
    )
    with engine.connect() as connection:
        return [dict(row) for row in connection.execute(query).mappings()]
