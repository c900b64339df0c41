"""One service alone, for `lifesigns up`, compose, systemd or another laptop."""

from pathlib import Path
from typing import Annotated

from ..common.bus import BrokerAddress
from ..common.rules.loader import DEFAULT, load_rules
from . import options
from .groups import with_groups
from .options import DEFAULT_DATA, Data, flag
from .terminal import encrypts, run_until_stopped


def assessor(
    broker: options.Broker,
    redis: options.Redis,
    data: Data = DEFAULT_DATA,
    rules: options.Rules = DEFAULT,
    unit: Annotated[
        list[str] | None, flag("unit", "Assess only this unit's gateways; may be repeated.", metavar="UNIT")
    ] = None,
    name: Annotated[str | None, flag("name", "Tells apart two assessors of the same units.", metavar="NAME")] = None,
) -> None:
    """Give each wearer a health state."""
    from ..assessor.service import run_assessor

    run_assessor(BrokerAddress.parse(broker), redis, data, load_rules(rules), run_until_stopped(), unit or (), name)


def mosquitto(
    broker: options.Broker,
    settings: Annotated[Path, flag("settings", "A folder like infra/mosquitto.", metavar="DIR")],
    data: Data = DEFAULT_DATA,
    host: options.Host = options.LOOPBACK,
    mqtt_port: options.MqttPort = options.MQTT_PORT,
    http_port: options.HttpPort = options.HTTP_PORT,
    public_host: options.PublicHost = None,
    tls: options.Tls = None,
) -> None:
    """Run Mosquitto for the services at --broker, and admit each gateway that is enrolled."""
    from ..station.mosquitto import run_mosquitto
    from ..station.settings import StationSettings

    station = StationSettings(data, host, http_port, mqtt_port=mqtt_port, encrypted=encrypts(host, tls))
    run_mosquitto(station, BrokerAddress.parse(broker), settings, public_host, run_until_stopped())


@with_groups
def archive(
    broker: options.Broker,
    database: options.Database = None,
    data: Data = DEFAULT_DATA,
    host: options.Host = options.LOOPBACK,
    archive_port: options.ArchivePort = options.ARCHIVE_PORT,
    *,
    policy: options.ArchivePolicy,
    tls: options.Tls = None,
) -> None:
    """Store everything, and serve it."""
    from ..archive.service import run_archive

    run_archive(
        BrokerAddress.parse(broker),
        database or None,
        data,
        host,
        archive_port,
        run_until_stopped(),
        policy.keep_days,
        not policy.withhold_estimates,
        encrypts(host, tls),
    )


@with_groups
def dispatch(
    broker: options.Broker,
    redis: options.Redis,
    data: Data = DEFAULT_DATA,
    host: options.Host = options.LOOPBACK,
    http_port: options.HttpPort = options.HTTP_PORT,
    archive_url: Annotated[
        str | None, flag("archive-url", "The archive's HTTP port, if not 8601 on this machine.", metavar="URL")
    ] = None,
    rules: options.Rules = DEFAULT,
    *,
    outlets: options.Outlets,
    tls: options.Tls = None,
    public_host: options.PublicHost = None,
) -> None:
    """Raise alarms and serve the board."""
    from ..dispatch_ui.service import DispatchSettings, run_dispatch
    from ..dispatch_ui.tak.address import tak_address

    maps, encrypted = tak_address(outlets.tak, outlets.tak_ca, outlets.tak_cert, outlets.tak_key), encrypts(host, tls)
    archive_url = archive_url or f"{'https' if encrypted else 'http'}://{options.LOOPBACK}:{options.ARCHIVE_PORT}"
    address = BrokerAddress.parse(broker)
    settings = DispatchSettings(
        address, redis, data, host, http_port, archive_url, outlets.webhook or None, maps, encrypted, public_host
    )
    run_dispatch(settings, load_rules(rules), run_until_stopped())
