"""`lifesigns destination` and `lifesigns handover`. They change the queue; the running archive does the sending."""

import contextlib
import getpass
import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..common.access import Person
from ..common.errors import InputError
from ..common.text import decode
from .local_archive import opened_archive
from .options import DEFAULT_DATA, Data, Database
from .terminal import tell

if TYPE_CHECKING:
    from sqlalchemy import Engine

destination = typer.Typer(help="The hospital systems that casualties may be handed over to.", no_args_is_help=True)
handover = typer.Typer(help="Send a casualty's record to a hospital.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="What medics will choose it by.")]
Number = Annotated[int, typer.Argument(help="The hand-over's id in `lifesigns handover list`.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who is doing this; your login name by default.")]
Wait = Annotated[int, typer.Option(metavar="SECONDS", min=0, help="Wait this long, and fail unless it is delivered.")]


@destination.command()
def add(
    name: Name,
    address: Annotated[str, typer.Argument(help="A FHIR base, https://HOST/PATH, or for HL7 mllp://HOST:PORT.")],
    exercise: Annotated[bool, typer.Option("--exercise", help="It takes exercise data, and no other.")] = False,
    estimates: Annotated[bool, typer.Option(help="Send values that were estimated and not measured.")] = True,
    token_file: Annotated[Path | None, typer.Option(metavar="FILE", help="FHIR: holds a bearer token.")] = None,
    bundle_size: Annotated[int, typer.Option(help="FHIR: the most entries in a Bundle.")] = 8,
    acks: Annotated[str, typer.Option(help="HL7: MSH-15/16, as AL/NE, NE/AL or original.")] = "AL/NE",
    application: Annotated[str, typer.Option(help="HL7: the receiving application, MSH-5.")] = "",
    facility: Annotated[str, typer.Option(help="HL7: the receiving facility, MSH-6.")] = "",
    site: Annotated[str | None, typer.Option(help="Tells this station's ids from others'. Twins use the same.")] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Add a destination, or replace the settings of the one with this name."""
    from ..archive.push import destinations

    fields = {
        "name": name, "address": address, "exercise": exercise, "estimates": estimates, "bundle_size": bundle_size,
        "acks": acks, "application": application, "facility": facility, "token": token_file and _token(token_file),
    }  # fmt: skip
    with opened_archive(data, database) as engine:
        _print(destinations.put(engine, fields | ({} if site is None else {"site": site})).shown())


@destination.command("list")
def list_destinations(data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Print every destination, without its token, as JSON Lines."""
    from ..archive.push import destinations

    with opened_archive(data, database) as engine:
        for one in destinations.every(engine).values():
            _print(one.shown())


@destination.command()
def remove(name: Name, by: By = None, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Remove a destination, and stop its hand-overs."""
    from ..archive.push import handovers

    with opened_archive(data, database) as engine:
        handovers.remove_destination(engine, name, _who(by))
    tell(f"Removed {name}.")


@handover.command()
def send(
    subject: Annotated[str, typer.Argument(help="The casualty's id.")],
    to: Annotated[str, typer.Option(metavar="NAME", help="A destination.")],
    feed: Annotated[bool, typer.Option("--feed", help="Keep sending what is new, until stopped.")] = False,
    everything: Annotated[bool, typer.Option("--everything", help="Every reading, not one a minute.")] = False,
    wait: Wait = 0,
    by: By = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Queue a casualty's record. The station sends it, now or when it next runs."""
    from ..archive import audit
    from ..archive.push import handovers

    with opened_archive(data, database) as engine:
        started = handovers.start(engine, subject, to, _who(by), feed, everything)
        audit.log_read(engine, Person(0, _who(by), "admin"), started["subject"], f"hand-over to {to}")
        _follow(engine, started, wait)


@handover.command("list")
def list_handovers(
    subject: Annotated[str | None, typer.Argument(help="Only this casualty's.")] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Print the latest 200 hand-overs and how each stands, as JSON Lines."""
    from ..archive.push import handovers

    with opened_archive(data, database) as engine:
        for one in handovers.listed(engine, subject):
            _print(one)


@handover.command()
def retry(number: Number, wait: Wait = 0, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """Send again what was refused or is waiting."""
    from ..archive.push import handovers

    with opened_archive(data, database) as engine:
        _follow(engine, handovers.retry(engine, number), wait)


@handover.command()
def stop(number: Number, by: By = None, data: Data = DEFAULT_DATA, database: Database = None) -> None:
    """End a feed, or give up what is still queued."""
    from ..archive.push import handovers

    with opened_archive(data, database) as engine:
        _print(handovers.stop(engine, number, _who(by)))


def _follow(engine: "Engine", standing: dict[str, Any], wait: int) -> None:
    from ..archive.push import handovers

    deadline = time.monotonic() + wait
    while standing["status"] == "queued" and time.monotonic() < deadline:
        time.sleep(0.2)
        standing = handovers.one(engine, standing["id"])
    _print(standing)
    if wait and standing["status"] != "delivered":
        hint = "is the station running?" if standing["status"] == "queued" else "nothing more is sent"
        raise InputError(f"the hand-over is {standing['status']}: {standing['reason'] or hint}")


def _token(file: Path) -> str:
    with file.open("rb") as stream:
        return decode(stream.read(20_000))


def _who(by: str | None) -> str:
    with contextlib.suppress(KeyError, OSError):  # a container's user may have no name
        by = by or getpass.getuser()
    if by and (len(by) > 64 or not by.isprintable()):
        raise InputError("--by is a name of up to 64 printable characters")
    return by or "command line"


def _print(fields: dict[str, Any]) -> None:
    print(json.dumps(fields))
