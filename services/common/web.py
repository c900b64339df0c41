"""What the two HTTP ports share: bearer tokens, limits, safe headers, and serving on a port."""

import asyncio
import socket
from collections.abc import Callable, Collection

import uvicorn
from fastapi import FastAPI, HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from .access import Access, Person, Role
from .clock import steady
from .limits import Limits
from .metrics import Metrics
from .ports import listen
from .tls import Certificate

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
MOST_HEAD_BYTES = MOST_STREAM_MESSAGE_BYTES = 64 * 1024
FIRST_REQUEST_S = 30
# However an address has behaved, a medic there must be able to sign in, and anyone to learn that a part is down.
_NEVER_REFUSED = ("/healthz", "/signin", "/static/signin", "/static/base.css", "/static/icon.svg")

SecretOf = Callable[[HTTPConnection], str | None]


class _Guard:
    """Puts the safe headers on every response, counts it, and stops reading a request that is too large."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, lambda message: _send_on_stream(send, message))
        size, began = 0, steady()

        async def receive_within_limit() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            declared = int(Headers(scope=scope).get("content-length", 0)) if message.get("more_body") else 0
            if max(size, declared) > (most := scope.get("most_bytes", MOST_REQUEST_BYTES)):  # a route may set its own
                limit = f"{most // 2**20} MiB" if most >= 2**20 else f"{most // 1024} KiB"
                raise HTTPException(413, f"The request is over the limit of {limit}.")
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._metrics.answered(message["status"], steady() - began)
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        return await self._app(scope, receive_within_limit, send_with_headers)


async def _send_on_stream(send: Send, message: Message) -> None:
    try:
        await send(message)
    except RuntimeError as error:  # uvicorn's word for a stream that it has closed for want of a pong
        if message["type"] != "websocket.send":
            raise
        raise ConnectionResetError from error


class _Throttle:
    def __init__(self, app: ASGIApp, limits: Limits, access: Access, secret_of: SecretOf) -> None:
        self._app, self._limits, self._access, self._secret_of = app, limits, access, secret_of

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or not (wait := self._wait(HTTPConnection(scope))):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1013})
        else:
            await _too_many(scope["path"], wait)(scope, receive, send)

    def _wait(self, connection: HTTPConnection) -> int:
        if (path := connection.scope["path"]) == "/" or path.startswith(_NEVER_REFUSED):
            return 0
        secret = self._secret_of(connection)
        if path.startswith("/twin/") and connection.app.state.twins.identify(secret):
            return 0
        person = self._access.identify(secret) if secret else None
        return self._limits.request(address_of(connection), secret, person, steady())


def _too_many(path: str, wait: int) -> JSONResponse:
    why, headers = f"Too many requests or failed sign-ins. Try again in {wait} s.", {"Retry-After": str(wait)}
    if not path.startswith("/fhir"):
        return JSONResponse({"detail": why}, 429, headers)
    issue = {"severity": "error", "code": "throttled", "diagnostics": why}
    return JSONResponse({"resourceType": "OperationOutcome", "issue": [issue]}, 429, headers, "application/fhir+json")


def address_of(connection: HTTPConnection) -> str:
    return connection.client.host if connection.client else ""


def bearer(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def new_app(title: str, access: Access, secret_of: SecretOf = bearer) -> FastAPI:
    """FastAPI's own documentation pages need the internet and would be open to all, so they are left out."""
    app = FastAPI(title=title, version="1", docs_url=None, redoc_url=None, openapi_url=None)
    app.state.limits, app.state.metrics = Limits(), Metrics()
    app.add_exception_handler(ClientDisconnect, lambda *_: Response(status_code=400))  # a phone has walked out of range
    app.add_middleware(_Throttle, app.state.limits, access, secret_of)
    app.add_middleware(_Guard, app.state.metrics)
    return app


def admit(access: Access, secret: str | None, roles: Collection[Role]) -> Person:
    person = access.identify(secret) if secret else None
    if person is None:
        raise HTTPException(401, "Sign in, or send a valid bearer token.", {"WWW-Authenticate": "Bearer"})
    if person.role not in roles:
        raise HTTPException(403, f"A {person.role} token may not do this.")
    return person


class _Connection(H11Protocol):
    """uvicorn would hold a connection that never asks anything for ever, as from a phone that has walked away."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._deadline = self.loop.call_later(FIRST_REQUEST_S, self._close_if_mute)

    def connection_lost(self, exc: Exception | None) -> None:
        self._deadline.cancel()
        super().connection_lost(exc)

    def _close_if_mute(self) -> None:
        if self.cycle is None and self in self.connections:  # one that became a live stream has left that set
            self.transport.close()


class _Server(uvicorn.Server):
    """Takes up a renewed certificate without dropping a connection."""

    def __init__(self, config: uvicorn.Config, certificate: Certificate | None) -> None:
        super().__init__(config)
        self._certificate = certificate

    async def on_tick(self, counter: int) -> bool:
        if self._certificate and self.config.ssl and self._certificate.renew():
            self.config.ssl.load_cert_chain(self._certificate.path)
        return await super().on_tick(counter)


def server_for(
    app: FastAPI, host: str, port: int, certificate: Certificate | None = None
) -> tuple[uvicorn.Server, list[socket.socket]]:
    """The port is taken here, so that one in use is a one-line error. Addresses can name patients: none is logged."""
    config = uvicorn.Config(
        app,
        http=_Connection,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=1,
        h11_max_incomplete_event_size=MOST_HEAD_BYTES,
        ws_max_size=MOST_STREAM_MESSAGE_BYTES,
        # Buffers can hold minutes of news for a browser that has fallen behind. A ping waits in the same queue.
        ws_ping_interval=3,
        ws_ping_timeout=10,
        ssl_certfile=certificate.path if certificate else None,
        ssl_ciphers="ECDHE+AESGCM:ECDHE+CHACHA20",
    )
    return _Server(config, certificate), [listen(host, port)]
