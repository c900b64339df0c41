"""Commands that read files and need no server."""

import sys
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Annotated, Any, Literal, cast

import typer
from msgspec import structs

from ..assessor.offline import assess_all
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.reading import Reading
from ..common.rules.loader import DEFAULT, load_rules
from ..dispatch_ui.alarms.offline import alarm_events
from ..sensor_gateway.sources.files import (
    FileOptions,
    Timeline,
    earliest_time,
    from_start,
    is_recording,
    none_before_start,
)
from ..sensor_gateway.sources.formats import SIGNALS, sniff, wfdb_header
from ..sensor_gateway.sources.stream import PIPED, Notes, chunks_of, file_chunks, hear, subject_of, written_readings
from . import terminal
from .groups import with_groups
from .options import Rules
from .signal_options import Format, SignalFlags

_IF_ANY = ("exercise", "undecided", "beside")
_LOT = 500

Emit = Literal["readings", "beats", "breaths"]
ReadingsFile = Annotated[
    str, typer.Argument(metavar="FILE", help="Readings as JSON Lines or CSV; - for standard input.")
]
Until = Annotated[str | None, typer.Option(metavar="T", help="Run every subject's clock on to this time.")]


@with_groups
def decode(
    files: Annotated[list[str], typer.Argument(help="Captures, hex logs, recordings or CSV; - for standard input.")],
    emit: Annotated[Emit, typer.Option(help="What to print.")] = "readings",
    wire: Format = None,
    *,
    signals: SignalFlags,
) -> None:
    """Turn captures and recordings into JSON Lines."""
    options, failed = signals.file_options(wire), False
    for name in files:
        with terminal.progress(name, wanted=not sys.stdout.isatty()) as show:  # results would tear the bar
            notes, any_results = Notes(terminal.warn, progress=show), False
            try:
                for results in _decoded(name, emit, notes, options):
                    terminal.emit_all(results)
                    any_results = any_results or bool(results)
            except InputError as error:  # one bad file must not cost the others
                notes.about_damage(str(error))
        if any_results or not notes.damaged:  # the bytes skipped in a file of another kind say nothing
            terminal.report(name, notes.counts)
        failed = failed or notes.failed
    raise typer.Exit(failed)


def assess(file: ReadingsFile, rules: Rules = DEFAULT, until: Until = None) -> None:
    """Turn readings into assessments: one a reading, and a black one for each silence."""
    notes, rule_set = Notes(terminal.warn), load_rules(rules)
    end = parse_time(until) if until else None
    for _, assessment in assess_all(rule_set, _readings(file, notes), notes.counts, end, notes.warn):
        fields = structs.asdict(assessment).items()
        terminal.emit({name: value for name, value in fields if name != "nth" and (value or name not in _IF_ANY)})
    terminal.report(file, notes.counts)
    raise typer.Exit(bool(notes.counts["lines refused"]))


def alarms(file: ReadingsFile, rules: Rules = DEFAULT, until: Until = None) -> None:
    """Turn readings into alarm events."""
    notes, rule_set = Notes(terminal.warn), load_rules(rules)
    end = parse_time(until) if until else None
    assessed = assess_all(rule_set, _readings(file, notes), notes.counts, end, notes.warn)
    for event in alarm_events(rule_set, assessed):
        fields = {name: getattr(event, name) for name in ("subject", "t", "kind", "priority", "event", "reason")}
        terminal.emit(fields | ({"exercise": True} if event.exercise else {}))
    terminal.report(file, notes.counts)
    raise typer.Exit(bool(notes.counts["lines refused"]))


def _readings(name: str, notes: Notes) -> Iterator[Reading]:
    if name == "-":
        return written_readings(_standard_input(), notes)
    if wfdb_header(Path(name)):
        raise InputError(f"{name} is a recording; pipe it through `lifesigns decode` first")
    return written_readings(file_chunks(Path(name)), notes, subject_of(Path(name)))


def _standard_input() -> Iterator[bytes]:
    return chunks_of(cast(BufferedReader, sys.stdin.buffer))


def _decoded(name: str, emit: Emit, notes: Notes, options: FileOptions) -> Iterator[list[dict[str, Any]]]:
    """In the lots in which results are flushed: a pipe's one by one, a file's many at a time."""
    path = Path(PIPED if name == "-" else name)
    if name != "-" and is_recording(path, options):
        from ..sensor_gateway.sources.signal_file import open_signals  # SciPy is slow to import

        yield from open_signals(path, notes, options).results(emit)
        return
    chunks = _standard_input() if name == "-" else file_chunks(path, notes.progress)
    found, chunks = sniff(chunks, options.fs, options.wire)
    if found in SIGNALS:
        from ..sensor_gateway.sources.signal_file import piped_signals

        with piped_signals(found, chunks, subject_of(path), notes, options) as piped:
            yield from piped.results(emit)
        return
    if emit != "readings":
        raise InputError(f"{name} is not a recording of signals, so it has no {emit}")
    is_file = name != "-" and path.is_file()
    timeline = Timeline(earliest_time(path, found, options) if is_file else None)
    moments = timeline.place(hear(chunks, notes, subject_of(path), options.fs, options.link), name)
    lot: list[dict[str, Any]] = []
    size = _LOT if is_file else 1
    try:
        for offset, event in moments if found == "json" else none_before_start(moments, notes):
            # JSON Lines are readings already, and keep their own times.
            readings = [event] if found == "json" and isinstance(event, Reading) else from_start([(offset, event)])
            lot += (reading.plain() for reading in readings)
            if len(lot) >= size:
                yield lot
                lot = []
    except InputError as error:
        notes.about_damage(str(error))
    yield lot
