"""The embedded broker and Redis server: where their programs are, and their settings."""

import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from ..common.access import STATION_USER
from ..common.enrolment import gateway_permissions
from ..common.errors import InputError


def packaged_program(distribution: str, name: str) -> str:
    """By the package's own list of files, since the virtual environment need not be on PATH."""
    for file in metadata.files(distribution) or ():
        if file.name == name and (path := Path(str(file.locate()))).is_file():
            return str(path.resolve())
    raise InputError(f"the package {distribution} has no {name} for this machine; use --broker and --redis")


def nats_settings(
    host: str, port: int, station_secret: str, gateways: Mapping[str, str], pem: Path | None = None
) -> str:
    users: list[dict[str, object]] = [{"user": STATION_USER, "password": station_secret}]
    for name, secret in gateways.items():
        sends, hears = (
            [topic.replace("/", ".").replace("+", "*") for topic in allowed] for allowed in gateway_permissions(name)
        )
        permissions = {"publish": {"allow": sends}, "subscribe": {"allow": hears}}
        users.append({"user": name, "password": secret, "permissions": permissions})
    mqtt: dict[str, object] = {"host": host, "port": port, "ack_wait": "10s", "max_ack_pending": 4096}
    if pem:  # the default of 2 s is too short for a handshake over a lossy radio link
        named = f"run/{pem.name}"
        mqtt["tls"] = {"cert_file": named, "key_file": named, "timeout": 10}
    settings = {
        "server_name": "lifesigns",
        "listen": "127.0.0.1:-1",  # NATS's own protocol cannot be switched off, so no user may use it
        "jetstream": {"store_dir": "broker", "sync_interval": "1s"},
        "mqtt": mqtt,
        "authorization": {"timeout": 5, "users": [user | {"allowed_connection_types": ["MQTT"]} for user in users]},
    }
    return json.dumps(settings, indent=1)


def valkey_settings(port: int, secret: str) -> str:
    lines = (
        "bind 127.0.0.1",
        f"port {port}",
        f"requirepass {secret}",
        "dbfilename checkpoints.rdb",
        "save 5 1",  # so that timers outlive a restart of the whole station
        "stop-writes-on-bgsave-error no",
        "loglevel warning",
    )
    return "\n".join(lines) + "\n"
