"""What the two HTTP ports share: bearer tokens, safe headers, and serving on a port."""

import socket
from collections.abc import Collection

import uvicorn
from fastapi import FastAPI, HTTPException
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .access import Access, Person, Role
from .ports import listen

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
MOST_REQUEST_BYTES = 4 * 2**20


class _Guard:
    """Puts the safe headers on every response, and stops reading a request that is too large."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size = 0

        async def receive_within_limit() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > (most := scope.get("most_bytes", MOST_REQUEST_BYTES)):  # a route may allow more
                raise HTTPException(413, f"The request is over the limit of {most // 2**20} MiB.")
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive_within_limit, send_with_headers)


def new_app(title: str) -> FastAPI:
    """FastAPI's own documentation pages need the internet and would be open to all, so they are left out."""
    app = FastAPI(title=title, version="1", docs_url=None, redoc_url=None, openapi_url=None)
    app.add_middleware(_Guard)
    return app


def bearer(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def admit(access: Access, secret: str | None, roles: Collection[Role]) -> Person:
    person = access.identify(secret) if secret else None
    if person is None:
        raise HTTPException(401, "Sign in, or send a valid bearer token.", {"WWW-Authenticate": "Bearer"})
    if person.role not in roles:
        raise HTTPException(403, f"A {person.role} token may not do this.")
    return person


def server_for(app: FastAPI, host: str, port: int) -> tuple[uvicorn.Server, list[socket.socket]]:
    """The port is taken here, so that one in use is a one-line error. Addresses can name patients: none is logged."""
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=1,
        ws_max_size=64 * 1024,
    )
    return uvicorn.Server(config), [listen(host, port)]
