"""Dispatch's HTTP port: the pages, and the routes behind them."""

from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse

from ..common import web
from ..common.clock import steady
from ..common.errors import InputError
from .context import Context, Viewer
from .ledger import NotSavedError
from .routes import (
    access,
    alarms,
    arrivals,
    board,
    exercise,
    handover,
    history,
    hospital,
    identity,
    metrics,
    network,
    record,
    reference,
    replay,
    roster,
    rules,
    sound,
    twins,
    waves,
)
from .sessions import STATIC, sign_in_routes

_ROUTES = (
    exercise,
    roster,
    arrivals,
    identity,
    rules,
    board,
    alarms,
    record,
    reference,
    sound,
    handover,
    history,
    hospital,
    replay,
    waves,
    network,
    metrics,
    twins,
    access,
)


def build_app(context: Context) -> FastAPI:
    desk, door = context.desk, context.door
    files = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.is_file()}
    app = web.new_app("lifesigns dispatch", door.access, door.secret)
    app.state.door, app.state.twins = door, context.exchange.twins

    @app.exception_handler(InputError)
    def refuse(_request: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 400)

    @app.exception_handler(NotSavedError)
    def not_saved(_request: Request, error: NotSavedError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 503)

    @app.exception_handler(RequestValidationError)
    def refuse_shape(_request: Request, error: RequestValidationError) -> JSONResponse:
        first = error.errors()[0]
        return JSONResponse({"detail": f"{'.'.join(map(str, first['loc'][1:])) or 'The request'}: {first['msg']}"}, 422)

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        """200 when every part of the station works, else 503 and which does not."""
        problems = desk.network.station_problems(steady())
        body = {"ok": not problems, "down": desk.network.down(steady()), "problems": problems}
        return JSONResponse(body, 503 if problems else 200)

    @app.get("/", include_in_schema=False)
    def page(request: Request) -> Response:
        if not (secret := door.secret(request)) or not door.access.identify(secret):
            return RedirectResponse("/signin", 303)
        person, response = door.admit(request), FileResponse(STATIC / "index.html")
        if door.cookie not in request.cookies:  # a page cannot put a bearer token on its live stream
            door.start_session(response, person)
        return response

    @app.get("/static/{name:path}", include_in_schema=False)
    def static(name: str, request: Request) -> Response:
        if name not in ("base.css", "icon.svg") and not name.startswith("signin"):
            door.admit(request)
        if name not in files:
            raise HTTPException(404, "There is no such file.")
        return FileResponse(files[name])

    @app.get("/openapi.json", include_in_schema=False)
    def openapi(_: Viewer) -> dict[str, Any]:
        return app.openapi()

    app.include_router(sign_in_routes(door, context.exchange.guests.admit))
    for module in _ROUTES:
        app.include_router(module.routes(context))
    return app
