"""The gateway command."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from ..common.bus import BrokerAddress
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.reading import check_subject
from .groups import with_groups
from .options import DEFAULT_DATA, Data, flag
from .signal_options import Format, SignalFlags
from .terminal import progress, report, run_until_stopped, warn

_MOST_SOURCES = 64


@with_groups
def gateway(
    sources: Annotated[
        list[str],
        typer.Argument(
            envvar="LIFESIGNS_SOURCE",
            metavar="SOURCE...",
            help="Each a serial port, listen://HOST:PORT, ble://ADDRESS, - or a file. WEARER=SOURCE names its wearer.",
        ),
    ],
    to: Annotated[list[str], flag("to", "A station's URL from `lifesigns enroll`; repeat for more.", metavar="URL")],
    data: Data = DEFAULT_DATA,
    subject: Annotated[str | None, flag("subject", "The wearer, when there is one.", metavar="ID")] = None,
    unit: Annotated[str, flag("unit", "The unit in the topic.")] = "main",
    as_import: Annotated[bool, flag("import", "Send a file at once, as history that raises no alarm.")] = False,
    start: Annotated[str | None, flag("start", "When an imported file began.", metavar="TIME")] = None,
    hex_log: Annotated[Path | None, flag("hex-log", "Also append each packet to this file.", metavar="FILE")] = None,
    exercise: Annotated[bool, flag("exercise", "Mark everything as simulated.")] = False,
    wire: Format = None,
    baud: Annotated[int, flag("baud", "The speed of serial ports.", min=300, max=4_000_000, metavar="N")] = 9600,
    *,
    signals: SignalFlags,
) -> None:
    """Send what sensors report to one or more stations. A file plays in real time."""
    from ..sensor_gateway.feeds import Source
    from ..sensor_gateway.service import GatewaySettings, run_gateway
    from ..sensor_gateway.sources.stream import Notes

    if start and not as_import:
        raise InputError("--start dates an import; add --import, or leave it out to play the file now")
    try:
        subject = None if subject is None else check_subject(subject)
    except ValueError as error:
        raise InputError(f"--subject: {error}") from None
    named = [Source(one.where, one.wearer or subject) for one in map(Source.parse, sources)]
    source = ", ".join(one.where for one in named)
    if len({one.where for one in named}) < len(named) or len(named) > _MOST_SOURCES:
        raise InputError(f"a gateway takes up to {_MOST_SOURCES} sources, and each only once")
    if hex_log and any(hex_log.resolve() == Path(one.where).resolve() for one in named):
        raise InputError("--hex-log must not be the file that is being read")
    stations, began = [BrokerAddress.parse(url) for url in to], parse_time(start) if start else None
    options = signals.file_options(wire)
    with (
        hex_log.open("a", encoding="ascii") if hex_log else contextlib.nullcontext() as log,
        progress(source) as show,
    ):
        notes = Notes(warn, progress=show) if as_import else Notes(warn)
        settings = GatewaySettings(named, stations, data, unit, exercise, as_import, began, log, options, baud)
        owed = run_gateway(settings, notes, run_until_stopped())
    report(source, notes.counts)
    if owed:
        warn(f"batches with no receipt yet: {owed}. They stay in the outbox, and go when this gateway next runs")
    if notes.failed or (owed and all(Path(one.where).is_file() for one in named)):
        raise typer.Exit(1)
