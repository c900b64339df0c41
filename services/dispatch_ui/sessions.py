"""Signing in, and deciding whether a request really comes from our own pages."""

from collections.abc import Callable, Collection
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from starlette.requests import HTTPConnection

from ..common import web
from ..common.access import SESSION_S, Access, Person, Role
from ..common.clock import steady
from ..common.limits import Limits

STATIC = Path(__file__).parent / "static"
LOOKERS: tuple[Role, ...] = ("viewer", "medic", "admin")
MOST_FORM_BYTES = 4096


class Door:
    def __init__(self, access: Access, authority: str | None = None) -> None:
        self.access = access
        self.authority = authority
        """The authority's certificate, on a port that uses TLS."""
        # Browsers share cookies between ports, and stations can run side by side.
        self.cookie = f"{'__Host-' if authority else ''}lifesigns-{access.secret('station id')[:8]}"

    def secret(self, connection: HTTPConnection) -> str | None:
        return web.bearer(connection) or connection.cookies.get(self.cookie)

    def admit(self, connection: HTTPConnection, roles: Collection[Role] = LOOKERS) -> Person:
        person = web.admit(self.access, self.secret(connection), roles)
        # A browser sends its cookie on behalf of any page, even one on another port of this host, but names that page
        # in Origin on every change and every WebSocket. Without Origin it may only look, and cannot read the answer.
        only_looks = connection.scope.get("method") in ("GET", "HEAD") and "origin" not in connection.headers
        if not web.bearer(connection) and not only_looks and not _same_origin(connection):
            raise HTTPException(403, "This request did not come from the board.")
        return person

    def start_session(self, response: Response, person: Person) -> None:
        session = self.access.open_session(person)
        secure = bool(self.authority)
        response.set_cookie(self.cookie, session, max_age=SESSION_S, secure=secure, httponly=True, samesite="lax")


def _same_origin(connection: HTTPConnection, header: str = "origin") -> bool:
    try:
        page = urlsplit(connection.headers.get(header, ""))
    except ValueError:
        return False
    return page.scheme in ("http", "https") and page.netloc == connection.headers.get("host")


def _sent_by_another_site(request: Request) -> bool:
    """Another page must not swap a medic's session for one of its choosing. A typed address names no page."""
    if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        return True
    return any(header in request.headers and not _same_origin(request, header) for header in ("origin", "referer"))


def sign_in_routes(door: Door, admit_guest: Callable[[str], Person | None]) -> APIRouter:
    routes = APIRouter(include_in_schema=False)

    def enter(request: Request, person: Person | None, landing: str = "/", refusal: str = "refused") -> Response:
        limits: Limits = request.app.state.limits
        if person is None and (wait := limits.failed_sign_in(web.address_of(request), steady())):
            page = (STATIC / "signin.html").read_text(encoding="utf-8").replace('id="slow" hidden', 'id="slow"')
            return HTMLResponse(page, 429, {"Retry-After": str(wait)})
        if person is None or person.role not in LOOKERS:
            return RedirectResponse(f"/signin#{refusal}", 303)
        if replaced := request.cookies.get(door.cookie):
            door.access.close_session(replaced)
        response = RedirectResponse(landing, 303)
        door.start_session(response, person)
        return response

    @routes.get("/signin")
    def page(request: Request, token: str | None = None) -> Response:
        if token and not _sent_by_another_site(request):
            return enter(request, door.access.identify(token.strip()))
        return FileResponse(STATIC / "signin.html")

    @routes.get("/signin/authority.crt")
    def authority() -> Response:
        if not door.authority:
            raise HTTPException(404, "This station does not use TLS.")
        return Response(door.authority, media_type="application/x-x509-ca-cert")

    @routes.post("/signin")
    async def form(request: Request) -> Response:
        if _sent_by_another_site(request):
            raise HTTPException(403, "This request did not come from the sign-in page.")
        request.scope["most_bytes"] = MOST_FORM_BYTES
        fields = dict(parse_qsl((await request.body()).decode(errors="replace")))
        if "pass" in fields:  # from a twin station's page
            return enter(request, admit_guest(fields["pass"]), refusal="unknown")
        if "code" in fields:
            return enter(request, door.access.redeem_phone_code(fields["code"]), "/#/medic", "spent")
        return enter(request, door.access.identify(fields.get("token", "").strip()))

    @routes.post("/signout")
    def sign_out(request: Request) -> Response:
        door.admit(request)
        door.access.close_session(request.cookies.get(door.cookie, ""))
        response = RedirectResponse("/signin", 303)
        response.delete_cookie(door.cookie, secure=bool(door.authority))
        return response

    return routes
