"""`lifesigns compare`: our rates against a reference monitor's."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ..common.agreement import Report, agreements, pairs, report_of
from ..common.errors import InputError
from ..common.reading import Reading
from ..sensor_gateway.sources.files import AS_IT_IS, FileOptions, from_start, open_file
from ..sensor_gateway.sources.notes import Notes
from . import terminal
from .groups import with_groups
from .signal_options import SignalFlags


@with_groups
def compare(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, a capture, a table or JSON Lines.")],
    reference: Annotated[Path, typer.Argument(metavar="REFERENCE", help="What the reference monitor said.")],
    offset: Annotated[float, typer.Option(metavar="S", help="Seconds to add to the reference's times.")] = 0,
    each: Annotated[bool, typer.Option("--each", help="Print every difference in place of the summary.")] = False,
    *,
    signals: SignalFlags,
) -> None:
    """Give the differences between a file's vitals and a reference monitor's."""
    if not math.isfinite(offset):
        raise InputError("--offset is a number of seconds")
    ours = _Side(file, signals.file_options())
    theirs = _Side(reference)
    if ours.began is not None and theirs.began is not None:
        offset += theirs.began - ours.began
    our_reports, their_reports = ours.reports(), theirs.reports(offset)
    found, paired = pairs(our_reports, their_reports), False
    if each:
        for pair in found:
            if pair.ours is not None:
                terminal.emit(pair._asdict() | {"difference": pair.difference})
                paired = True
    else:
        with terminal.progress(file.name) as ours.notes.progress:
            summary = agreements(found)
        for agreement in summary:
            terminal.emit(agreement._asdict())
            paired = True
    if not paired:
        deque(chain(our_reports, their_reports), maxlen=0)  # to their ends, so as to say what each holds
        hint = "; --offset moves the reference in time" if ours.vitals & theirs.vitals else ""
        raise InputError(f"nothing overlaps: {ours.describe()}, and {theirs.describe()}{hint}")
    for side in (ours, theirs):
        terminal.report(str(side.path), side.notes.counts)
    raise typer.Exit(ours.notes.failed or theirs.notes.failed)


class _Side:
    """One of the two files, and what has been seen in it so far."""

    def __init__(self, path: Path, options: FileOptions = AS_IT_IS) -> None:
        self.path, self.notes = path, Notes(terminal.warn)
        self._source = open_file(path, self.notes, options)
        self.began, _ = self._source.dates()
        self.vitals: set[str] = set()
        self._first, self._last = math.inf, -math.inf

    def reports(self, offset: float = 0) -> Iterator[Report]:
        subject = None
        for reading in self._readings():
            subject, t = subject or reading.subject, round(reading.t + offset, 3)
            if reading.subject != subject:
                raise InputError(f"{self.path} holds both {subject} and {reading.subject}; compare one at a time")
            if t < self._last:
                raise InputError(f"{self.path} is not in time order at t = {reading.t}; sort it by time")
            report = report_of(reading, t)
            self._first, self._last = min(self._first, t), t
            self.vitals.update(vital for vital, value in report.vitals.items() if value is not None)
            yield report

    def _readings(self) -> Iterator[Reading]:
        """In seconds from the start. Times that are not dates, as `decode` writes them, count from there already."""
        for at, event in self._source.moments(None):
            yield from [event] if isinstance(event, Reading) and self.began is None else from_start([(at, event)])

    def describe(self) -> str:
        if not self.vitals:
            return f"{self.path} gives no vitals"
        return f"{self.path} gives {', '.join(sorted(self.vitals))} from {self._first:.0f} to {self._last:.0f} s"
