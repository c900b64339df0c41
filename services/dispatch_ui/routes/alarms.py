"""Alarms, and what a medic does about them."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException

from ..alarms.ward import Charge, StandDown
from ..context import Context, Medic, Viewer

DONE = {"ok": True}


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api"), context.desk
    ward = desk.ward

    def charge_of(subject: str) -> Charge:
        if subject not in desk.picture.entries and subject not in ward.charges and not desk.cards.entries(subject):
            raise HTTPException(404, "There is no such subject on the board.")
        return ward.charge(subject)

    @router.get("/alarms")
    async def alarms(_: Viewer) -> list[dict[str, Any]]:
        """The open and the held, most urgent first."""
        return [alarm.describe() for alarm in desk.screens.alarms()]

    @router.post("/alarms/{id}/acknowledge")
    async def acknowledge(id: str, medic: Medic) -> dict[str, bool]:
        """Silence an alarm and leave it visible. A held alarm will still sound when it is raised."""
        if (events := ward.acknowledge(id, medic.name, desk.moment().t)) is None:
            raise HTTPException(404, "That alarm has already gone.")
        desk.announce(events)
        return DONE

    @router.post("/subjects/{subject:path}/acknowledge")
    async def acknowledge_row(
        subject: str, ids: Annotated[list[str], Body(embed=True, max_length=100)], medic: Medic
    ) -> dict[str, bool]:
        """Only those that the medic saw, so that one which came a moment ago still sounds."""
        theirs = [alarm.id for alarm in charge_of(subject).watch.alarms.values() if alarm.id in ids]
        desk.announce([event for one in theirs for event in ward.acknowledge(one, medic.name, desk.moment().t) or ()])
        return DONE

    @router.post("/subjects/{subject:path}/take")
    async def take(subject: str, medic: Medic) -> dict[str, bool]:
        """I have this one. It marks them as a casualty, and acknowledges nothing."""
        charge = charge_of(subject)
        before, charge.taken_by, charge.watch.casualty = charge.taken_by, medic.name, True
        if before != medic.name:
            desk.record("taken", medic.name, subject, **({"from": before} if before else {}))
        return DONE

    @router.delete("/subjects/{subject:path}/take")
    async def release(subject: str, medic: Medic) -> dict[str, bool]:
        if (charge := charge_of(subject)).taken_by:
            charge.taken_by = None
            desk.record("released", medic.name, subject)
        return DONE

    @router.post("/subjects/{subject:path}/casualty")
    async def mark_casualty(subject: str, medic: Medic) -> dict[str, bool]:
        """Motion holds no alarm of a casualty's."""
        if not (watch := charge_of(subject).watch).casualty:
            watch.casualty = True
            desk.record("marked_casualty", medic.name, subject)
        return DONE

    @router.delete("/subjects/{subject:path}/casualty")
    async def unmark_casualty(subject: str, medic: Medic) -> dict[str, bool]:
        if (charge := charge_of(subject)).watch.casualty:
            charge.watch.casualty, charge.taken_by = False, None
            desk.record("unmarked_casualty", medic.name, subject)
        return DONE

    @router.post("/subjects/{subject:path}/stand-down")
    async def stand_down(
        subject: str, medic: Medic, reason: Annotated[str, Body(embed=True, max_length=200)] = ""
    ) -> dict[str, bool]:
        """Off duty or handed over: they leave the board until their strap is worn again."""
        if not charge_of(subject).stand_down:
            entry = desk.picture.entries.get(subject)
            order = StandDown(medic.name, desk.moment().t, reason)
            desk.announce(ward.stand_down(subject, order, silent=entry is None or entry.silent))
            desk.record("stood_down", medic.name, subject, reason=reason)
        return DONE

    @router.delete("/subjects/{subject:path}/stand-down")
    async def bring_back(subject: str, medic: Medic) -> dict[str, bool]:
        if charge_of(subject).stand_down:
            ward.bring_back(subject)
            desk.record("brought_back", medic.name, subject)
        return DONE

    @router.get("/stood-down")
    async def stood_down(_: Viewer) -> list[dict[str, Any]]:
        orders = ((subject, charge.stand_down) for subject, charge in ward.charges.items())
        return [{"subject": subject, "name": subject, **order._asdict()} for subject, order in orders if order]

    return router
