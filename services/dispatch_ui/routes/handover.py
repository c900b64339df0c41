"""Hand-over: what the card and the MIST report are made from, and 9-line requests."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from ...common.casualty import EntryId
from ...common.clock import steady
from ...common.errors import InputError
from ...common.handover import SIGNS, Sensed, mist, zulu
from ...common.nine_line import MOST_CASUALTIES, Answers, Evacuee, Fix, NineLine, evacuation_class, nine_line
from ...common.reading import Subject
from ..context import Context, Medic, Viewer
from ..desk import Desk
from ..evacuations import KIND

_MOST_BYTES = 190 * 1024


class Draft(BaseModel):
    subjects: Annotated[list[Subject], Field(min_length=1, max_length=MOST_CASUALTIES)]
    answers: Answers = Answers()


class NewRequest(BaseModel):
    id: EntryId
    request: NineLine


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api"), context.desk

    @router.get("/handover/{subject:path}")
    async def handover(subject: Subject, _: Viewer) -> dict[str, Any]:
        """Everything on the card but the plot, and the MIST report as `text`."""
        now = desk.moment().t
        person, evacuee = desk.roster.people.get(subject), _evacuee(desk, subject, now)
        return {
            "subject": subject,
            "name": (person and person.name) or "",
            "unit": (person and person.unit) or "",
            "details": person.details if person else {},
            "exercise": evacuee.exercise,
            "at": now,
            "card": desk.cards.card(subject),
            "sensors": _sensed(desk, subject),
            "evacuee": evacuee,
            "text": f"{evacuee.mist.text(evacuee.name, evacuee.exercise)}\nAs of {zulu(now)}.",
        }

    @router.post("/evacuations/draft")
    async def draft(asked: Draft, _: Viewer) -> dict[str, Any]:
        """It stores nothing."""
        now = desk.moment().t
        subjects = dict.fromkeys(desk.identity.owner(subject, now) for subject in asked.subjects)
        fixes = {subject: fix for subject in subjects if (fix := _fix(desk, subject))}
        request, warnings = nine_line([_evacuee(desk, one, now) for one in subjects], fixes, asked.answers, now)
        return {"request": request, "text": request.text(), "warnings": warnings}

    @router.post("/evacuations")
    async def record(new: NewRequest, medic: Medic) -> dict[str, str]:
        """A draft's `request`, kept as it was read out. Sending it again stores nothing."""
        if len(new.request.model_dump_json().encode()) > _MOST_BYTES:
            raise InputError("This request is too long to record. Split it into two.")
        entry = desk.entry(KIND, medic.name, **new.request.model_dump(mode="json"))
        desk.enter(entry.model_copy(update={"id": new.id, "exercise": new.request.exercise}))
        stored = desk.evacuations.requests.get(new.id)
        if not stored or stored[1] != new.request:
            raise HTTPException(409, "A different entry already has this id.")
        return {"id": new.id}

    @router.get("/evacuations")
    async def recorded(_: Viewer) -> list[dict[str, Any]]:
        """Newest first."""
        return [
            {"id": e.id, "t": e.t, "by": e.by, "names": [one.name for one in request.casualties]}
            | {"text": request.text(), "request": request}
            for e, request in reversed(desk.evacuations.requests.values())
        ]

    return router


def _evacuee(desk: Desk, subject: str, now: float) -> Evacuee:
    card, person = desk.cards.card(subject), desk.roster.people.get(subject)
    triage = card.triage.category if card.triage else None
    return Evacuee.model_validate(
        evacuation_class(triage, card.evacuation.model_dump() if card.evacuation else {})
        | {
            "subject": subject,
            "name": (person and person.name) or subject,
            "exercise": desk.cards.in_exercise(subject),
            "mist": mist(card, _sensed(desk, subject), now, person.details.get("allergies") if person else None),
        }
    )


def _sensed(desk: Desk, subject: str) -> Sensed | None:
    if subject not in desk.picture.entries:
        return None
    row = desk.picture.describe(subject, steady())
    values = {name: row[name] for name in SIGNS if name in row}
    current = row["state"] != "black"
    return Sensed(t=row["t"], age_s=row["age_s"], current=current, values=values, estimated=row["estimated"])


def _fix(desk: Desk, subject: str) -> Fix | None:
    return entry.fix(steady()) if (entry := desk.picture.entries.get(subject)) else None
