"""What people ask for: to hand somebody over, to stop, to try again, and to see how it stands."""

import time
from typing import Any

from sqlalchemy import ColumnElement, Connection, Engine, and_, delete, exists, func, or_, select, update

from ...common.errors import InputError
from ...common.links import Links
from ..database import writer
from ..links import links
from ..record import Record, Register
from ..rows import Row
from ..tables import destinations as destination_table
from ..tables import handovers, parcels
from . import destinations

_MOST_LISTED = 200
_SHOWN = ("id", "subject", "destination", "by", "at", "feed", "everything", "exercise", "stopped_by", "stopped_at")

UNFINISHED = and_(
    handovers.c.stopped_at.is_(None),
    or_(
        handovers.c.feed,
        handovers.c.gathering,
        handovers.c.problem.is_not(None),
        exists().where(parcels.c.handover == handovers.c.id, parcels.c.status.in_(("queued", "refused"))),
    ),
)


def record_of(engine: Engine, subject: str, at: float) -> Record:
    """Of whoever had that id at that time: since then they may have been named, and their strap passed on."""
    register = Register(engine)
    return register.record(register.record(register.links.owner(subject, at)).holder)


def start(engine: Engine, subject: str, to: str, by: str, feed: bool = False, everything: bool = False) -> Row:
    """Asking again while a hand-over is under way adds to that one, so a second tap sends nothing twice."""
    destination, record = destinations.named(engine, to), record_of(engine, subject, time.time())
    if not record.exists:
        raise InputError(f"The archive holds nothing about {subject[:64]!r}.")
    if record.merged_into:
        raise InputError(
            f"A hospital may know {record.subject!r} as the strap's earlier wearer, and would put both in one chart. "
            "Name the new wearer first."
        )
    if objection := destination.objection(record.exercise):
        raise InputError(objection)
    with writer(engine).begin() as connection:
        same = _theirs(connection, record.register.links, record.subject) & (handovers.c.destination == to)
        if going := connection.execute(select(handovers).where(same, UNFINISHED)).first():
            number = going.id
            wider = {"feed": feed or going.feed, "everything": everything or going.everything}
            change(connection, number, terms=None, problem=None, gathering=True, **wider)
        else:
            asked = {"subject": record.subject, "destination": to, "by": by, "feed": feed, "everything": everything}
            row = handovers.insert().values(at=time.time(), exercise=record.exercise, gathering=True, **asked)
            number = connection.execute(row.returning(handovers.c.id)).scalar_one()
    return one(engine, number)


def retry(engine: Engine, number: int) -> Row:
    """What was not delivered is made afresh, from the record and the settings as they are now."""
    if one(engine, number)["status"] not in ("queued", "refused"):
        raise InputError("Nothing in this hand-over is waiting; hand over again to send what is new.")
    with writer(engine).begin() as connection:
        change(connection, number, terms=None, problem=None, delay=None, gathering=True)
    return one(engine, number)


def stop(engine: Engine, number: int, by: str) -> Row:
    one(engine, number)
    with writer(engine).begin() as connection:
        _stop(connection, handovers.c.id == number, by)
    return one(engine, number)


def remove_destination(engine: Engine, name: str, by: str) -> None:
    """Its hand-overs are stopped, and stay on record."""
    destinations.named(engine, name)
    with writer(engine).begin() as connection:
        _stop(connection, handovers.c.destination == name, by)
        connection.execute(delete(destination_table).where(destination_table.c.name == name))


def one(engine: Engine, number: int) -> Row:
    if not 0 < number < 2**31 or not (found := _described(engine, handovers.c.id == number)):
        raise InputError(f"There is no hand-over number {number}.")
    return found[0]


def listed(engine: Engine, subject: str | None = None) -> list[Row]:
    """The latest first."""
    if subject is None:
        return _described(engine)
    folded = links(engine)
    with engine.connect() as connection:
        theirs = _theirs(connection, folded, folded.owner(subject, time.time()))
    return _described(engine, theirs)


def change(connection: Connection, number: int, **values: Any) -> None:
    connection.execute(update(handovers).where(handovers.c.id == number).values(**values))


def _theirs(connection: Connection, folded: Links, subject: str) -> ColumnElement[bool]:
    """With those made under a former id, and without those of a strap's earlier wearer."""
    ids = [subject, *(alias.subject for alias in folded.former(subject))]
    rows = connection.execute(select(handovers).where(handovers.c.subject.in_(ids)))
    return handovers.c.id.in_([row.id for row in rows if folded.owner(row.subject, row.at) == subject])


def _stop(connection: Connection, which: ColumnElement[bool], by: str) -> None:
    connection.execute(update(handovers).where(which, UNFINISHED).values(stopped_by=by, stopped_at=time.time()))


def _described(engine: Engine, *which: ColumnElement[bool]) -> list[Row]:
    with engine.connect() as connection:
        latest = select(handovers).where(*which).order_by(handovers.c.id.desc()).limit(_MOST_LISTED)
        return [_standing(connection, dict(row)) for row in connection.execute(latest).mappings().all()]


def _standing(connection: Connection, handover: Row) -> Row:
    tally = select(parcels.c.status, func.count(), func.max(parcels.c.at), func.min(parcels.c.reason))
    found = connection.execute(tally.where(parcels.c.handover == handover["id"]).group_by(parcels.c.status)).all()
    counts = {"queued": 0, "delivered": 0, "refused": 0} | {status: count for status, count, _, _ in found}
    refusal = handover["problem"] or next((reason for status, _, _, reason in found if status == "refused"), None)
    if handover["stopped_at"] is not None:
        status, reason = "stopped", refusal
    elif refusal and handover["terms"] is not None:  # without terms it is about to be made afresh
        status, reason = "refused", refusal
    elif counts["queued"] or handover["gathering"] or handover["delay"]:
        status, reason = "queued", handover["delay"]
    else:
        status, reason = "delivered", None
    delivered_at = next((at for kind, _, at, _ in found if kind == "delivered"), None)
    shown = {name: handover[name] for name in _SHOWN}
    return shown | {"status": status, "reason": reason, "delivered_at": delivered_at, **counts}
