"""One service alone, for `lifesigns up`, compose, systemd or another laptop."""

from pathlib import Path
from typing import Annotated

from ..common.bus import BrokerAddress
from ..common.rules.loader import DEFAULT, load_rules
from .options import (
    DEFAULT_DATA,
    ArchivePort,
    Broker,
    Data,
    Database,
    Host,
    HttpPort,
    KeepDays,
    MqttPort,
    PublicHost,
    Redis,
    Rules,
    Tak,
    TakCa,
    TakCert,
    TakKey,
    Tls,
    Webhook,
    WithholdEstimates,
    flag,
)
from .terminal import encrypts, run_until_stopped


def assessor(
    broker: Broker,
    redis: Redis,
    data: Data = DEFAULT_DATA,
    rules: Rules = DEFAULT,
    unit: Annotated[
        list[str] | None, flag("unit", "Assess only this unit's gateways; may be repeated.", metavar="UNIT")
    ] = None,
    name: Annotated[str | None, flag("name", "Tells apart two assessors of the same units.", metavar="NAME")] = None,
) -> None:
    """Give each wearer a health state."""
    from ..assessor.service import run_assessor

    run_assessor(BrokerAddress.parse(broker), redis, data, load_rules(rules), run_until_stopped(), unit or (), name)


def mosquitto(
    broker: Broker,
    settings: Annotated[Path, flag("settings", "A folder like infra/mosquitto.", metavar="DIR")],
    data: Data = DEFAULT_DATA,
    host: Host = "127.0.0.1",
    mqtt_port: MqttPort = 1883,
    http_port: HttpPort = 8600,
    public_host: PublicHost = None,
    tls: Tls = None,
) -> None:
    """Run Mosquitto for the services at --broker, and admit each gateway that is enrolled."""
    from ..station.mosquitto import run_mosquitto
    from ..station.settings import StationSettings

    station = StationSettings(data, host, http_port, mqtt_port=mqtt_port, encrypted=encrypts(host, tls))
    run_mosquitto(station, BrokerAddress.parse(broker), settings, public_host, run_until_stopped())


def archive(
    broker: Broker,
    database: Database = None,
    data: Data = DEFAULT_DATA,
    host: Host = "127.0.0.1",
    archive_port: ArchivePort = 8601,
    keep_days: KeepDays = None,
    withhold_estimates: WithholdEstimates = False,
    tls: Tls = None,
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
        keep_days,
        not withhold_estimates,
        encrypts(host, tls),
    )


def dispatch(
    broker: Broker,
    redis: Redis,
    data: Data = DEFAULT_DATA,
    host: Host = "127.0.0.1",
    http_port: HttpPort = 8600,
    archive_url: Annotated[
        str | None, flag("archive-url", "The archive's HTTP port, if not 8601 on this machine.", metavar="URL")
    ] = None,
    rules: Rules = DEFAULT,
    webhook: Webhook = None,
    tak: Tak = None,
    tak_ca: TakCa = None,
    tak_cert: TakCert = None,
    tak_key: TakKey = None,
    tls: Tls = None,
    public_host: PublicHost = None,
) -> None:
    """Raise alarms and serve the board."""
    from ..dispatch_ui.service import DispatchSettings, run_dispatch
    from ..dispatch_ui.tak.address import tak_address

    maps, encrypted = tak_address(tak, tak_ca, tak_cert, tak_key), encrypts(host, tls)
    archive_url = archive_url or f"{'https' if encrypted else 'http'}://127.0.0.1:8601"
    address = BrokerAddress.parse(broker)
    settings = DispatchSettings(
        address, redis, data, host, http_port, archive_url, webhook or None, maps, encrypted, public_host
    )
    run_dispatch(settings, load_rules(rules), run_until_stopped())
