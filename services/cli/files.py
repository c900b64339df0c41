"""Commands that read files and need no server."""

import sys
from collections.abc import Iterable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import Annotated, Any, Literal, cast

import typer

from ..assessor.offline import assess_all
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.reading import Reading
from ..common.rules.loader import DEFAULT, load_rules
from ..dispatch_ui.alarms.offline import alarm_events
from ..sensor_gateway.sources.stream import Notes, chunks_of, file_chunks, hear, json_lines
from ..sensor_gateway.wire.strap import Packet
from . import terminal
from .options import Rules

_IF_ANY = ("exercise", "undecided", "beside")

Emit = Literal["readings", "beats", "breaths"]
ReadingsFile = Annotated[str, typer.Argument(metavar="FILE", help="JSON Lines of readings; - for standard input.")]
Until = Annotated[str | None, typer.Option(metavar="T", help="Run every subject's clock on to this time.")]


def decode(
    files: Annotated[list[str], typer.Argument(help="Captures, hex logs or recordings; - for standard input.")],
    emit: Annotated[Emit, typer.Option(help="What to print.")] = "readings",
) -> None:
    """Turn captures and recordings into JSON Lines."""
    refused = False
    for name in files:
        notes = Notes(terminal.warn)
        for result in _decoded(name, emit, notes):
            terminal.emit(result)
        terminal.report(name, notes.counts)
        refused = refused or bool(notes.counts["lines refused"])
    raise typer.Exit(refused)


def assess(file: ReadingsFile, rules: Rules = DEFAULT, until: Until = None) -> None:
    """Turn readings into assessments: one a reading, and a black one for each silence."""
    notes, rule_set = Notes(terminal.warn), load_rules(rules)
    end = parse_time(until) if until else None
    for _, assessment in assess_all(rule_set, json_lines(_chunks(file), notes), notes.counts, end):
        terminal.emit(
            assessment.model_dump(exclude={"nth", *(name for name in _IF_ANY if not getattr(assessment, name))})
        )
    terminal.report(file, notes.counts)
    raise typer.Exit(bool(notes.counts["lines refused"]))


def alarms(file: ReadingsFile, rules: Rules = DEFAULT, until: Until = None) -> None:
    """Turn readings into alarm events."""
    notes, rule_set = Notes(terminal.warn), load_rules(rules)
    assessed = assess_all(
        rule_set, json_lines(_chunks(file), notes), notes.counts, parse_time(until) if until else None
    )
    for event in alarm_events(rule_set, assessed):
        fields = {name: getattr(event, name) for name in ("subject", "t", "kind", "priority", "event", "reason")}
        terminal.emit(fields | ({"exercise": True} if event.exercise else {}))
    terminal.report(file, notes.counts)
    raise typer.Exit(bool(notes.counts["lines refused"]))


def _chunks(name: str) -> Iterable[bytes]:
    return chunks_of(cast(BufferedReader, sys.stdin.buffer)) if name == "-" else file_chunks(Path(name))


def _decoded(name: str, emit: Emit, notes: Notes) -> Iterator[dict[str, Any]]:
    from ..sensor_gateway.sources.files import Timeline, wfdb_header

    if header := wfdb_header(Path(name)):
        from ..sensor_gateway.sources.signal_file import SignalFile

        recording = SignalFile(header, notes)
        for second in recording.seconds():
            if emit == "readings":
                yield {"subject": recording.subject, "t": second.t, **second.fields}
            else:
                yield from ({"subject": recording.subject, "t": round(t, 3)} for t in getattr(second, emit))
        return
    if emit != "readings" and (name == "-" or Path(name).exists()):
        raise InputError(f"{name} is not a recording of signals, so it has no {emit}")
    for offset, event in Timeline().place(hear(_chunks(name), notes), name):
        if isinstance(event, Packet):
            t = max(offset, 0)
            yield event.reading(str(event.sensor_id), int(t) if t == int(t) else t).plain()
        elif isinstance(event, Reading):
            yield event.plain()
