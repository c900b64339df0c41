"""Flags that several commands share. Each is also a LIFESIGNS_* variable."""

from pathlib import Path
from typing import Annotated, Any

import typer
from platformdirs import user_data_path

DEFAULT_DATA = user_data_path("lifesigns")


def flag(name: str, text: str, **settings: Any) -> Any:
    return typer.Option(f"--{name}", envvar=f"LIFESIGNS_{name.upper().replace('-', '_')}", help=text, **settings)


def _port(name: str, text: str) -> Any:
    return flag(name, text, min=1, max=65535, metavar="PORT")


Data = Annotated[
    Path, flag("data", "The folder for the archive, outbox and credentials.", metavar="DIR", show_default=False)
]
Host = Annotated[str, flag("host", "The address to listen on.")]
HttpPort = Annotated[int, _port("http-port", "The board's port.")]
ArchivePort = Annotated[int, _port("archive-port", "The archive's port.")]
MqttPort = Annotated[int, _port("mqtt-port", "The port that gateways connect to.")]
Broker = Annotated[str, flag("broker", "The MQTT broker: mqtt://USER:SECRET@HOST:PORT.", metavar="URL")]
Redis = Annotated[str, flag("redis", "Redis: redis://:SECRET@HOST:PORT.", metavar="URL")]
Database = Annotated[str | None, flag("database", "The SQL database, in place of SQLite in --data.", metavar="URL")]
Webhook = Annotated[str | None, flag("webhook", "Where to POST alarms that nobody acknowledges.", metavar="URL")]
Rules = Annotated[str, flag("rules", "A shipped rule set, or a TOML file.", metavar="NAME_OR_FILE")]
