"""The live picture, as JSON and as a stream."""

import asyncio
import contextlib

from fastapi import APIRouter, HTTPException, Response, WebSocket, WebSocketDisconnect

from ...common.batch import dump
from ...common.clock import steady
from ..context import Context, Viewer
from ..screens import Screen

_PUSH_EVERY_S = 0.2  # an alarm does not wait for this
_PUSH_MANY_EVERY_S, _MANY = 0.05, 250  # rows; with that many there is nothing to gain by gathering more
_BREATHER_S = 0.03
_STUCK_S = 10


def routes(context: Context) -> APIRouter:
    router, desk, door = APIRouter(prefix="/api"), context.desk, context.door

    @router.get("/subjects")
    async def subjects(_: Viewer) -> Response:
        """Every subject, most urgent first."""
        rows = [desk.screens.row(subject, steady()) for subject in desk.screens.order()]
        return Response(dump(rows), media_type="application/json")

    @router.websocket("/live")
    async def live(socket: WebSocket) -> None:
        screen = Screen()
        try:
            door.admit(socket)
            await socket.accept()
            desk.screens.open.add(screen)
            while person := door.admit(socket):  # each time, so that revoking a token ends its streams
                me = {"name": person.name, "role": person.role}
                roster = {"revision": desk.roster.revision, "unheard": len(desk.roster.unheard(desk.picture.entries))}
                news = desk.screens.news(
                    screen, steady(), roster=roster, me=me, problems=list(desk.problems().values())
                )
                await asyncio.wait_for(socket.send_text(dump(news | {"now": desk.moment().now}).decode()), _STUCK_S)
                await asyncio.sleep(_BREATHER_S)
                gather_s = _PUSH_MANY_EVERY_S if len(news["subjects"]) > _MANY else _PUSH_EVERY_S
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(screen.urgent.wait(), gather_s)
        except (HTTPException, WebSocketDisconnect, TimeoutError):
            with contextlib.suppress(RuntimeError, WebSocketDisconnect, TimeoutError):
                await asyncio.wait_for(socket.close(1008), 1)
        finally:
            desk.screens.open.discard(screen)

    return router
