"""`lifesigns roster`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ..common.dates import Order
from ..common.errors import InputError
from ..common.rules.limits import unfit_as_primary
from ..common.rules.loader import load_rules, shipped
from ..dispatch_ui.roster_file import MOST_BYTES, read_roster
from . import terminal

roster = typer.Typer(help="Work with roster files.", no_args_is_help=True)


@roster.command()
def check(
    file: Annotated[Path, typer.Argument(help="CSV or xlsx; - for standard input.", allow_dash=True)],
    date_order: Annotated[Order | None, typer.Option(help="How to read a date such as 03/04/1999.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a CSV file that is not Unicode, such as cp1251.")] = None,
    rules: Annotated[list[str] | None, typer.Option(metavar="FILE", help="A rule set of your own; repeatable.")] = None,
) -> None:
    """Print a roster as it was understood, as JSON Lines."""
    names = [one.name for one in map(load_rules, [*shipped(), *(rules or ())]) if not unfit_as_primary(one)]
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    try:
        listed, warnings = read_roster(data, names, datetime.now().astimezone().date(), date_order, encoding)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    for warning in warnings:
        terminal.warn(f"{file}: {warning}")
    for one in listed:
        terminal.emit(one.person.flat())
