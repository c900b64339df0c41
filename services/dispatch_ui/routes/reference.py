"""Checking a subject's sensors against a reference monitor, which is another subject on the board."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from ...common.clock import steady
from ...common.errors import InputError
from ...common.reading import Subject
from ..context import Context, Medic, Viewer


class Choice(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reference: Subject | None


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api"), context.desk

    @router.get("/subjects/{subject:path}/reference")
    async def differences(subject: Subject, _: Viewer) -> dict[str, Any]:
        """For each vital that both give: the values now, and their agreement over the last five minutes."""
        return desk.references.describe(subject, steady())

    @router.put("/subjects/{subject:path}/reference")
    async def choose(subject: Subject, choice: Choice, medic: Medic) -> dict[str, Any]:
        """Attach a reference monitor, or with null detach it."""
        if choice.reference == subject:
            raise InputError("A subject cannot be their own reference.")
        for one in (subject, choice.reference) if choice.reference else ():
            if not desk.screens.is_shown(one):
                raise InputError(f"{one} is not on the board.")
        if choice.reference != desk.references.of(subject):
            event = "reference_attached" if choice.reference else "reference_detached"
            desk.enter(desk.entry(event, medic.name, subject, **choice.model_dump(exclude_none=True)))
        return desk.references.describe(subject, steady())

    return router
