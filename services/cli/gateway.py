"""The gateway command."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from ..common.bus import BrokerAddress
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.reading import check_subject
from . import signal_options as signals
from .options import DEFAULT_DATA, Data, flag
from .terminal import progress, report, run_until_stopped, warn


def gateway(
    source: Annotated[
        str, typer.Argument(envvar="LIFESIGNS_SOURCE", help="A serial port, listen://HOST:PORT, - or a file.")
    ],
    to: Annotated[list[str], flag("to", "A station's URL from `lifesigns enroll`; repeat for more.", metavar="URL")],
    data: Data = DEFAULT_DATA,
    subject: Annotated[str | None, flag("subject", "The wearer, when there is one.", metavar="ID")] = None,
    unit: Annotated[str, flag("unit", "The unit in the topic.")] = "main",
    as_import: Annotated[bool, flag("import", "Send a file at once, as history that raises no alarm.")] = False,
    start: Annotated[str | None, flag("start", "When an imported file began.", metavar="TIME")] = None,
    hex_log: Annotated[Path | None, flag("hex-log", "Also append each packet to this file.", metavar="FILE")] = None,
    exercise: Annotated[bool, flag("exercise", "Mark everything as simulated.")] = False,
    signal: signals.Signal = None,
    fs: signals.Fs = None,
    average: signals.Average = "4s",
    spo2_calibration: signals.Spo2Calibration = None,
    thermistor: signals.Thermistor = None,
) -> None:
    """Send what sensors report to one or more stations. A file plays in real time."""
    from ..sensor_gateway.service import GatewaySettings, run_gateway
    from ..sensor_gateway.sources.stream import Notes

    if start and not as_import:
        raise InputError("--start dates an import; add --import, or leave it out to play the file now")
    if hex_log and hex_log.resolve() == Path(source).resolve():
        raise InputError("--hex-log must not be the file that is being read")
    try:
        subject = None if subject is None else check_subject(subject)
    except ValueError as error:
        raise InputError(f"--subject: {error}") from None
    stations, began = [BrokerAddress.parse(url) for url in to], parse_time(start) if start else None
    options = signals.file_options(signal, fs, average, spo2_calibration, thermistor)
    with (
        hex_log.open("a", encoding="ascii") if hex_log else contextlib.nullcontext() as log,
        progress(source) as show,
    ):
        notes = Notes(warn, progress=show) if as_import else Notes(warn)
        settings = GatewaySettings(source, stations, data, unit, subject, exercise, as_import, began, log, options)
        owed = run_gateway(settings, notes, run_until_stopped())
    report(source, notes.counts)
    if owed:
        warn(f"{owed} batches have no receipt yet; they stay in the outbox and go when this gateway next runs")
    if notes.failed or (owed and Path(source).is_file()):
        raise typer.Exit(1)
