"""The casualty's record: what a medic enters, and the list of everyone who has one."""

from typing import Any, get_args

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict

from ...common.casualty import Card, Category, EntryId, checked
from ...common.errors import InputError
from ...common.event import Event
from ...common.reading import Subject, Time
from ..cards import CLOSED
from ..context import Context, Medic, Viewer
from ..desk import Desk

_MARK_A_CASUALTY = ("triage", "injury", "treatment")
_CLOCKS_DIFFER_S = 300
_ORDER = (None, *get_args(Category))  # whoever has not been triaged may be the worst


class NewEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: EntryId
    """Made by the sender, so that sending it again stores nothing."""
    event: str
    details: dict[str, Any] = {}
    by: str | None = None
    """Who made it. An entry that has waited on a shared phone is refused under anyone else's session."""
    seen_t: Time | None = None
    """The `t` of the subject's row when it was made. By now they may be named, and their strap be on another."""
    exercise: bool = False
    """It was made in an exercise, which may have ended since."""


class Record(BaseModel):
    entries: list[Event]
    card: Card
    exercise: bool
    """When false, the entries that have the exercise mark are not on the card."""


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api"), context.desk

    @router.get("/subjects/{subject:path}/record")
    async def record(subject: Subject, _: Viewer) -> Record:
        """Every entry ever made, and the card that they add up to."""
        cards = desk.cards
        return Record(entries=cards.entries(subject), card=cards.card(subject), exercise=cards.in_exercise(subject))

    @router.post("/subjects/{subject:path}/record")
    async def add(subject: Subject, new: NewEntry, medic: Medic) -> Event:
        """The subject needs no strap. Sending the same entry again gives the same answer."""
        if new.by not in (None, medic.name):
            raise HTTPException(403, "Someone else made this entry. It can be sent only when they are signed in.")
        meant = _meant(desk, subject, new.seen_t)
        if stored := desk.cards.find(new.id):
            again = new.event, medic.name, checked(new.event, new.details, stored.t)
            if stored.subject in (subject, meant) and again == (stored.event, stored.by, stored.details):
                return stored
        elif entered := desk.enter(_entry(desk, meant, new, medic.name)):
            owner = desk.cards.owner(entered[0])
            desk.screens.touch([owner], urgent=True)
            if desk.exercises.has_left(owner):  # it is archived, and brings nobody back
                desk.enter(desk.entry(CLOSED, medic.name, owner))
            elif new.event in _MARK_A_CASUALTY and not (watch := desk.ward.charge(owner).watch).casualty:
                watch.casualty = True
                desk.record("marked_casualty", medic.name, owner)
            return entered[0]
        raise HTTPException(409, "A different entry already has this id.")

    @router.get("/casualties")
    async def casualties(_: Viewer) -> list[dict[str, Any]]:
        """Everyone who is marked as a casualty or has a card, with or without a strap, in order of triage."""
        now = desk.moment().t
        marked = {desk.identity.owner(one, now) for one, charge in desk.ward.charges.items() if charge.watch.casualty}
        rows = [_casualty(desk, subject) for subject in marked | desk.cards.subjects()]
        return sorted(rows, key=lambda row: (row["stood_down"], _ORDER.index(row["triage"]), row["name"]))

    return router


def _meant(desk: Desk, subject: str, seen_t: float | None) -> str:
    """An entry that comes late, under an id that has been given up since, is for whoever had it then."""
    identity, now = desk.identity, desk.moment().t
    if identity.owner(subject, now) != subject:  # the merge still covers it, and an undo would give it back
        return subject
    if seen_t is None and subject not in desk.picture.entries and subject not in identity.straps.people:
        seen_t = max((link.start for link in identity.links.merges.values() if link.former == subject), default=None)
    return subject if seen_t is None else identity.owner(subject, seen_t)


def _entry(desk: Desk, subject: str, new: NewEntry, by: str) -> Event:
    entry = desk.entry(new.event, by, subject)
    if new.exercise or desk.cards.in_exercise(desk.identity.owner(subject, entry.t)):
        entry = entry.model_copy(update={"exercise": True})
    details = checked(new.event, new.details, entry.t)
    if details["at"] > max(desk.moment()) + _CLOCKS_DIFFER_S:
        raise InputError("at: is in the future by the station's clock")
    if "corrects" in details:
        corrected = desk.cards.find(details["corrects"])
        if not corrected or subject not in (corrected.subject, desk.cards.owner(corrected)):
            raise InputError("corrects: there is no such entry in this record")
        if new.event not in (corrected.event, "withdrawn") and corrected.event != "withdrawn":
            raise InputError(f"corrects: that entry is of another kind ({corrected.event})")
        entry = entry.model_copy(update={"exercise": corrected.exercise})  # a line of corrections is all of one kind
    return entry.model_copy(update={"id": new.id, "details": details})


def _casualty(desk: Desk, subject: str) -> dict[str, Any]:
    card, person, charge = desk.cards.card(subject), desk.roster.people.get(subject), desk.ward.charges.get(subject)
    place = entry.place if (entry := desk.picture.entries.get(subject)) else None
    return desk.cards.columns(subject) | {
        "subject": subject,
        "name": (person and person.name) or subject,
        "evacuation": card.evacuation,
        "lat": place and place.point.lat,
        "lon": place and place.point.lon,
        "monitored": desk.screens.is_shown(subject),
        "stood_down": bool(charge and charge.stand_down),
    }
