"""Pairing stations."""

import time
from typing import Annotated

import typer

from ..common.clock import steady
from ..common.errors import InputError
from .options import DEFAULT_DATA, Data
from .terminal import tell, warn

_CALLED_BACK_WITHIN_S = 15


def pair(
    invitation: Annotated[str | None, typer.Argument(help="What `lifesigns pair` printed on the other one.")] = None,
    name: Annotated[str | None, typer.Option(help="What its twins call this station. Its host name at first.")] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Print an invitation, or accept one: the stations then share their records and what people do."""
    from ..common import pairing
    from ..common.twins import Twins

    twins = Twins(data)
    twins.own()
    if name is not None:
        if not 1 <= len(name.strip()) <= 64 or not name.isprintable():
            raise InputError("a station's name is 1 to 64 printable characters")
        twins.keep(twins.id, "name", name.strip())
    if invitation is None:
        first, *others = pairing.invitations(twins)
        tell("On the other station, run `lifesigns pair` with this. It works once, within an hour.")
        print(first)
        for other in others:
            tell(f"Or, on another of this laptop's networks: {other}")
        return
    inviter, *others_known = pairing.accept(twins, invitation)
    twins.keep(inviter.id, "called", "")
    deadline = steady() + _CALLED_BACK_WITHIN_S
    while not twins.note(inviter.id, "called") and steady() < deadline:
        time.sleep(0.1)
    tell(f"Paired with {', '.join(twin.name for twin in (inviter, *others_known))}.")
    if not twins.note(inviter.id, "called"):
        warn(f"{inviter.name} has not reached this station yet. Is it running, and is {twins.own().urls[0]} open?")
    tell("Enrol each gateway on every station under one name, and give it one --to for each.")


def twins(data: Data = DEFAULT_DATA) -> None:
    """List the stations that this one is paired with."""
    from ..common.twins import Twins

    print(f"{'ID':<10}{'NAME':<26}BOARD")
    for twin in Twins(data).paired().values():
        print(f"{_short(twin.id):<10}{twin.name:<25} {' '.join(twin.urls)}")


def unpair(
    station: Annotated[str, typer.Argument(help="Its name or id in `lifesigns twins`.")], data: Data = DEFAULT_DATA
) -> None:
    """Shut a station out, here and on the other twins. What it has copied already stays with it."""
    from ..common.twins import Twins

    store = Twins(data)
    found = [twin for twin in store.paired().values() if station in (twin.name, _short(twin.id))]
    if len(found) != 1:
        cause = "several twins have that name; give an id" if found else f"there is no twin {station[:80]!r}"
        raise InputError(f"{cause}; `lifesigns twins` lists them")
    store.unpair(found[0])
    tell(f"Unpaired {found[0].name}.")


def _short(identity: str) -> str:
    return "".join(filter(str.isalnum, identity))[:8]  # a leading hyphen would read as a flag
