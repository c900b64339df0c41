"""Signing in, and deciding whether a request really comes from our own pages."""

from collections.abc import Collection
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, RedirectResponse
from starlette.requests import HTTPConnection

from ..common import web
from ..common.access import SESSION_S, Access, Person, Role

STATIC = Path(__file__).parent / "static"
LOOKERS: tuple[Role, ...] = ("viewer", "medic", "admin")


class Door:
    def __init__(self, access: Access) -> None:
        self.access = access
        # Browsers share cookies between ports, and stations can run side by side.
        self.cookie = f"lifesigns-{access.secret('station id')[:8]}"

    def secret(self, connection: HTTPConnection) -> str | None:
        return web.bearer(connection) or connection.cookies.get(self.cookie)

    def admit(self, connection: HTTPConnection, roles: Collection[Role] = LOOKERS) -> Person:
        person = web.admit(self.access, self.secret(connection), roles)
        # A browser sends its cookie on behalf of any page, but names that page in Origin.
        only_looks = connection.scope.get("method") in ("GET", "HEAD")
        if not web.bearer(connection) and not only_looks and not _same_origin(connection):
            raise HTTPException(403, "This request did not come from the board.")
        return person

    def start_session(self, response: Response, person: Person) -> None:
        session = self.access.open_session(person)
        response.set_cookie(self.cookie, session, max_age=SESSION_S, httponly=True, samesite="lax")


def _same_origin(connection: HTTPConnection) -> bool:
    try:
        return urlsplit(connection.headers.get("origin", "")).netloc == connection.headers.get("host")
    except ValueError:
        return False


def sign_in_routes(door: Door) -> APIRouter:
    routes = APIRouter(include_in_schema=False)

    def sign_in(token: str) -> Response:
        person = door.access.identify(token.strip())
        if person is None or person.role not in LOOKERS:
            return RedirectResponse("/signin#refused", 303)
        response = RedirectResponse("/", 303)
        door.start_session(response, person)
        return response

    @routes.get("/signin")
    def page(token: str | None = None) -> Response:
        return sign_in(token) if token else FileResponse(STATIC / "signin.html")

    @routes.post("/signin")
    async def form(request: Request) -> Response:
        if "origin" in request.headers and not _same_origin(request):
            raise HTTPException(403, "This request did not come from the sign-in page.")
        return sign_in(parse_qs((await request.body()).decode(errors="replace")).get("token", [""])[0])

    @routes.post("/signout")
    def sign_out(request: Request) -> Response:
        door.admit(request)
        door.access.close_session(request.cookies.get(door.cookie, ""))
        response = RedirectResponse("/signin", 303)
        response.delete_cookie(door.cookie)
        return response

    return routes
