"""What twins ask of each other, and what the pages ask about them. A twin's credential opens nothing else."""

import contextlib
from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

import httpx
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response

from ...common import web
from ...common.clock import steady
from ...common.errors import InputError
from ...common.pairing import Welcome
from ...common.twins import Twin
from ..context import Context, Viewer
from ..twins.exchange import Contact, News, Question


def routes(context: Context) -> APIRouter:
    exchange, twins = context.exchange, context.exchange.twins
    client = httpx.AsyncClient(trust_env=False, verify=context.archive_trust, timeout=httpx.Timeout(25, connect=2))

    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        await client.aclose()

    router = APIRouter(lifespan=lifespan)

    async def caller(request: Request) -> Twin:
        if (twin := twins.identify(web.bearer(request))) is None:
            raise HTTPException(401, "Only a paired station may ask this.")
        return twin

    @router.post("/twin/join", include_in_schema=False)
    async def join(twin: Twin, request: Request) -> Welcome:
        if twin.id == twins.id:
            raise InputError("this is its own invitation, or both data folders are copies of one")
        if not twins.redeem(web.bearer(request) or ""):
            raise HTTPException(401, "That invitation has been used, or is too old.")
        twins.admit(twin)
        context.desk.record("station_paired", "Station", name=twin.name, invited_by=exchange.own.name)
        return Welcome(station=exchange.own, twins=twins.known())

    @router.post("/twin/news", include_in_schema=False)
    async def news(question: Question, twin: Annotated[Twin, Depends(caller)]) -> News:
        return exchange.answer(twin, question)

    @router.post("/twin/archive/{step}", include_in_schema=False, dependencies=[Depends(caller)])
    async def archive(step: Literal["survey", "rows"], request: Request) -> Response:
        """Passed on, so that a twin needs one address and one open port."""
        headers = {"Authorization": request.headers["authorization"], "Content-Type": "application/json"}
        url = f"{context.archive_url.rstrip('/')}/twin/archive/{step}"
        try:
            answer = await client.post(url, content=await request.body(), headers=headers)
        except httpx.TransportError:
            raise HTTPException(503, "its archive is not answering") from None
        return Response(answer.content, answer.status_code, media_type="application/json")

    def describe(contact: Contact, token_id: int) -> dict[str, Any]:
        twin, problem = contact.twin, contact.problem()
        return {
            "name": twin.name,
            "url": contact.line.url or twin.urls[0],
            "state": "down" if contact.is_down else "faulty" if problem else "working" if contact.heard else "unknown",
            "problem": problem,
            "heard_s": contact.heard and round(steady() - contact.heard, 1),
            "pass": exchange.guests.pass_for(token_id, twin),
        }

    @router.get("/api/twins")
    async def listed(person: Viewer) -> list[dict[str, Any]]:
        """The stations that this one is paired with, each with a pass that signs the caller in there."""
        return [describe(contact, person.token_id) for contact in exchange.contacts.values()]

    return router
