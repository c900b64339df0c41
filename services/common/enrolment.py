"""Gives a gateway its credentials, and takes them back."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from . import tls, topics
from .access import Access
from .bus import BrokerAddress, Bus
from .clock import steady
from .errors import InputError
from .folder import try_lock


@dataclass(frozen=True)
class BrokerNote:
    """Where gateways connect and whom they trust there, without any credentials."""

    host: str = "127.0.0.1"
    local_host: str = "127.0.0.1"
    port: int = 1883
    outside: bool = False
    encrypted: bool = False
    pin: str | None = None
    ca: str | None = None
    board: str = "http://127.0.0.1:8600"
    """As this laptop reaches it."""

    def address(self, user: str, secret: str) -> BrokerAddress:
        ca = Path(self.ca) if self.ca else None
        return BrokerAddress(self.host, self.port, user, secret, self.encrypted, self.pin, ca)


def read_note(data: Path) -> BrokerNote:
    path = data / "station.json"
    try:
        note = BrokerNote(**json.loads(path.read_text())) if path.exists() else BrokerNote()
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged; `lifesigns up` writes it anew") from None
    return replace(note, host=tls.reachable_host(note.host))  # the address may have changed since the station started


def is_running(data: Path) -> bool:
    if lock := try_lock(data / "station.lock"):
        lock.close()
    return lock is None


def gateway_permissions(name: str) -> tuple[list[str], list[str]]:
    """The topics that a gateway may publish to, and those that it may read."""
    sends = [topics.from_gateway(kind, gateway=name) for kind in topics.GATEWAY_SENDS]
    return sends, [topics.to_gateway(kind, name) for kind in topics.GATEWAY_HEARS]


def enroll(name: str, data: Path, tell: Callable[[str], None]) -> BrokerAddress:
    """Returns once a running station takes the credentials, so that the very next command can use them."""
    secret, note = Access(data).enroll(name), read_note(data)
    address = note.address(name, secret)
    if note.outside:
        sends, hears = gateway_permissions(name)
        tell(f"On the broker at {address}, create the user {name} with the secret in this URL, and allow it only:")
        tell(f"  to publish to {', '.join(sends)}")
        tell(f"  to subscribe to {', '.join(hears)}")
        if note.ca:
            tell(f"Copy {note.ca} to the gateway's machine, and end the URL with its path there.")
    elif is_running(data) and not _accepts(replace(address, host=note.local_host), name):
        tell("The station's broker has not taken the new gateway yet; see logs/broker.log in the data folder.")
    return address


def revoke(name: str, data: Path, tell: Callable[[str], None]) -> None:
    """A running station reloads its own broker, which then drops the gateway's connection."""
    Access(data).revoke_gateway(name)
    if (note := read_note(data)).outside:
        tell(f"The gateway can still connect until you delete the user {name} on the broker at {note.host}.")


def _accepts(address: BrokerAddress, name: str) -> bool:
    deadline, pause = steady() + 15, threading.Event()
    pause.wait(0.25)
    with Bus(address, [topics.to_gateway("receipts", name)]) as bus:
        while not bus.connected and steady() < deadline:
            pause.wait(0.02)
        return bus.connected
