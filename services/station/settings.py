"""How a station was started, and the note of it that other commands read."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from ..common import tls
from ..common.bus import BrokerAddress
from ..common.enrolment import BrokerNote
from ..common.folder import write_private
from ..common.rules.loader import load_rules
from ..common.rules.model import RuleSet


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
    encrypted: bool = False

    @property
    def local_host(self) -> str:
        """Where this laptop reaches its own ports."""
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def public_host(self) -> str:
        """Where other machines reach them."""
        return tls.reachable_host(self.host)

    def url(self, port: int, host: str | None = None) -> str:
        scheme, host = "https" if self.encrypted else "http", host or self.local_host
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    def own_broker(self, user: str | None = None, secret: str | None = None) -> BrokerAddress:
        """The embedded broker, from this laptop."""
        pin = tls.pin(self.data) if self.encrypted else None
        return BrokerAddress(self.local_host, self.mqtt_port, user, secret, pin=pin)


def write_note(settings: StationSettings, public_host: str | None = None) -> None:
    broker = BrokerAddress.parse(settings.broker) if settings.broker else settings.own_broker()
    note = BrokerNote(
        broker.host if settings.broker else public_host or settings.host,
        broker.host,
        broker.port,
        outside=bool(settings.broker),
        encrypted=broker.encrypted,
        pin=broker.pin,
        ca=str(broker.ca) if broker.ca else None,
        board=settings.url(settings.http_port),
    )
    write_private(settings.data / "station.json", json.dumps(note.__dict__))
