"""The hex log: a packet a line, after an optional time. A # starts a comment."""

import contextlib
import re
from datetime import datetime

_BYTE = r"(?:0x)?[0-9a-f]{2}"
_BYTES = re.compile(rf"(?:{_BYTE}[\s,;:-]*)+", re.IGNORECASE)
_TIME = re.compile(r"(\d+[.,]\d{3,}|\d+\.\d+|\d{9,10}|\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-]\d\d:?\d\d)?)[\s,;]+(?=\S)")


def format_line(t: float, raw: bytes) -> str:
    return f"{t:.3f} {raw.hex(' ').upper()}"


def content(line: str) -> str:
    """Without its comment, quotes and padding."""
    return line.partition("#")[0].replace('"', " ").strip(" \t\u00a0\ufeff\x1a,;")


def parse_line(line: str) -> tuple[float | None, bytes] | None:
    """The line's time, if it has one, and its bytes. None for a line that is not hex."""
    line, t = content(line), None
    if stamp := _TIME.match(line):
        with contextlib.suppress(ValueError, OverflowError):
            text = stamp[1].replace(",", ".")
            t = datetime.fromisoformat(text).timestamp() if "-" in text else float(text)
            line = line[stamp.end() :]
    if (line and not _BYTES.fullmatch(line)) or (t is not None and not 0 <= t < 1e10):
        return None
    return t, bytes.fromhex(re.sub(r"0[xX]|[\s,;:-]", "", line))
