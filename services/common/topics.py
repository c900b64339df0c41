"""MQTT topics. Gateways live under lifesigns/v1; a station's own services under lifesigns/station."""

import re
from typing import NamedTuple

from .errors import InputError

GATEWAY_SENDS = ("readings", "waveforms", "status", "events", "exercise")
GATEWAY_HEARS = ("receipts", "commands")

_NAME = re.compile(r"[A-Za-z0-9_-]{1,40}")


def check_name(name: str, what: str) -> str:
    """Refuse a name that cannot stand in a topic: the broker would drop the connection."""
    if not _NAME.fullmatch(name):
        raise InputError(f"the {what} {name[:50]!r} must be 1 to 40 letters, digits, - and _")
    return name


def from_gateway(kind: str, unit: str = "+", gateway: str = "+") -> str:
    return f"lifesigns/v1/{unit}/{gateway}/{kind}"


def to_gateway(kind: str, gateway: str) -> str:
    return f"lifesigns/v1/to/{gateway}/{kind}"


def from_service(kind: str, service: str = "+") -> str:
    return f"lifesigns/station/from/{service}/{kind}"


def to_service(kind: str, service: str) -> str:
    return f"lifesigns/station/to/{service}/{kind}"


class Route(NamedTuple):
    """A topic taken apart. `name` is the gateway or service that the broker's permissions vouch for."""

    is_gateway: bool
    unit: str
    name: str
    kind: str

    @property
    def receipts(self) -> str:
        return (to_gateway if self.is_gateway else to_service)("receipts", self.name)


def route(topic: str) -> Route:
    _, tree, unit, name, kind = topic.split("/")
    return Route(tree != "station", unit, name, kind)
