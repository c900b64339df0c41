"""Sources that go on for as long as the gateway does: a serial port, and bytes over TCP."""

import functools
import logging
import selectors
import socket
import stat
import threading
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import serial

from ...common.errors import InputError
from ...common.ports import listen
from .link import Link, LinkOptions
from .stream import Heard, Notes, hear_capture

log = logging.getLogger(__name__)

_MOST_CONNECTIONS = 256


def is_serial_port(path: Path) -> bool:
    return path.exists() and stat.S_ISCHR(path.stat().st_mode)


class SerialPort:
    """Unplugging is expected: the port is opened again as soon as it is back."""

    def __init__(self, path: Path, notes: Notes, stop: threading.Event, options: LinkOptions, baud: int) -> None:
        self.problem: str | None = None
        self._path, self._notes, self._stop = path, notes, stop
        self._options, self._baud = options, baud
        try:
            self._port = self._open()
        except OSError as error:
            raise InputError(f"cannot open the serial port {path}: {error.strerror or error}") from None

    def __iter__(self) -> Iterator[Heard]:
        while not self._stop.is_set():
            yield from hear_capture(self._chunks(), Link(self._notes, self._options, self._port.write))
            while self.problem and not self._stop.wait(0.25):
                try:
                    self._port, self.problem = self._open(), None
                    log.info("%s is back", self._path)
                except OSError:
                    continue

    def _open(self) -> serial.Serial:
        return serial.Serial(str(self._path), self._baud, timeout=0.2, write_timeout=0.2, exclusive=True)

    def _chunks(self) -> Iterator[bytes]:
        try:
            with self._port:
                while not self._stop.is_set():
                    yield self._port.read(self._port.in_waiting or 1)
        except OSError:
            log.warning("%s was unplugged; waiting for it", self._path)
            self._notes.counts["times unplugged"] += 1
            self.problem = f"its serial port is unplugged ({self._path.name})"


class TcpListener:
    """Each connection has its own decoder, so that senders cannot tear each other's packets."""

    def __init__(self, url: str, notes: Notes, stop: threading.Event, options: LinkOptions) -> None:
        self._notes, self._stop, self._options = notes, stop, options
        try:
            host, port = urlsplit(url).hostname, urlsplit(url).port
        except ValueError:
            host = port = None
        if not host or not port:
            raise InputError(f"{url!r} should have the form listen://HOST:PORT")
        self._server = listen(host, port)

    def __iter__(self) -> Iterator[Heard]:
        decoders: dict[socket.socket, Link] = {}
        with self._server, selectors.DefaultSelector() as selector:
            selector.register(self._server, selectors.EVENT_READ, self._server)

            def drop(connection: socket.socket) -> list[Heard]:
                selector.unregister(connection)
                connection.close()
                return [Heard(None, event) for event in decoders.pop(connection).finish()]

            while not self._stop.is_set():
                for key, _ in selector.select(0.2):
                    if key.data is self._server:
                        if connection := self._accept():
                            decoders[connection] = Link(
                                self._notes, self._options, functools.partial(_send, connection)
                            )
                            selector.register(connection, selectors.EVENT_READ, connection)
                    elif data := _receive(key.data):
                        decoders[key.data] = decoder = decoders.pop(key.data)  # keeps the quietest first
                        yield from (Heard(None, event) for event in decoder.feed(data))
                    else:
                        yield from drop(key.data)
                while len(decoders) > _MOST_CONNECTIONS:  # radios that went out of range never say goodbye
                    yield from drop(next(iter(decoders)))

    def _accept(self) -> socket.socket | None:
        try:
            return self._server.accept()[0]
        except OSError as error:
            log.warning("could not accept a connection: %s", error.strerror)
            self._stop.wait(0.1)
            return None


def _send(connection: socket.socket, data: bytes) -> None:
    """Without waiting, since a sender that never reads must not hold up the others."""
    connection.setblocking(False)
    connection.sendall(data)


def _receive(connection: socket.socket) -> bytes:
    try:
        return connection.recv(65536)
    except OSError:
        return b""
