"""A stream of bytes to packets or readings, whether it is a capture, a hex log, JSON Lines or CSV."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from ...common import text
from ...common.batch import parse_json
from ...common.errors import InputError
from ...common.reading import Reading, parse_reading
from ..wire.lines import frames_in
from ..wire.packets import Frame, Gap
from .csv_layout import HEAD_LINES, find_layout
from .csv_readings import csv_readings
from .formats import SIGNALS, SNIFF_BYTES, sniff
from .link import DETECT, Link, LinkOptions
from .log_times import LogTimes
from .notes import Notes as Notes

PIPED = "stdin"
"""The subject of what comes through a pipe and names none."""


class Heard(NamedTuple):
    """`t` is the time that the stream itself gave, if it gave one."""

    t: float | None
    event: Frame | Gap | Reading


def chunks_of(file: BufferedReader) -> Iterator[bytes]:
    """Whatever has arrived, without waiting for more: a pipe must stream."""
    return iter(lambda: file.read1(SNIFF_BYTES), b"")


def file_chunks(path: Path, progress: Callable[[float], None] | None = None) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            for chunk in chunks_of(file):
                yield chunk
                if progress and size:
                    progress(file.tell() / size)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def head_of(path: Path) -> bytes:
    return next(file_chunks(path), b"")


def subject_of(path: Path) -> str:
    return "".join(filter(str.isprintable, path.stem))[:64].strip() or "recording"


def hear(
    chunks: Iterable[bytes],
    notes: Notes,
    subject: str = PIPED,
    fs: float | None = None,
    link: LinkOptions = DETECT,
) -> Iterator[Heard]:
    found, chunks = sniff(chunks, fs, link.wire)
    if found in SIGNALS:
        raise InputError("this is a recording of signals; give the gateway its file, and not a pipe")
    if found in ("capture", "bare words"):
        return hear_capture(chunks, Link(notes, link if found == "capture" else replace(link, wire="bare-band-hex")))
    if found in ("hex log", "ble"):
        return _hear_hex_log(chunks, notes, Link(notes, link), bluetooth=found == "ble")
    readings = json_lines(chunks, notes) if found == "json" else _table(chunks, notes, subject, fs)
    return (Heard(reading.t, reading) for reading in readings)


def written_readings(chunks: Iterable[bytes], notes: Notes, subject: str = PIPED) -> Iterator[Reading]:
    """From JSON Lines or CSV."""
    found, chunks = sniff(chunks)
    if found in SIGNALS:
        raise InputError("this holds signals, or no column such as hr or rr; `lifesigns decode` makes readings of it")
    return _table(chunks, notes, subject, None) if found == "readings" else json_lines(chunks, notes)


def _table(chunks: Iterator[bytes], notes: Notes, subject: str, fs: float | None) -> Iterator[Reading]:
    """The first chunk is the one in which the table was recognised, so a pipe is not kept waiting for more."""
    head = next(chunks)
    if layout := find_layout(list(itertools.islice(text.lines([head]), HEAD_LINES))):
        yield from csv_readings(layout, text.lines(itertools.chain([head], chunks)), notes, subject, fs)


def hear_capture(chunks: Iterable[bytes], link: Link) -> Iterator[Heard]:
    for chunk in chunks:
        yield from (Heard(None, event) for event in link.feed(chunk))
    yield from (Heard(None, event) for event in link.finish())


def _hear_hex_log(chunks: Iterable[bytes], notes: Notes, link: Link, bluetooth: bool) -> Iterator[Heard]:
    t, times = None, LogTimes()
    for number, line in enumerate(text.lines(chunks), 1):
        if not (parsed := times.parse(line)):
            notes.about_line(number, "skipped", "it is not hex bytes")
        elif parsed[1]:
            t = parsed[0]
            yield from (Heard(t, event) for event in link.take(frames_in(line, parsed[1], notes.counts, bluetooth)))
    yield from (Heard(t, event) for event in link.finish())


def json_lines(chunks: Iterable[bytes], notes: Notes) -> Iterator[Reading]:
    for number, line in enumerate(text.lines(chunks), 1):
        line = line.strip().strip("\ufeff\x1a")  # a BOM in the middle comes from joining files
        if not line or line.startswith(("#", "//", "```")):
            continue
        try:
            reading, repair = parse_reading(parse_json(line))
        except InputError as error:
            notes.about_line(number, "refused", str(error))
            continue
        if repair:
            notes.about_line(number, "repaired", f"{repair}, so it is marked as a fault")
        yield reading
