"""Keeps a map up to date. Nothing is queued: each round tells how things stand, so a slow map costs dispatch nothing
and one that comes back has the whole picture at once."""

import asyncio
import contextlib
import socket
import ssl
import time
from collections.abc import Iterator

from ...common.clock import steady
from ..desk import Desk
from . import cot
from .address import TakAddress

_ROUND_S = 0.5
_POSITION_EVERY_S = 4
_REQUEST_EVERY_S = 60  # for whoever has joined the map since
_PATIENCE_S = 10
_LONGEST_WAIT_S = 15


class TakFeed:
    def __init__(self, address: TakAddress, desk: Desk, station: str) -> None:
        self._address, self._desk, self._station = address, desk, station
        self._problem: str | None = None
        self._wait = _ROUND_S
        self._told: dict[tuple[str, str], tuple[str, float]] = {}
        """On this connection: the state that each marker was last sent with, and when."""
        desk.troubles.append(lambda: {"TAK": self._problem} if self._problem else {})

    async def run(self) -> None:
        while True:
            try:
                await self._connect()
            except (OSError, TimeoutError) as error:
                self._problem = f"The TAK map is not being updated: {_cause(error)}"
            await asyncio.sleep(self._wait)
            self._wait = min(2 * self._wait, _LONGEST_WAIT_S)

    async def _connect(self) -> None:
        async with asyncio.timeout(_PATIENCE_S):
            reader, writer = await asyncio.open_connection(
                self._address.host, self._address.port, ssl=self._address.tls
            )
        try:
            if option := getattr(socket, "TCP_USER_TIMEOUT", None):  # else a cut cable goes unnoticed for minutes
                writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, option, _PATIENCE_S * 1000)
            self._told = {}
            while True:
                for event in self._due():
                    writer.write(event)
                    async with asyncio.timeout(_PATIENCE_S):
                        await writer.drain()
                    await asyncio.sleep(0)  # alarms go first
                await _listen(reader)
                # Only now: a server refuses a client's certificate after the connection seems to be made.
                self._problem, self._wait = None, _ROUND_S
        finally:
            writer.transport.abort()

    def _due(self) -> Iterator[bytes]:
        desk = self._desk
        for entry, request in list(desk.evacuations.requests.values()):
            if time.time() < entry.t + cot.REQUEST_STANDS_S and self._is_due("request", entry.id, "", _REQUEST_EVERY_S):
                yield cot.evacuation(self._station, entry, request, time.time())
        for subject in list(desk.picture.entries):
            shown = desk.picture.entries[subject] if desk.screens.is_shown(subject) else None
            fix = shown.fix(steady()) if shown else None
            if shown and fix and self._is_due("position", subject, shown.state, _POSITION_EVERY_S):
                yield cot.position(self._station, desk.screens.row(subject, steady()), fix, time.time())

    def _is_due(self, kind: str, name: str, state: str, every_s: float) -> bool:
        told = self._told.get((kind, name))
        if due := not told or told[0] != state or steady() >= told[1] + every_s:
            self._told[kind, name] = state, steady()
        return due


async def _listen(reader: asyncio.StreamReader) -> None:
    """For one round. A server sends everyone else's markers, which must be read for it to keep us."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_ROUND_S):
            while await reader.read(64 * 1024):
                await asyncio.sleep(0)
            raise ConnectionResetError
    if error := reader.exception():
        raise error


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message})"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({str(error.reason).lower().replace('_', ' ')})"
    if isinstance(error, ConnectionResetError | BrokenPipeError):
        return "it closed the connection"
    return "it does not answer" if isinstance(error, TimeoutError) else "it cannot be reached"
