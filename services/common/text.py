"""Text files as people save them: with or without a BOM, in UTF-8, UTF-16 or a legacy code page."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

from .code_pages import PAGES, WESTERN, code_page
from .errors import InputError

LONGEST_LINE = 256 * 1024

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r\n|\n|\r")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("lifesigns-1252", _as_windows_1252)


def encoding_of(head: bytes) -> str:
    for bom, encoding in _BOMS:
        if head.startswith(bom):
            return encoding
    # UTF-16 without a BOM: in Latin text, every other byte is zero.
    even, odd = head[0:200:2], head[1:200:2]
    if odd and odd.count(0) > 0.8 * len(odd) and 0 not in even:
        return "utf-16-le"
    if odd and even.count(0) > 0.8 * len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8" if _BINARY.search(head) or _mostly_utf8(head) else _legacy(head)


def _legacy(head: bytes) -> str:
    """Western text is left to the fallback, so that UTF-8 further on in the file still reads."""
    page = code_page(head)
    return page if page and page != WESTERN else "utf-8"


def _mostly_utf8(head: bytes) -> bool:
    """Judged line by line, since a file that two programs wrote to can be in two encodings."""
    telling = [line for line in head.splitlines(keepends=True) if not line.isascii()]
    read = (codecs.utf_8_decode(line, "replace", False)[0] for line in telling)  # a head may end inside a letter
    return 2 * sum("\ufffd" not in line for line in read) >= len(telling)


def decode(data: bytes) -> str:
    return data.decode(encoding_of(data), "lifesigns-1252")


def lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """Each line as soon as it is complete, without its ending."""
    chunks, head = iter(chunks), b""
    while len(head) < 4 and (chunk := next(chunks, None)) is not None:
        head += chunk
    encoding, chunks = encoding_of(head), itertools.chain([head], chunks)
    if encoding not in PAGES:
        yield from _split(chunks, encoding)
        return
    # The page is a guess from the head, which on a serial line may be noise. It must not spoil UTF-8 that follows.
    for line in _split(chunks, "latin-1"):
        data = line.encode("latin-1")
        yield data.decode("utf-8" if _mostly_utf8(data + b"\n") else encoding, "lifesigns-1252")


def _split(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)("lifesigns-1252")
    rest, after_cr, count = "", False, 0
    for chunk in chunks:
        if text := decoder.decode(chunk):
            *whole, rest = _LINE_END.split(rest + (text.removeprefix("\n") if after_cr else text))
            after_cr, count = text.endswith("\r"), count + len(whole)
            yield from whole
        if len(rest) > LONGEST_LINE:
            raise InputError(f"line {count + 1} is over the limit of 256 KiB")
    if rest := rest + decoder.decode(b"", final=True):
        yield rest
