"""Files that are made as they are read, and a zip of them that is too."""

import hashlib
import io
import re
import time
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

_CHUNK_BYTES = 64 * 1024


class File(NamedTuple):
    """Read its chunks to the end before asking for the next file."""

    name: str
    chunks: Iterable[bytes]


def stem(subject: str | None, exercise: bool = False) -> str:
    """A name that any memory stick and WFDB will take. Subjects that differ get names that differ."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", subject or "everyone").strip("_-")
    if subject and plain != subject:
        plain += f"_{hashlib.sha256(subject.encode()).hexdigest()[:6]}"
    return "EXERCISE-" * exercise + plain


def gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """In chunks that are worth a write."""
    chunk = bytearray()
    for piece in pieces:
        chunk += piece
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    if chunk:
        yield bytes(chunk)


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.written: list[bytes] = []

    def write(self, data: Any) -> int:
        self.written.append(bytes(data))
        return len(data)

    def drain(self) -> list[bytes]:
        written, self.written = self.written, []
        return written


def zipped(files: Iterable[File]) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for file in files:
            entry = zipfile.ZipInfo(file.name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))
            entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=True) as member:
                for chunk in gathered(file.chunks):
                    member.write(chunk)
                    yield from pipe.drain()
    yield from pipe.drain()
