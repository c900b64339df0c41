"""How a station was started, and the note of it that other commands read."""

import json
import socket
from dataclasses import dataclass, field
from pathlib import Path

from ..common.bus import BrokerAddress
from ..common.enrolment import BrokerNote
from ..common.folder import write_private
from ..common.rules.loader import load_rules
from ..common.rules.model import RuleSet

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
    webhook: str | None = None
    rules: RuleSet = field(default_factory=load_rules)
    keep_days: float | None = None
    withhold_estimates: bool = False
    tak: str | None = None
    tak_files: dict[str, Path | None] = field(default_factory=dict)
    """By the ending of their LIFESIGNS_TAK_* variable."""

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


def write_note(settings: StationSettings) -> None:
    note = BrokerNote(settings.public_host, settings.local_host, settings.mqtt_port)
    if settings.broker:
        outside = BrokerAddress.parse(settings.broker)
        note = BrokerNote(outside.host, outside.host, outside.port, outside=True)
    write_private(settings.data / "station.json", json.dumps(note.__dict__))
