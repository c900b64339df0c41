"""Flags that several commands share. Each is also a LIFESIGNS_* variable."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from platformdirs import user_data_path

DEFAULT_DATA = user_data_path("lifesigns")
LOOPBACK = "127.0.0.1"
HTTP_PORT, ARCHIVE_PORT, MQTT_PORT = 8600, 8601, 1883


def flag(name: str, text: str, **settings: Any) -> Any:
    return typer.Option(f"--{name}", envvar=f"LIFESIGNS_{name.upper().replace('-', '_')}", help=text, **settings)


def _port(name: str, text: str) -> Any:
    return flag(name, text, min=1, max=65535, metavar="PORT")


def _days(days: float | None) -> float | None:
    if days is not None and not 0 < days <= 36_500:
        raise typer.BadParameter("give a number of days above 0 and up to 36500, or leave it out to keep everything")
    return days


Data = Annotated[
    Path, flag("data", "The folder for the archive, outbox and credentials.", metavar="DIR", show_default=False)
]
Host = Annotated[str, flag("host", "The address to listen on.")]
PublicHost = Annotated[
    str | None, flag("public-host", "Where others reach it, if not at its own address.", metavar="HOST")
]
HttpPort = Annotated[int, _port("http-port", "The board's port.")]
ArchivePort = Annotated[int, _port("archive-port", "The archive's port.")]
MqttPort = Annotated[int, _port("mqtt-port", "The port that gateways connect to.")]
Tls = Annotated[
    bool | None,
    typer.Option(
        "--tls/--no-tls",
        envvar="LIFESIGNS_TLS",
        help="Encrypt the ports, or knowingly leave them plain. Without it, all but a loopback --host is encrypted.",
        show_default=False,
    ),
]
Broker = Annotated[str, flag("broker", "The MQTT broker: mqtt:// or mqtts://USER:SECRET@HOST:PORT.", metavar="URL")]
Redis = Annotated[str, flag("redis", "Redis: redis://:SECRET@HOST:PORT.", metavar="URL")]
Database = Annotated[str | None, flag("database", "The SQL database, in place of SQLite in --data.", metavar="URL")]
Rules = Annotated[str, flag("rules", "A shipped rule set, or a TOML file.", metavar="NAME_OR_FILE")]


@dataclass(frozen=True)
class ArchivePolicy:
    """What the archive keeps, and what it gives out."""

    keep_days: Annotated[
        float | None,
        flag(
            "keep-days",
            "Drop readings and waveforms this long after they arrived, but never a casualty's. "
            "Without it, all are kept.",
            metavar="DAYS",
            callback=_days,
        ),
    ] = None
    withhold_estimates: Annotated[bool, flag("withhold-estimates", "Leave estimated vital signs out of /fhir.")] = False


@dataclass(frozen=True)
class Outlets:
    """Whom dispatch tells, besides the board."""

    webhook: Annotated[str | None, flag("webhook", "Where to POST alarms that nobody acknowledges.", metavar="URL")] = (
        None
    )
    tak: Annotated[str | None, flag("tak", "A TAK server: tcp://HOST:PORT or tls://HOST:PORT.", metavar="URL")] = None
    tak_ca: Annotated[Path | None, flag("tak-ca", "The CA that signed the TAK server, as PEM.", metavar="FILE")] = None
    tak_cert: Annotated[Path | None, flag("tak-cert", "This station's client certificate, as PEM.", metavar="FILE")] = (
        None
    )
    tak_key: Annotated[Path | None, flag("tak-key", "Its key, if that is in a file of its own.", metavar="FILE")] = None
