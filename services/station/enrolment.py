"""Gives a gateway its credentials."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..common import topics
from ..common.access import Access
from ..common.bus import BrokerAddress, Bus
from ..common.clock import steady
from .servers import gateway_permissions
from .settings import is_running, read_note


def enroll(name: str, data: Path, tell: Callable[[str], None]) -> BrokerAddress:
    """Returns once a running station takes the credentials, so that the very next command can use them."""
    secret, note = Access(data).enroll(name), read_note(data)
    address = BrokerAddress(note.host, note.port, name, secret)
    if note.outside:
        sends, hears = gateway_permissions(name)
        tell(f"On the broker at {address}, create the user {name} with the secret in this URL, and allow it only:")
        tell(f"  to publish to {', '.join(sends)}")
        tell(f"  to subscribe to {', '.join(hears)}")
    elif is_running(data) and not _accepts(replace(address, host=note.local_host), name):
        tell("The station's broker has not taken the new gateway yet; see logs/broker.log in the data folder.")
    return address


def _accepts(address: BrokerAddress, name: str) -> bool:
    logging.getLogger(Bus.__module__).disabled = True  # a refusal or two before the reload is expected
    deadline, pause = steady() + 15, threading.Event()
    pause.wait(0.25)
    with Bus(address, [topics.to_gateway("receipts", name)]) as bus:
        while not bus.connected and steady() < deadline:
            pause.wait(0.02)
        return bus.connected
