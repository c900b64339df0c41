"""How a station was started, and the note of it that other commands read."""

import json
import socket
from dataclasses import dataclass
from pathlib import Path

from ..common.bus import BrokerAddress
from ..common.errors import InputError
from ..common.folder import try_lock, write_private

EVERYWHERE = ("0.0.0.0", "::")


@dataclass(frozen=True)
class StationSettings:
    data: Path
    host: str = "127.0.0.1"
    http_port: int = 8600
    archive_port: int = 8601
    mqtt_port: int = 1883
    broker: str | None = None
    redis: str | None = None
    database: str | None = None

    @property
    def local_host(self) -> str:
        """Where this laptop reaches its own ports."""
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def public_host(self) -> str:
        """Where other machines reach them."""
        return socket.gethostname() if self.host in EVERYWHERE else self.host

    def url(self, port: int, host: str | None = None) -> str:
        host = host or self.local_host
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@dataclass(frozen=True)
class BrokerNote:
    """Where gateways connect. Without its credentials, for an outside broker."""

    host: str = "127.0.0.1"
    local_host: str = "127.0.0.1"
    port: int = 1883
    outside: bool = False


def write_note(settings: StationSettings) -> None:
    note = BrokerNote(settings.public_host, settings.local_host, settings.mqtt_port)
    if settings.broker:
        outside = BrokerAddress.parse(settings.broker)
        note = BrokerNote(outside.host, outside.host, outside.port, outside=True)
    write_private(settings.data / "station.json", json.dumps(note.__dict__))


def read_note(data: Path) -> BrokerNote:
    path = data / "station.json"
    try:
        return BrokerNote(**json.loads(path.read_text())) if path.exists() else BrokerNote()
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged; `lifesigns up` writes it anew") from None


def is_running(data: Path) -> bool:
    if lock := try_lock(data / "station.lock"):
        lock.close()
    return lock is None
