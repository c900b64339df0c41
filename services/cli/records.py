"""`lifesigns export` and `lifesigns import`. The station may be running or not."""

import contextlib
import getpass
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..common.access import Person
from ..common.clock import parse_time
from ..common.errors import InputError
from .local_archive import opened_archive
from .options import DEFAULT_DATA, Data, Database
from .terminal import tell

if TYPE_CHECKING:
    from ..archive.exports.export import Export

_RECORD_SUFFIXES = {"edf": (".edf",), "wfdb": (".hea", ".dat")}


def export(
    subject: Annotated[str | None, typer.Argument(metavar="[SUBJECT]", help="Whose record.")] = None,
    kind: Annotated[
        Literal["fhir", "hl7", "csv", "edf", "wfdb", "zip"],
        typer.Option("--format", case_sensitive=False, help="A zip holds all the others, and can be imported."),
    ] = "zip",
    everyone: Annotated[bool, typer.Option("--all", help="Everyone, in any format but zip.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file, a folder or -. By default text is printed and the rest saved here."),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Unix seconds or ISO 8601.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Unix seconds or ISO 8601.")] = None,
    everything: Annotated[
        bool, typer.Option("--everything", help="Every reading in FHIR and HL7, and not about one a minute.")
    ] = False,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Write a casualty's record to a file."""
    from ..archive.exports.export import begin_export
    from ..archive.queries import Span

    if everyone == (subject is not None):
        raise InputError("give either a subject or --all")
    span = Span(**{name: parse_time(text) for name, text in (("start", start), ("end", end)) if text})
    with opened_archive(data, database) as engine:
        made = begin_export(engine, Person(0, _user(), "admin"), kind, subject, span, everything)
        if str(out) == "-" or (out is None and kind in ("fhir", "hl7", "csv")):
            sys.stdout.buffer.writelines(made.chunks())
            sys.stdout.buffer.flush()
        elif kind in _RECORD_SUFFIXES and (out is None or out.suffix.lower() != ".zip"):
            _save_waveforms(made, out or Path())
        else:
            _save(out if out and not out.is_dir() else (out or Path()) / made.name, made.chunks())


def import_(
    file: Annotated[Path, typer.Argument(metavar="ZIP", help="From `lifesigns export` or a subject's page.")],
    subject: Annotated[str | None, typer.Option("--as", metavar="SUBJECT", help="Their id at this station.")] = None,
    same_person: Annotated[
        bool, typer.Option("--same-person", help="Whoever has that id here is the person in the zip.")
    ] = False,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Take in a casualty's record from another station. It raises no alarm, and a repeat adds nothing."""
    from ..archive.exports.importing import import_record
    from ..archive.exports.parcel import Parcel
    from ..common.arrival import WhoIsThisError

    try:
        with file.open("rb") as opened:
            parcel = Parcel(opened)
            with opened_archive(data, database, create=True) as engine:
                arrived = import_record(engine, parcel, _user(), subject, same_person)
    except WhoIsThisError as error:
        raise InputError(f"{file}: {error}. Nothing was imported; see --as and --same-person") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    arrived.leave_for_dispatch(data)
    tell(arrived.sentence())


def _user() -> str:
    with contextlib.suppress(KeyError, OSError):
        return f"{getpass.getuser()} (command line)"
    return "command line"


def _save_waveforms(made: "Export", out: Path) -> None:
    """Into a folder; or, where `out` names a file, under that name and numbered from the second."""
    name = None
    if out.suffix.lower() in _RECORD_SUFFIXES[made.format] and not out.is_dir():
        out, name = out.parent, out.stem
        if made.subject is None:
            raise InputError("everyone's waveforms take many files; give --out a folder or a zip")
        if made.format == "wfdb" and not re.fullmatch(r"[A-Za-z0-9_-]+", name):
            raise InputError("a WFDB record's name can hold only letters, digits, - and _")
    out.mkdir(parents=True, exist_ok=True)
    if not [_save(out / file.name, file.chunks) for file in made.waveform_files(made.format, name)]:
        raise InputError("the waveforms hold no samples in that time")


def _save(path: Path, chunks: Iterable[bytes]) -> Path:
    """Whole or not at all, and on the disk before we say so: a memory stick may be pulled at once."""
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as file:
            file.writelines(chunks)
        return path
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    tell(f"Wrote {path}")
    return path
