"""Running a station, and letting people and gateways in."""

from typing import Annotated

import typer

from ..common.access import Access, Role
from .options import DEFAULT_DATA, ArchivePort, Data, Database, Host, HttpPort, MqttPort, flag
from .terminal import run_until_stopped, tell


def up(
    data: Data = DEFAULT_DATA,
    host: Host = "127.0.0.1",
    http_port: HttpPort = 8600,
    archive_port: ArchivePort = 8601,
    mqtt_port: MqttPort = 1883,
    broker: Annotated[str | None, flag("broker", "An outside MQTT broker to use.", metavar="URL")] = None,
    redis: Annotated[str | None, flag("redis", "An outside Redis to use.", metavar="URL")] = None,
    database: Database = None,
) -> None:
    """Run one station: broker, Redis, assessor, archive and dispatch."""
    from ..station.settings import StationSettings
    from ..station.supervisor import run_station

    settings = StationSettings(data, host, http_port, archive_port, mqtt_port, broker, redis, database)

    def announce() -> None:
        tell(f"Station ready. Ctrl-C stops it.\n  Data     {data}")
        tell(f"  Board    {settings.url(http_port, settings.public_host)}")
        tell(f"  Archive  {settings.url(archive_port, settings.public_host)}")
        tell("Sign in with a token from `lifesigns token`; connect a gateway with a URL from `lifesigns enroll`.")

    run_station(settings, announce, run_until_stopped())


def token(
    name: Annotated[str, typer.Argument(help="Whose it is. Their actions are recorded under this name.")],
    role: Annotated[Role, typer.Option(help="Viewers look, medics act, admins manage, hospitals read the archive.")],
    data: Data = DEFAULT_DATA,
) -> None:
    """Print a new bearer token. It is stored only as a hash, so it cannot be shown again."""
    print(Access(data).issue_token(name, role))


def enroll(
    name: Annotated[str, typer.Argument(help="The gateway's name: letters, digits, - and _.")],
    data: Data = DEFAULT_DATA,
) -> None:
    """Print the broker URL, credentials included, for a gateway."""
    from ..station import enrolment

    print(enrolment.enroll(name, data, tell).url())
