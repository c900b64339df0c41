"""Takes a checked zip into the archive. It never touches the bus, so it can raise no alarm."""

import itertools
import time
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import Engine, func, select

from ...common import topics
from ...common.arrival import Arrived, WhoIsThisError
from ...common.batch import bodies, dump
from ...common.errors import InputError
from ...common.event import Event
from ...common.reading import check_subject
from .. import latecomers, tables
from ..database import writer
from ..intake import Delivery, Intake
from ..queries import Span
from ..record import Record
from ..rows import Row
from . import entries, native
from .parcel import Parcel

_SENDER = "imported"
_ROSTER = ("roster_person", "roster_removed")
_AT_ONCE = {"readings": 1000, "assessments": 1000, "waveforms": 100}  # short transactions: live readings go between
_ABOUT_STORAGE = ("subject", "received", "recorded_as", "history", "nth")


def import_record(engine: Engine, parcel: Parcel, by: str, subject: str | None, same_person: bool) -> Arrived:
    """What is here already is passed over, so an import that was cut short is finished by doing it again."""
    manifest = parcel.manifest
    try:
        subject = check_subject(subject or manifest.subject)
    except ValueError as error:
        raise InputError(str(error)) from None
    record = Record(engine, subject)
    ours = list(record.events())
    theirs = [Event.model_validate(row) for row in parcel.rows("events") if row["event"] != "truth"]
    rewritten = [one for one in entries.adopted(theirs, subject, {}) if one.event == entries.ELSEWHERE]
    events = entries.adopted(theirs, subject, _new_ids(engine, [*theirs, *rewritten], subject, ours))
    held = {one for row in ours for one in (row["id"], entries.elsewhere_id(row["id"], row["t"]))}
    new = [one for one in events if one.id not in held]
    _check_person(record, parcel, same_person, shares_events=len(new) < len(events))

    intake, added = Intake(engine), {"events": len(new)}
    mark = Event(id="", t=time.time(), subject=subject, event="record_imported", by=by, exercise=manifest.exercise)
    naming = _naming(record, manifest.person, mark)
    note = mark.model_copy(
        update={
            "id": entries.new_id(subject, manifest.files[native.member("events")], manifest.exported),
            "details": {"from": manifest.subject, "exported": manifest.exported, "same_person": same_person},
        }
    )
    _store(intake, "events", [one.model_dump() for one in (*new, *naming)])
    for kind in _AT_ONCE:
        added[kind] = 0
        for rows, _ in _sifted(record, parcel, kind):
            if rows and kind != "waveforms":
                with writer(engine).begin() as connection:  # first, in case the import is cut short
                    latecomers.note(connection, subject, min(row["t"] for row in rows), time.time())
            _store(intake, kind, rows)
            added[kind] += len(rows)
    if naming or any(added.values()):
        _store(intake, "events", [note.model_dump()])
    # From the archive, so that dispatch also gets what an earlier import stored and could not hand to it.
    named = [Event.model_validate(row) for row in ours if row["event"] == "roster_person" and "recorded_as" not in row]
    earlier = [one for one in named if one.id.startswith("imported-")]
    ledger = [*earlier, *naming, *entries.on_the_card(events)]
    return Arrived(subject=subject, exercise=manifest.exercise, added=added, entries=ledger)


def _check_person(record: Record, parcel: Parcel, same_person: bool, shares_events: bool) -> None:
    subject, manifest = record.subject, parcel.manifest
    if owner := record.replaced_by:
        raise WhoIsThisError(f"{subject!r} has been merged into {owner!r} at this station")
    if not record.exists:
        return
    has_history = record.heard is not None or any(row["event"] not in _ROSTER for row in record.events())
    if has_history and record.exercise != manifest.exercise:
        here, there = ("an exercise", "real") if record.exercise else ("real", "an exercise")
        raise WhoIsThisError(
            f"the record of {subject!r} here is {here} and the zip's is {there}; they are never joined"
        )
    if same_person:
        return
    agrees, differences = entries.compare(native.identity(record), manifest.person)
    if differences:
        raise WhoIsThisError(f"{subject!r} seems to be someone else at this station: {'; '.join(differences)}")
    known = (count for kind in ("readings", "waveforms") for _, count in _sifted(record, parcel, kind))
    if not (agrees or shares_events or any(known)):
        raise WhoIsThisError(f"this station already has a {subject!r}, and nothing shows that it is the same person")


