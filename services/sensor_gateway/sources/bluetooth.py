"""A Bluetooth heart rate strap, through bleak."""

import asyncio
import contextlib
import logging
import re
import threading
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from ...common.errors import InputError
from ..wire import heart_rate
from ..wire.packets import Gap
from .notes import Notes
from .stream import Heard

log = logging.getLogger(__name__)

_ADDRESS = re.compile(r"([0-9A-F]{2}:){5}[0-9A-F]{2}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")  # macOS has UUIDs
_POLL_S = 0.2
_CONNECT_S = 40.0
_SILENT_S = 15.0  # a link can stay up after its notifications have stopped


class Client(Protocol):
    """The part of BleakClient that is used."""

    @property
    def is_connected(self) -> bool: ...
    async def connect(self) -> object: ...
    async def disconnect(self) -> object: ...
    async def start_notify(self, characteristic: str, callback: Callable[[Any, bytearray], None], /) -> None: ...


def _bleak() -> Callable[[str], Client]:
    try:
        from bleak import BleakClient
    except ImportError:
        raise InputError("ble:// needs the package bleak: pip install bleak") from None
    client: Callable[[str], Client] = BleakClient
    return client


class BluetoothStrap:
    """Going out of range is expected: it connects again for as long as the gateway runs."""

    def __init__(
        self,
        url: str,
        notes: Notes,
        stop: threading.Event,
        client: Callable[[str], Client] | None = None,
        retry_s: float = 2.0,
    ) -> None:
        self._address = url.partition("://")[2].rstrip("/").upper()
        if not _ADDRESS.fullmatch(self._address):
            raise InputError(f"{url[:60]!r} should have the form ble://AA:BB:CC:DD:EE:FF")
        self.problem: str | None = None
        self._notes, self._stop, self._client, self._retry_s = notes, stop, client or _bleak(), retry_s
        self._ever_tried = False

    def __iter__(self) -> Iterator[Heard]:
        with asyncio.Runner() as runner:
            while not self._stop.is_set():
                try:
                    yield from self._session(runner)
                    cause = "the link was lost"
                except Exception as error:  # noqa: BLE001 - each of bleak's backends has errors of its own
                    cause = " ".join(
                        str(error.args[-1] if isinstance(error, OSError) and error.args else error).split()
                    )
                    if _lacks_adapter(error) and not self._ever_tried:
                        raise InputError("no Bluetooth adapter can be used: is there one, and is it on?") from None
                self._ever_tried = True
                if not self._stop.is_set() and not self.problem:
                    log.warning("no link to %s (%s); trying again", self._address, cause or "it did not answer")
                    self.problem = f"its Bluetooth strap {self._address} is out of reach"
                self._stop.wait(self._retry_s)

    def _session(self, runner: asyncio.Runner) -> Iterator[Heard]:
        client = self._client(self._address)
        notifications: asyncio.Queue[bytes] = asyncio.Queue()

        async def subscribe() -> None:
            await client.connect()
            await client.start_notify(heart_rate.CHARACTERISTIC, lambda _, data: notifications.put_nowait(bytes(data)))

        try:
            runner.run(asyncio.wait_for(subscribe(), _CONNECT_S))
            silent_s = 0.0
            while (client.is_connected or notifications.qsize()) and silent_s < _SILENT_S and not self._stop.is_set():
                try:
                    raw = runner.run(asyncio.wait_for(notifications.get(), _POLL_S))
                except TimeoutError:
                    silent_s += _POLL_S
                    continue
                self.problem, silent_s = None, 0.0
                measurement = heart_rate.decode(raw, self._address)
                self._notes.counts["packets" if measurement else "header errors"] += 1
                yield Heard(None, measurement or Gap(len(raw)))
        finally:
            with contextlib.suppress(Exception):
                runner.run(asyncio.wait_for(client.disconnect(), 5))


def _lacks_adapter(error: Exception) -> bool:
    """Bleak says so, or the system has no Bluetooth service to ask."""
    no_service = isinstance(error, FileNotFoundError | ConnectionRefusedError | PermissionError)
    return no_service or type(error).__name__ == "BleakBluetoothNotAvailableError" or "ServiceUnknown" in str(error)
