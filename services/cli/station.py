"""Running a station, and letting people and gateways in."""

import logging
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from ..common.access import Access, Role
from ..common.errors import InputError
from ..common.rules.limits import unfit_as_primary
from ..common.rules.loader import DEFAULT, load_rules
from ..common.tls import authority
from . import options
from .groups import with_groups
from .options import DEFAULT_DATA, Data, flag
from .terminal import encrypts, run_until_stopped, tell, warn


@with_groups
def up(
    data: Data = DEFAULT_DATA,
    host: options.Host = options.LOOPBACK,
    http_port: options.HttpPort = options.HTTP_PORT,
    archive_port: options.ArchivePort = options.ARCHIVE_PORT,
    mqtt_port: options.MqttPort = options.MQTT_PORT,
    tls: options.Tls = None,
    broker: Annotated[str | None, flag("broker", "An outside MQTT broker to use.", metavar="URL")] = None,
    redis: Annotated[str | None, flag("redis", "An outside Redis to use.", metavar="URL")] = None,
    database: options.Database = None,
    *,
    policy: options.ArchivePolicy,
    outlets: options.Outlets,
    rules: options.Rules = DEFAULT,
) -> None:
    """Run one station: broker, Redis, assessor, archive and dispatch."""
    from ..dispatch_ui.tak.address import tak_address
    from ..station.settings import StationSettings
    from ..station.supervisor import run_station

    # Refused here, before anything has started.
    tak_address(outlets.tak, outlets.tak_ca, outlets.tak_cert, outlets.tak_key)
    tak_files = {"CA": outlets.tak_ca, "CERT": outlets.tak_cert, "KEY": outlets.tak_key}
    default = load_rules(rules)
    if cause := unfit_as_primary(default):
        warn(cause)
    settings = StationSettings(
        data,
        host,
        http_port,
        archive_port,
        mqtt_port,
        broker,
        redis,
        database,
        outlets.webhook,
        rules=default,
        keep_days=policy.keep_days,
        withhold_estimates=policy.withhold_estimates,
        tak=outlets.tak,
        tak_files=tak_files,
        encrypted=encrypts(host, tls),
    )

    def announce() -> None:
        tell(f"Station ready. Ctrl-C stops it.\n  Data     {data}")
        tell(f"  Board    {settings.url(http_port, settings.public_host)}")
        tell(f"  Archive  {settings.url(archive_port, settings.public_host)}")
        if settings.encrypted:
            tell(browser_advice(data))
        if days := policy.keep_days:
            tell(f"Readings and waveforms are dropped {days:g} days after they arrive, except a casualty's.")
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
    from ..common import bus, enrolment

    logging.getLogger(bus.__name__).disabled = True  # a refusal or two before the broker's reload is expected
    print(enrolment.enroll(name, data, tell).url())


def certificate(data: Data = DEFAULT_DATA) -> None:
    """Print the certificate of the station's authority, for browsers, phones and hospitals to trust."""
    if not (data / "access.db").exists():  # a slip in --data must not yield a new authority that nothing uses
        raise InputError(f"there is no station in {data}; name its folder with --data")
    own = authority(data)
    print(own.pem, end="")
    tell(f"SHA-256 fingerprint: {own.fingerprint}")


def browser_advice(data: Path) -> str:
    return (
        "A browser warns until it trusts this station's authority: see `lifesigns certificate`. Its fingerprint:\n"
        f"  {authority(data).fingerprint}"
    )


access = typer.Typer(help="List and revoke tokens and gateways.", no_args_is_help=True)


@access.command("list")
def list_access(data: Data = DEFAULT_DATA) -> None:
    """Print every token, phone and gateway that has access, without their secrets."""
    store = Access(data)
    print(f"{'TOKEN':<7}{'ROLE':<10}{'SINCE':<18}NAME")
    for issued in store.tokens():
        phone = f" (phone, signed in by {issued.phone_of})" if issued.phone_of else ""
        print(f"{issued.id:<7}{issued.role:<10}{_local(issued.created):<18}{issued.name}{phone}")
    for name, created in store.gateways().items():
        print(f"{'-':<7}{'gateway':<10}{_local(created):<18}{name}")


@access.command()
def revoke(
    token: Annotated[int | None, typer.Option(metavar="NUMBER", help="A token's number in the list.")] = None,
    gateway: Annotated[str | None, typer.Option(metavar="NAME", help="A gateway's name.")] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """End a token with its screens and phones, or a gateway with its connection, at once."""
    from ..common import enrolment

    if token is not None and gateway is None:
        tell(f"Revoked the token of {Access(data).revoke_token(token).name}.")
    elif gateway is not None and token is None:
        enrolment.revoke(gateway, data, tell)
        tell(f"Revoked the gateway {gateway}.")
    else:
        raise InputError("give either --token NUMBER or --gateway NAME; `lifesigns access list` shows them")


def _local(t: float) -> str:
    return f"{datetime.fromtimestamp(t, UTC).astimezone():%Y-%m-%d %H:%M}"
