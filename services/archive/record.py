"""One person's record, as it is handed to a hospital: the same choice of facts for every format."""

import json
import re
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Engine, or_, select

from ..common import casualty
from ..common.casualty import Card, Item
from ..common.event import SIMULATOR_EVENTS, Event
from ..common.exercise import SIMULATED
from ..common.links import Links
from ..common.reading import LATEST_TIME
from ..common.waveform import Waveform
from . import latecomers, queries, tables, thinning
from .links import links
from .queries import Span
from .rows import Row
from .thinning import Stretch

ALWAYS = Span()
_ROSTER = ("roster_person", "roster_removed")
_SEXES = {"m": "male", "male": "male", "man": "male", "f": "female", "female": "female", "woman": "female"}
_BLOOD = re.compile(r"(AB|A|B|O|0)(?:RHD?)?(\+|-|POS|NEG)(?:VE|ITIVE|ATIVE)?")


class Entry(NamedTuple):
    """A card entry as it stands after its corrections, or as it last stood before it was withdrawn."""

    first: Row
    """The event that began it, whose id it keeps."""
    item: Item
    withdrawn: bool
    received: float


class Register:
    """Who is in the archive, and whose records are whose, at one moment. Records that are read together share one."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.links = engine, links(engine)
        self.subjects = {row["subject"]: row for row in queries.subjects(engine)}
        self._records: dict[str, Record] = {}

    def record(self, subject: str) -> "Record":
        if subject not in self._records:
            self._records[subject] = Record(self.engine, subject, self)
        return self._records[subject]

    def heirs(self, subject: str | None) -> set[str]:
        """Everyone who may hold something that was recorded under this id."""
        found = {subject} if subject else set()
        for link in (*self.links.relabelled, *self.links.merges.values()):
            found |= {link.survivor} if link.former in found else set()
        return found

    def listed_with(self, value: str) -> set[str]:
        """Everyone who may have this value in a column of the roster."""
        of, names = tables.events.c, tables.subjects.c
        spellings = (json.dumps(value, ensure_ascii=plain) for plain in (True, False))
        holds = or_(*(of.details.contains(one, autoescape=True) for one in spellings))
        query = select(names.text).where(names.id == of.subject_id, of.event == "roster_person", holds)
        with self.engine.connect() as connection:
            return {heir for subject in connection.scalars(query) for heir in self.heirs(subject)}


class Record:
    """Whoever has trained under their own id is still real. Their record leaves the exercise out, unless `mixed`."""

    def __init__(self, engine: Engine, subject: str, register: Register | None = None, mixed: bool = False) -> None:
        self.engine, self.subject, self.register = engine, subject, register or Register(engine)
        self.exists, self._mixed = subject in self.register.subjects, mixed

    @cached_property
    def former_ids(self) -> list[str]:
        return list(dict.fromkeys(alias.subject for alias in self.register.links.former(self.subject)))

    @cached_property
    def replaced_by(self) -> str | None:
        """A strap's id that was merged away and has reported since stands for somebody new, and is not replaced."""
        merges = [link for link in self.register.links.merges.values() if link.former == self.subject]
        if not merges or not self.exists:
            return None
        latest, last = max(merges, key=lambda link: link.end), self.register.subjects[self.subject]["last"]
        owner = self.register.links.owner(self.subject, latest.start)
        return None if owner == self.subject or (last or 0) >= latest.end else owner

    @cached_property
    def merged_into(self) -> set[str]:
        """Everyone whom this id has stood for, and who now has an id of their own."""
        joined = self.register.links
        merges = (link for link in joined.merges.values() if link.former == self.subject)
        return {joined.owner(self.subject, link.start) for link in merges} - {self.subject}

    @cached_property
    def replaces(self) -> list[str]:
        """The former ids that have stood for nobody else. To merge any other, a hospital would join two people."""
        formers = map(self.register.record, self.former_ids)
        return [one.subject for one in formers if one.replaced_by and one.merged_into == {self.subject}]

    @property
    def emptied(self) -> bool:
        """All that it held is now in other records."""
        first = self.heard and self.register.links.owner(self.subject, self.heard.start)
        return self.replaced_by is not None and first != self.subject

    def owner(self, row: Row) -> str:
        """Whom a reading or an event of this record belongs to today."""
        return self.register.links.owner(self.subject, row["t"]) if "recorded_as" not in row else self.holder

    @property
    def holder(self) -> str:
        return self.replaced_by or self.subject

    @cached_property
    def heard(self) -> Span | None:
        """No reading lies outside this."""
        spans = []
        for stored, start, end in self.register.links.sources(self.subject, True):
            known = self.register.subjects.get(stored)
            if known and known["first"] is not None and max(start, known["first"]) <= min(end, known["last"]):
                spans.append(Span(max(start, known["first"]), min(end, known["last"])))
        return Span(min(span.start for span in spans), max(span.end for span in spans)) if spans else None

    @cached_property
    def ends(self) -> list[Row]:
        """The readings at the very start and the very end."""
        return list(filter(self.shows, self._own_ends))

    @cached_property
    def exercise(self) -> bool:
        """Something in it has the mark, and no reading or card entry is real."""
        marked = any(row.get("exercise") for row in (*self._own_events, *self._own_ends))
        return marked and not self._has_real_entry() and not self._has_real_reading()

    @cached_property
    def person(self) -> Row:
        """The roster's columns. Sex is male, female or absent; a blood type that can be read is written as "AB+"."""
        # Someone taken off the roster is still who they were; and their own entry outranks a former id's.
        listed = [row for row in self._events if row["event"] == "roster_person"]
        latest = max(listed, key=lambda row: ("recorded_as" not in row, row["clock"], row["id"]), default=None)
        given = dict(latest["details"]) if latest else {}
        details = given.pop("details", None)
        given |= details if isinstance(details, dict) else {}
        given |= {
            "sex": _SEXES.get(str(given.get("sex")).strip().lower()),
            "blood_type": _blood_type(str(given.get("blood_type") or "")),
            "birth_date": _day(str(given.get("birth_date"))),
        }
        return {name: value for name, value in given.items() if value} | {"subject": self.subject}

    @cached_property
    def card(self) -> Card:
        return casualty.fold(Event.model_validate(row) for row in self._events if row["event"] in casualty.KINDS)

    @cached_property
    def entries(self) -> list[Entry]:
        chains: dict[str, list[Row]] = {}
        chain_of: dict[str, str] = {}
        for row in sorted(self._events, key=lambda row: (row["clock"], row["id"])):
            if row["event"] in casualty.KINDS:
                corrects = str(row["details"].get("corrects") or row["id"])
                chain_of[row["id"]] = chain_of.get(corrects, corrects)
                chains.setdefault(chain_of[row["id"]], []).append(row)
        found = []
        for chain in chains.values():
            made = [Event.model_validate(row) for row in chain]
            stands = casualty.standing(made)
            if stood := stands or casualty.standing(entry for entry in made if entry.event != "withdrawn"):
                found.append(Entry(chain[0], stood[-1], not stands, max(row["received"] for row in chain)))
        return found

    def changed(self, *kinds: str) -> float:
        """When the archive last heard of a merge, a change to the roster, or one of these kinds of event."""
        times = [row["received"] for row in self._events if row["event"] in (*_ROSTER, *kinds)]
        first = [*map(self.arrived, self.ends[:1]), *(row["received"] for row in self._events[:1])]
        return max(*times, *first, self.relinked, 0)

    @cached_property
    def relinked(self) -> float:
        """When the archive last heard of a merge that bears on this id, or of its undoing."""
        merges = self.register.links.merges.values()
        survivors = {self.subject, *(link.survivor for link in merges if link.former == self.subject)}
        rows = (
            row for one in survivors for row in (self if one == self.subject else self.register.record(one))._events
        )
        return max((row["received"] for row in rows if row["event"] in ("merged", "unmerged")), default=0)

    def arrived(self, row: Row) -> float:
        """When a reading or a state reached this archive, at the latest."""
        return max(float(row["received"]), latecomers.came(self._late, row["t"]))

    def first_changed(self, since: float, span: Span) -> float:
        """No reading or state in the span before this time has arrived, or changed hands, since then."""
        if since <= self.relinked:
            return span.start
        of, times = tables.readings.c, [since, *(note.start for note in self._late if note.at >= since)]
        query = select(of.t).where(of.t.between(*span), of.received >= int(since * 1000)).order_by(of.t).limit(1)
        with self.engine.connect() as connection:
            for stored in self._stored_as:
                times += connection.scalars(query.where(of.subject_id == queries.number_of(stored)))
        return min(times) - 1

    def events(self, span: Span = ALWAYS) -> Iterator[Row]:
        """Never what only the simulator knows."""
        return (row for row in self._events if span.start <= row["t"] <= span.end)

    def readings(self, span: Span = ALWAYS, everything: bool = False) -> Iterator[Row]:
        """One a minute and those around alarms and changes of state, unless everything is asked for."""
        if everything:
            return filter(self.shows, queries.readings(self.engine, self.subject, span))
        return (row for stretch in self.stretches(span) for row in stretch.readings)

    def stretches(self, span: Span, everything: bool = False, backward: bool = False) -> Iterator[Stretch]:
        """The readings and changes of state, some minutes at a time."""
        if self.heard is None:
            return
        alarms = [row["t"] for row in self._events if row["event"] == "raised"]
        within = Span(max(span.start, self.heard.start), min(span.end, self.heard.end + thinning.MEMORY_S, LATEST_TIME))
        for readings, changes in thinning.stretches(self.engine, self.subject, within, alarms, everything, backward):
            yield Stretch(list(filter(self.shows, readings)), list(filter(self.shows, changes)))

    def waveforms(self, span: Span = ALWAYS) -> Iterator[Waveform]:
        found = queries.waveforms(self.engine, self.subject, span)
        return (block for block in found if self.shows({"t": block.t, "exercise": block.exercise}))

    def shows(self, row: Row) -> bool:
        return self._owns(row) and (not row.get("exercise") or self._mixed or self.exercise)

    @cached_property
    def _events(self) -> list[Row]:
        """Who someone is holds true, even if it was entered during an exercise."""
        return [row for row in self._own_events if row["event"] in (*_ROSTER, *Links.kinds) or self.shows(row)]

    @cached_property
    def _stored_as(self) -> set[str]:
        return {alias.subject for alias in self.register.links.sources(self.subject, True)}

    @cached_property
    def _late(self) -> list[latecomers.Note]:
        return latecomers.notes(self.engine, self._stored_as)

    @cached_property
    def _own_events(self) -> list[Row]:
        found = queries.events(self.engine, self.subject, ALWAYS)
        return [row for row in found if row["event"] not in SIMULATOR_EVENTS and self._owns(row)]

    @cached_property
    def _own_ends(self) -> list[Row]:
        found = (queries.readings(self.engine, self.subject, Span(t, t)) for t in self.heard or ())
        return [row for rows in found for row in rows if self._owns(row)]

    def _has_real_entry(self) -> bool:
        """What is entered for a simulated wearer once their exercise has ended has no mark, and is still not real."""
        imported = (str(row["details"].get("from")) for row in self._own_events if row["event"] == "record_imported")
        if any(one.startswith(SIMULATED) for one in (self.subject, *self.former_ids, *imported)):
            return False
        return any(row["event"] in casualty.KINDS and not row["exercise"] for row in self._own_events)

    def _has_real_reading(self) -> bool:
        of = tables.readings.c
        latest = select(of.t).where(of.exercise.is_not(True)).order_by(of.t.desc()).limit(1)
        with self.engine.connect() as connection:
            for stored, start, end in self.register.links.sources(self.subject, True):
                theirs = of.subject_id == queries.number_of(stored), of.t >= start, of.t < min(end, LATEST_TIME + 1)
                t = connection.scalar(latest.where(*theirs))
                if t is not None and (stored != self.subject or self._owns({"t": t})):
                    return True
        return False

    def _owns(self, row: Row) -> bool:
        """What a strap's earlier wearer left under its id is no part of its next wearer's record."""
        return self.replaced_by is not None or self.owner(row) == self.subject


def _blood_type(text: str) -> str:
    found = _BLOOD.fullmatch(re.sub(r"[\s()]", "", text.upper().replace("\N{MINUS SIGN}", "-")))
    return found[1].replace("0", "O") + ("+" if found[2] in ("+", "POS") else "-") if found else text.strip()


def _day(text: str) -> str | None:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        return None
