"""Dispatch's HTTP port: the board, its live stream, and the same picture as JSON."""

import asyncio
import contextlib
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response, WebSocket, WebSocketDisconnect
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse

from ..common import web
from ..common.access import Access, Person
from ..common.batch import dump
from ..common.clock import steady
from .desk import Desk
from .sessions import STATIC, Door, sign_in_routes

_OPEN_FILES = {"base.css", "signin.css", "icon.svg"}
_PUSH_EVERY_S = 0.25


def build_app(desk: Desk, access: Access) -> FastAPI:
    door = Door(access)
    files = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.is_file()}

    def looker(request: Request) -> Person:
        return door.admit(request)

    app = web.new_app("lifesigns dispatch")
    api = APIRouter(dependencies=[Depends(looker)])

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        """200 when every part of the station works, else 503 and which does not."""
        problems = desk.network.station_problems(steady())
        body = {"ok": not problems, "down": desk.network.down(steady()), "problems": problems}
        return JSONResponse(body, 503 if problems else 200)

    @app.get("/", include_in_schema=False)
    def board(request: Request) -> Response:
        if not (secret := door.secret(request)) or not access.identify(secret):
            return RedirectResponse("/signin", 303)
        person, response = door.admit(request), FileResponse(STATIC / "index.html")
        if door.cookie not in request.cookies:  # a page cannot put a bearer token on its live stream
            door.start_session(response, person)
        return response

    @app.get("/static/{name:path}", include_in_schema=False)
    def static(name: str, request: Request) -> Response:
        if name not in _OPEN_FILES:
            door.admit(request)
        if name not in files:
            raise HTTPException(404, "There is no such file.")
        return FileResponse(files[name])

    @api.get("/openapi.json", include_in_schema=False)
    def openapi() -> dict[str, Any]:
        return app.openapi()

    @api.get("/api/subjects")
    async def subjects() -> Response:
        """Every subject, most urgent first."""
        listed = [desk.picture.describe(subject, steady()) for subject in desk.picture.most_urgent_first()]
        return Response(dump(listed), media_type="application/json")

    @app.websocket("/api/live")
    async def live(socket: WebSocket) -> None:
        changed = set(desk.picture.entries)
        desk.watchers.append(changed)
        try:
            door.admit(socket)
            await socket.accept()
            while door.admit(socket):
                await socket.send_text(_news(desk, changed))
                await asyncio.sleep(_PUSH_EVERY_S)
        except (HTTPException, WebSocketDisconnect):
            with contextlib.suppress(RuntimeError, WebSocketDisconnect):
                await socket.close(1008)
        finally:
            desk.watchers[:] = [watcher for watcher in desk.watchers if watcher is not changed]

    app.include_router(api)
    app.include_router(sign_in_routes(door))
    return app


def _news(desk: Desk, changed: set[str]) -> str:
    """It is sent even when nothing has changed, since the page takes silence for a lost link."""
    now, network = steady(), desk.network
    news = {
        "subjects": [desk.picture.describe(subject, now) for subject in changed],
        "order": desk.picture.most_urgent_first(),
        "problems": [*network.station_problems(now).values(), *network.gateway_problems(now).values()],
    }
    changed.clear()
    return dump(news).decode()
