"""Tells what a file is by its first bytes, so that it works on a pipe and whatever the file is called."""

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from ...common import text
from ...common.errors import InputError
from ..wire import hexlog
from ..wire.detect import Wire, checked_format, unchecked_format
from ..wire.lines import holds_packet, stamped_packet
from .csv_layout import HEAD_LINES, find_layout

Format = Literal["capture", "hex log", "ble", "bare words", "json", "readings", "samples", "edf", "wav"]
SIGNALS: tuple[Format, ...] = ("samples", "edf", "wav")

SNIFF_BYTES = 64 * 1024
A_REAL_DATE = 315_532_800  # 1980; smaller times count from a file's start

_FORCED: dict[Wire, Format] = {"hex-log": "hex log", "ble": "ble"}
_EDF = re.compile(rb"0 {7}[^\r\n]{160}|\xffBIOSEMI")
_JSON_ARRAY = re.compile(r'\s*\[\s*\{\s*"')
_WAV = re.compile(rb"(RIFF|RIFX|RF64)....WAVE", re.DOTALL)


def wfdb_header(path: Path) -> Path | None:
    """A record may be named by its header, by its signal file, or without an ending."""
    ending = path.suffix.lower()
    if ending == ".hea":
        headers = [path]
    elif ending in (".dat", ".mat"):
        headers = [path.with_suffix(".hea"), path.with_suffix(".HEA")]
    else:
        headers = [] if path.exists() else [Path(f"{path}.hea")]
    return next(filter(Path.is_file, headers), None)


def sniff(chunks: Iterable[bytes], fs: float | None = None, wire: Wire | None = None) -> tuple[Format, Iterator[bytes]]:
    """The format, as soon as it is plain, and all the bytes again."""
    if wire:
        return _FORCED.get(wire, "capture"), iter(chunks)
    chunks, head = iter(chunks), b""
    found = None
    while found is None and len(head) < SNIFF_BYTES and (chunk := next(chunks, None)):
        head += chunk
        found = _recognise(head, fs, whole=False)
    return found or format_of(head, fs), itertools.chain([head], chunks)


def format_of(head: bytes, fs: float | None = None) -> Format:
    return _recognise(head, fs, whole=True) or "capture"


def _recognise(head: bytes, fs: float | None, whole: bool) -> Format | None:
    """By the first thing that makes sense, so that noise or a title before it does not mislead."""
    if _WAV.match(head):
        return "wav"
    if _EDF.match(head):
        return "edf"
    if checked_format(head):
        return "capture"
    lines = text.decode(head).splitlines(keepends=True)
    if lines and lines[-1][-1] not in "\r\n" and (not whole or len(head) >= SNIFF_BYTES):
        lines.pop()
    for line in lines:
        if line.lstrip().startswith("{") and line.lstrip(" \t{").startswith('"'):
            return "json"
        parsed = hexlog.parse_line(line.strip()) or stamped_packet(line.strip())
        if parsed and holds_packet(line, parsed[1]):
            return "hex log"
    if whole and _JSON_ARRAY.match(text.decode(head)):
        raise InputError("this is one JSON array; write each reading on a line of its own, as `jq -c '.[]'` does")
    if not (layout := find_layout([line.rstrip("\r\n") for line in lines[:HEAD_LINES]])):
        look = unchecked_format(text.decode(head), whole and len(head) < SNIFF_BYTES)
        return None if look is None else "ble" if look == "ble" else "bare words"
    readings = layout.holds_readings(fs)
    if whole:
        return "samples" if readings is False else "readings"
    # A remark such as "HR,72" above the table must not pass for it.
    return "readings" if readings and layout.time is not None else None