def _new_ids(engine: Engine, events: Sequence[Event], subject: str, ours: Sequence[Row]) -> dict[str, str]:
    """For events whose id belongs to a different event here. The same event under another subject is refused."""
    table, name, new_ids = tables.events.c, tables.subjects.c.text, {}
    query = select(table.id, table.t, name).outerjoin(tables.subjects, tables.subjects.c.id == table.subject_id)
    by_id, held = {one.id: one for one in events}, {row["id"] for row in ours}
    for start in range(0, len(events), 500):
        with engine.connect() as connection:
            found = connection.execute(query.where(table.id.in_([one.id for one in events[start : start + 500]]))).all()
        for taken, t, owner in found:
            if t != by_id[taken].t:
                new_ids[taken] = entries.new_id(taken, by_id[taken].t)
            elif taken not in held:
                raise WhoIsThisError(f"this record is already at this station, as {owner!r}")
    return new_ids


def _naming(record: Record, person: native.Identity | None, mark: Event) -> list[Event]:
    """A roster entry, where the zip knows more than this station does. Their strap here stays on them."""
    if person is None:
        return []
    listings = [row for row in record.events() if row["event"] in _ROSTER and "recorded_as" not in row]
    last = max(listings, key=lambda row: (row["clock"], row["id"]), default=None)
    kept = last["details"] if last and last["event"] == "roster_person" else {}
    known = native.Identity.model_validate(kept)
    if (person := entries.completed(known, person)) == known:
        return []
    with record.engine.connect() as connection:
        clock = (connection.scalar(select(func.max(tables.events.c.clock))) or 0) + 1
    details = kept | person.model_dump() | {"subject": mark.subject}
    change = {"id": entries.new_id(details, clock), "event": "roster_person", "clock": clock, "details": details}
    return [mark.model_copy(update=change)]


def _sifted(record: Record, parcel: Parcel, kind: str) -> Iterator[tuple[list[Row], int]]:
    """A batch at a time: the rows that the archive lacks, and how many it has, even under a former id."""
    rows = parcel.rows(kind)
    while batch := list(itertools.islice(rows, _AT_ONCE[kind])):
        times, new = [row["t"] for row in batch], {_content(kind, row): row for row in batch}
        count = len(new)
        for row in native.stored(record, kind, Span(min(times), max(times))):
            new.pop(_content(kind, row), None)
        yield [row | {"subject": record.subject} for row in new.values()], count - len(new)


def _content(kind: str, row: Row) -> bytes:
    if kind == "assessments":  # the archive holds one for each moment
        return dump([float(row["t"]), row.get("nth", 0)])
    return dump(sorted((key, value) for key, value in row.items() if key not in _ABOUT_STORAGE))


def _store(intake: Intake, kind: str, rows: Iterable[Row]) -> None:
    deliveries, now = [], time.time()
    for (gateway, received), same in itertools.groupby(rows, lambda row: (row.get("gateway"), row.get("received"))):
        items = [{key: row[key] for key in row if key not in ("gateway", "received", "recorded_as")} for row in same]
        from_gateway = topics.from_gateway(kind, "main", gateway or _SENDER)
        topic = from_gateway if kind in ("readings", "waveforms") else topics.from_service(kind, _SENDER)
        deliveries += [Delivery(topic, b'{"items":%s}' % body, received or now) for body in bodies(items)]
    if deliveries:
        intake.store(deliveries)
