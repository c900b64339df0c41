"""The `lifesigns` command."""

import os
import sys
from collections.abc import Callable

import typer

from ..common.errors import InputError
from . import (
    backup,
    compare,
    demo,
    files,
    gateway,
    hospital,
    pair,
    plot,
    records,
    review,
    roster,
    rules,
    services,
    simulate,
    station,
    status,
)
from .terminal import warn

app = typer.Typer(
    help="A field vital-signs network. Not a certified medical device. Start with: lifesigns demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Run": [demo.demo, station.up, status.status, gateway.gateway, simulate.simulate],
    "Backup": [backup.backup, backup.restore],
    "Access": [station.token, station.enroll, station.certificate],
    "Twin stations": [pair.pair, pair.twins, pair.unpair],
    "Files, with no server": [files.decode, files.assess, files.alarms, plot.plot, compare.compare, review.review],
    "One service alone": [services.assessor, services.archive, services.dispatch, services.mosquitto],
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.command(rich_help_panel="Records")(records.export)
app.command("import", rich_help_panel="Records")(records.import_)
app.add_typer(roster.roster, name="roster", rich_help_panel="Files, with no server")
app.add_typer(rules.rules, name="rules", rich_help_panel="Files, with no server")
app.add_typer(hospital.handover, name="handover", rich_help_panel="Hospitals")
app.add_typer(hospital.destination, name="destination", rich_help_panel="Hospitals")
app.add_typer(station.access, name="access", rich_help_panel="Access")


def main() -> None:
    try:
        app(prog_name="lifesigns")
    except InputError as error:
        warn(" ".join(str(error).splitlines()))
        sys.exit(1)
    except BrokenPipeError:  # whoever read our output has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error))
        sys.exit(1)
