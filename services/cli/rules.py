"""Looking at rule sets, with no server."""

from typing import Annotated

import typer

from ..common.rules.limits import unfit_as_primary
from ..common.rules.loader import as_toml, load_rules, shipped
from .terminal import warn

rules = typer.Typer(help="Check, show and list rule sets.", no_args_is_help=True)

NameOrFile = Annotated[str, typer.Argument(metavar="NAME_OR_FILE", help="A shipped rule set, or a TOML file.")]


@rules.command()
def check(source: NameOrFile) -> None:
    """Load a rule set, and name the line or key of whatever is wrong with it."""
    found = load_rules(source)
    parts = ("parameters", "rows", "exceptions", "alarms", "indicators")
    counts = ", ".join(f"{part} {len(getattr(found, part))}" for part in parts)
    print(f"{found.name} {found.full_version} is valid: {counts}")
    if cause := unfit_as_primary(found):
        warn(f"{cause}, so a running station takes it only as a second tier")


@rules.command()
def show(source: NameOrFile) -> None:
    """Print a rule set whole, with all that it extends, as TOML that loads back."""
    print(as_toml(load_rules(source)), end="")


@rules.command("list")
def list_shipped() -> None:
    """Print the shipped rule sets."""
    for found in map(load_rules, shipped()):
        print(f"{found.name:<16}{found.full_version:<13}{found.description}")
