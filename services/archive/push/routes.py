"""Destinations and hand-overs on the archive's port."""

import contextlib
from collections.abc import Iterator
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, StrictBool, ValidationError
from sqlalchemy import Engine

from ...common import web
from ...common.access import Access, Person, Role
from ...common.errors import InputError, explain
from ...common.reading import Subject
from .. import audit
from ..rows import Row
from . import destinations, handovers


class _Wish(BaseModel):
    model_config = ConfigDict(extra="forbid")

    subject: Subject
    destination: str
    feed: StrictBool = False
    everything: StrictBool = False


async def _fields(request: Request) -> dict[str, Any]:
    """Read by hand, since the framework's complaints would quote the body, and with it a token."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(fields := await request.json(), dict):
            return fields
    raise HTTPException(400, "The request should be a JSON object.")


def _plain_refusals() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise HTTPException(400, str(error)) from None


def routes(engine: Engine, access: Access) -> APIRouter:
    def needs(*roles: Role) -> Any:
        def admitted(request: Request) -> Person:
            return web.admit(access, web.bearer(request), roles)

        return Depends(admitted)

    reader, medic, admin = needs(*get_args(Role)), needs("medic", "admin"), needs("admin")
    router = APIRouter(prefix="/api", dependencies=[Depends(_plain_refusals)])

    @router.get("/destinations", dependencies=[admin])
    def list_destinations() -> list[Row]:
        """Every destination's settings, without its token."""
        return [one.shown() for one in destinations.every(engine).values()]

    @router.put("/destinations/{name}", dependencies=[admin])
    def put_destination(name: str, fields: Annotated[dict[str, Any], Depends(_fields)]) -> Row:
        """Add a destination, or replace its settings."""
        return destinations.put(engine, fields | {"name": name}).shown()

    @router.delete("/destinations/{name}")
    def remove_destination(name: str, person: Annotated[Person, admin]) -> Row:
        """Remove a destination, and stop its hand-overs."""
        handovers.remove_destination(engine, name, person.name)
        return {"removed": name}

    @router.get("/handovers", dependencies=[reader])
    def list_handovers(subject: str | None = None) -> Row:
        """The latest hand-overs, of one subject or of all, and the destinations to choose from."""
        choices = [{"name": one.name, "exercise": one.exercise} for one in destinations.every(engine).values()]
        return {"handovers": handovers.listed(engine, subject), "destinations": choices}

    @router.post("/handovers")
    def hand_over(person: Annotated[Person, medic], fields: Annotated[dict[str, Any], Depends(_fields)]) -> Row:
        """Queue `subject` for `destination`; with `feed` until it is stopped, with `everything` every reading."""
        try:
            wish = _Wish.model_validate(fields)
        except ValidationError as error:
            raise InputError(explain(error)) from None
        started = handovers.start(engine, wish.subject, wish.destination, person.name, wish.feed, wish.everything)
        audit.log_read(engine, person, started["subject"], f"hand-over to {wish.destination}")
        return started

    @router.post("/handovers/{number}/retry", dependencies=[medic])
    def retry(number: int) -> Row:
        """Send again, now, what was refused or is waiting."""
        return handovers.retry(engine, number)

    @router.post("/handovers/{number}/stop")
    def stop(number: int, person: Annotated[Person, medic]) -> Row:
        """Send nothing more."""
        return handovers.stop(engine, number, person.name)

    return router
