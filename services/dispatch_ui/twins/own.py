"""How this station describes itself to its twins."""

import socket
from pathlib import Path

from ...common import tls
from ...common.twins import Twin
from ..addresses import phone_hosts

_USUAL_PORT = 8600


def describe(identity: str, data: Path, host: str, port: int, encrypted: bool) -> Twin:
    hosts = phone_hosts(host, "localhost") or [host if tls.is_loopback(host) else "127.0.0.1"]
    scheme = "https" if encrypted else "http"
    return Twin(
        id=identity,
        name=(socket.gethostname()[:64] or "station") + ("" if port == _USUAL_PORT else f":{port}"),
        urls=[f"{scheme}://[{one}]:{port}" if ":" in one else f"{scheme}://{one}:{port}" for one in hosts[:16]],
        pin=tls.pin(data) if encrypted else None,
    )
