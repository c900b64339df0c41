"""A stream of bytes to packets or readings, whether it is a capture, a hex log or JSON Lines."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from ...common import text
from ...common.batch import parse_json
from ...common.errors import InputError
from ...common.reading import Reading, parse_reading
from ..wire import hexlog
from ..wire.strap import Gap, Packet, StrapDecoder

_SNIFF_BYTES = 64 * 1024
_MOST_WARNINGS = 20


@dataclass
class Notes:
    """What a source has to say beside its readings."""

    warn: Callable[[str], None]
    counts: Counter[str] = field(default_factory=Counter)

    def about_line(self, number: int, outcome: str, cause: str) -> None:
        self.counts[f"lines {outcome}"] += 1
        if self.counts[f"lines {outcome}"] <= _MOST_WARNINGS:
            self.warn(f"line {number} {outcome}: {cause}")


class Heard(NamedTuple):
    """`t` is the time that the stream itself gave, if it gave one."""

    t: float | None
    event: Packet | Gap | Reading


def chunks_of(file: BufferedReader) -> Iterator[bytes]:
    """Whatever has arrived, without waiting for more: a pipe must stream."""
    return iter(lambda: file.read1(_SNIFF_BYTES), b"")


def file_chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from chunks_of(file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def hear(chunks: Iterable[bytes], notes: Notes) -> Iterator[Heard]:
    chunks, head = iter(chunks), b""
    reader = None
    while reader is None and len(head) < _SNIFF_BYTES and (chunk := next(chunks, None)):
        head += chunk
        reader = _recognise(head, whole=False)
    reader = reader or _recognise(head, whole=True) or hear_capture
    return reader(itertools.chain([head], chunks), notes)


def _recognise(head: bytes, whole: bool) -> Callable[[Iterable[bytes], Notes], Iterator[Heard]] | None:
    """By the first thing that makes sense, so that noise or a title before it does not mislead."""
    if _holds_packet(head):
        return hear_capture
    for line in text.decode(head).splitlines(keepends=True):
        if not whole and line[-1] not in "\r\n":
            break
        if line.lstrip().startswith("{") and line.lstrip(" \t{").startswith('"'):
            return _hear_json_lines
        if (parsed := hexlog.parse_line(line.strip())) and _holds_packet(parsed[1]):
            return _hear_hex_log
    return None


def _holds_packet(data: bytes) -> bool:
    return any(isinstance(event, Packet) for event in StrapDecoder().feed(data))


def hear_capture(chunks: Iterable[bytes], notes: Notes) -> Iterator[Heard]:
    decoder = StrapDecoder(notes.counts)
    for chunk in chunks:
        yield from (Heard(None, event) for event in decoder.feed(chunk))
    yield from (Heard(None, gap) for gap in decoder.finish())


def _hear_hex_log(chunks: Iterable[bytes], notes: Notes) -> Iterator[Heard]:
    decoder = StrapDecoder(notes.counts)
    for number, line in enumerate(text.lines(chunks), 1):
        if parsed := hexlog.parse_line(line):
            yield from (Heard(parsed[0], event) for event in (*decoder.feed(parsed[1]), *decoder.finish()))
        else:
            notes.about_line(number, "skipped", "it is not hex bytes")


def _hear_json_lines(chunks: Iterable[bytes], notes: Notes) -> Iterator[Heard]:
    return (Heard(reading.t, reading) for reading in json_lines(chunks, notes))


def json_lines(chunks: Iterable[bytes], notes: Notes) -> Iterator[Reading]:
    for number, line in enumerate(text.lines(chunks), 1):
        line = line.strip().strip("\ufeff\x1a")  # a BOM in the middle comes from joining files
        if not line or line.startswith("#"):
            continue
        try:
            reading, repair = parse_reading(parse_json(line))
        except InputError as error:
            notes.about_line(number, "refused", str(error))
            continue
        if repair:
            notes.about_line(number, "repaired", f"{repair}, so it is marked as a fault")
        yield reading
