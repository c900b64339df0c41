"""A file as a series of moments, each so many seconds from its start, to decode, play or import."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from ...common.errors import InputError
from ...common.reading import Reading
from ...common.waveform import Waveform
from ..wire.strap import PERIOD_S, Gap, Packet
from .stream import Heard, Notes, file_chunks, hear

Event = Packet | Gap | Reading | Waveform
Moment = tuple[float, Event]

_A_REAL_DATE = 315_532_800  # 1980; smaller times count from a file's start


class SourceFile(Protocol):
    @property
    def files(self) -> Sequence[Path]: ...

    def dates(self) -> tuple[float | None, float]:
        """When the file says it began, if it does, and how long it lasts."""

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        """Readings and waveforms carry seconds from the start. `block_s` is a waveform's length; None for none."""


def open_file(path: Path, notes: Notes) -> SourceFile:
    if (header := wfdb_header(path)) is not None:
        from .signal_file import SignalFile  # SciPy and wfdb take seconds to import

        return SignalFile(header, notes)
    if not path.is_file():
        raise InputError(f"{path} is a folder, not a file" if path.is_dir() else f"there is no file or port {path}")
    return StreamFile(path, notes)


def wfdb_header(path: Path) -> Path | None:
    """A record may be named by its header, by its signal file, or without an ending."""
    header = path.with_suffix(".hea") if path.suffix in (".hea", ".dat", ".mat") else Path(f"{path}.hea")
    return header if header.is_file() and (path.suffix in (".hea", ".dat", ".mat") or not path.exists()) else None


def fingerprint(source: SourceFile, *settings: object) -> str:
    """The same content imported in the same way is the same stream, whatever the file is called."""
    digest = hashlib.sha256(repr(settings).encode())
    for path in source.files:
        for chunk in file_chunks(path):
            digest.update(chunk)
    return digest.hexdigest()[:32]


class StreamFile:
    """A capture, a hex log or JSON Lines."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.files = [path]
        self._path, self._notes = path, notes

    def dates(self) -> tuple[float | None, float]:
        timeline = Timeline()
        moments = timeline.place(hear(file_chunks(self._path), Notes(lambda _: None)), str(self._path))
        duration = max(offset for offset, _ in moments)
        return (timeline.origin if (timeline.origin or 0) >= _A_REAL_DATE else None), duration

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        return Timeline().place(hear(file_chunks(self._path), self._notes), str(self._path))


class Timeline:
    """Counts from the first time that a stream gives. Without times, each sensor sends a packet every 2 s."""

    def __init__(self) -> None:
        self.origin: float | None = None
        self._next: Counter[int] = Counter()

    def place(self, heard: Iterable[Heard], name: str) -> Iterator[Moment]:
        offset, found = 0.0, False
        for t, event in heard:
            if t is not None:
                self.origin = t if self.origin is None else self.origin
                offset = round(t - self.origin, 6)
            if isinstance(event, Packet):
                offset = self._next[event.sensor_id] / 1000 if t is None else offset
                self._next[event.sensor_id] = round((offset + PERIOD_S) * 1000)
            found = found or not isinstance(event, Gap)
            yield offset, event
        if not found:
            raise InputError(f"{name} holds no strap packet and no reading; is it a capture, a hex log or JSON Lines?")
