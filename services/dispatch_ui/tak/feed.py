"""Keeps a map up to date. Nothing is queued: each round tells how things stand, so a slow map costs dispatch nothing
and one that comes back has the whole picture at once."""

import asyncio
import contextlib
import socket
import ssl
import time
from collections.abc import Iterator

from ...common.clock import steady
from ...common.grid import Point
from ...common.nine_line import Fix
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
        self._places: dict[str, tuple[Point, float]] = {}
        """Each subject's last position and when it was taken, since not every reading has one."""
        self._told: dict[tuple[str, str], tuple[str, float]] = {}
        """On this connection: the state that each marker was last sent with, and when."""
        desk.chores.append(self._note_places)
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
        for subject, (point, taken) in list(self._places.items()):
            if desk.screens.is_shown(subject):
                state = desk.picture.entries[subject].state
                if self._is_due("position", subject, state, _POSITION_EVERY_S):
                    row = desk.screens.row(subject, steady())
                    yield cot.position(self._station, row, Fix(point, steady() - taken), time.time())

    def _is_due(self, kind: str, name: str, state: str, every_s: float) -> bool:
        told = self._told.get((kind, name))
        if due := not told or told[0] != state or steady() >= told[1] + every_s:
            self._told[kind, name] = state, steady()
        return due

    def _note_places(self) -> None:
        entries = self._desk.picture.entries
        self._places = {subject: place for subject, place in self._places.items() if subject in entries}
        for subject, entry in entries.items():
            point = Point(entry.reading.get("lat"), entry.reading.get("lon"))
            if None not in point and point != (0, 0):  # a receiver with no fix often reports 0, 0
                self._places[subject] = point, entry.taken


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
