"""A file as a series of moments, each so many seconds from its start, to decode, play or import."""

import contextlib
import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from msgspec import structs

from ...common import text
from ...common.errors import InputError
from ...common.reading import Reading
from ...common.waveform import Waveform
from ..wire.detect import Wire
from ..wire.packets import Frame, Gap, Report
from .band_seconds import BandSecond
from .formats import A_REAL_DATE, SIGNALS, Format, format_of, wfdb_header
from .link import LinkOptions
from .log_times import LogTimes
from .stream import Heard, Notes, file_chunks, head_of, hear, subject_of

Event = Frame | Gap | Reading | Waveform
Moment = tuple[float, Event]


@dataclass(frozen=True)
class FileOptions:
    names: Mapping[str, str] = field(default_factory=dict)
    """A file's own names for signals, each with a known one."""
    fs: float | None = None
    """The rows in a second, for CSV without times."""
    monitor: Mapping[str, Any] = field(default_factory=dict)
    """The fields of MonitorSettings that differ from its defaults."""
    wire: Wire | None = None
    """The wire format, where it is not to be detected."""

    @property
    def link(self) -> LinkOptions:
        return LinkOptions(self.wire, self.monitor)


AS_IT_IS = FileOptions()


class SourceFile(Protocol):
    @property
    def files(self) -> Sequence[Path]: ...

    def dates(self) -> tuple[float | None, float]:
        """When the file says it began, if it does, and how long it lasts."""

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        """Readings and waveforms carry seconds from the start. `block_s` is a waveform's length; None for none."""


def is_recording(path: Path, options: FileOptions = AS_IT_IS) -> bool:
    if options.wire:
        return False
    if wfdb_header(path):
        return True
    return path.is_file() and format_of(head_of(path), options.fs) in SIGNALS


def open_file(path: Path, notes: Notes, options: FileOptions = AS_IT_IS) -> SourceFile:
    if is_recording(path, options):
        from .signal_file import open_signals  # SciPy is slow to import

        return open_signals(path, notes, options)
    if not path.is_file():
        raise InputError(f"{path} is a folder, not a file" if path.is_dir() else f"there is no file or port {path}")
    return StreamFile(path, notes, options)


def from_start(moments: Iterable[Moment]) -> Iterator[Reading]:
    for offset, event in moments:
        t = int(offset) if offset == int(offset) else offset
        if isinstance(event, Report):
            yield event.reading(str(event.sensor), t)
        elif isinstance(event, Reading):
            yield event if event.t == t else structs.replace(event, t=t)


def earliest_time(path: Path, found: Format, options: FileOptions) -> float | None:
    """Of a table or a hex log, whose first line need not be its earliest."""
    times: Iterable[float | None] = ()
    if found == "readings":
        times = (t for t, _ in hear(file_chunks(path), Notes(lambda _: None), fs=options.fs))
    elif found in ("hex log", "ble"):
        times = (line[0] for line in map(LogTimes().parse, text.lines(file_chunks(path))) if line)
    earliest = None
    with contextlib.suppress(InputError):  # whoever reads the file is told
        for t in times:
            if t is not None and (earliest is None or t < earliest):
                earliest = t
    return earliest


def none_before_start(moments: Iterable[Moment], notes: Notes) -> Iterator[Moment]:
    """A pipe cannot be searched for its earliest time, and no other time would be true."""
    for offset, event in moments:
        if offset >= 0:
            yield offset, event
        elif isinstance(event, Reading | Report):
            who = event.subject if isinstance(event, Reading) else f"sensor {event.sensor}"
            cause = f"it is {-offset:g} s before the first line; sort by time, or give a file and not a pipe"
            notes.about(f"a line of {who}", "refused", cause)


def fingerprint(source: SourceFile, *settings: object) -> str:
    """The same content imported in the same way is the same stream, whatever the file is called."""
    digest = hashlib.sha256(repr(settings).encode())
    for path in source.files:
        for chunk in file_chunks(path):
            digest.update(chunk)
    return digest.hexdigest()[:32]


class StreamFile:
    """A capture, a hex log, or readings as JSON Lines or CSV."""

    def __init__(self, path: Path, notes: Notes, options: FileOptions = AS_IT_IS) -> None:
        self.files = [path]
        self._path, self._notes, self._options = path, notes, options
        self.subject = subject_of(path) if self._is_table() else None

    def dates(self) -> tuple[float | None, float]:
        timeline = Timeline()
        moments = self._place(timeline, Notes(lambda _: None))
        duration = max(offset for offset, _ in moments)
        return (timeline.origin if (timeline.origin or 0) >= A_REAL_DATE else None), duration

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        return self._place(Timeline(), self._notes)

    def _place(self, timeline: "Timeline", notes: Notes) -> Iterator[Moment]:
        chunks, options = file_chunks(self._path, notes.progress), self._options
        heard = hear(chunks, notes, subject_of(self._path), options.fs, options.link)
        return timeline.place(heard, str(self._path))

    def _is_table(self) -> bool:
        """Whether the file's name may be its subject, and so a part of what is imported."""
        return format_of(head_of(self._path), self._options.fs) == "readings"


class Timeline:
    """Counts from `origin`, or else the first time given. Without times, each sensor keeps its format's pace."""

    def __init__(self, origin: float | None = None) -> None:
        self.origin = origin
        self._next: Counter[tuple[str, int | str]] = Counter()

    def place(self, heard: Iterable[Heard], name: str) -> Iterator[Moment]:
        offset, found = 0.0, False
        for t, event in heard:
            if t is not None:
                self.origin = t if self.origin is None else self.origin
                offset = round(t - self.origin, 6)
            if isinstance(event, BandSecond):
                offset = event.end_s if t is None else offset
            elif isinstance(event, Report):
                offset = self._next[event.kind, event.sensor] / 1000 if t is None else offset
                self._next[event.kind, event.sensor] = round((offset + event.period_s) * 1000)
            found = found or not isinstance(event, Gap)
            yield offset, event
        if not found:
            raise InputError(f"{name} holds no packet and no reading; is it a capture, a recording or a table?")
