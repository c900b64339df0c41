"""How HL7 v2 is spelt: escapes, segments, times and numbers."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from decimal import Decimal

_LONGEST = 999
_ESCAPES = {"|": "F", "^": "S", "&": "T", "~": "R", "\\": "E", "\n": ".br", "\r": ".br", "\r\n": ".br"}
_SPECIAL = re.compile(r'\r\n|[|^&~\\\x00-\x1f\x7f]|^"(?="$)')  # two quotes alone mean "delete this field"


def escape(text: object) -> str:
    """Control characters go as hex, so that no text can end a segment or an MLLP frame."""
    return _SPECIAL.sub(lambda found: f"\\{_ESCAPES.get(found[0]) or f'X{ord(found[0]):02X}'}\\", str(text))


def pieces(text: str) -> list[str]:
    """Escaped, and cut between words into values that a strict receiver takes. Joined, they are the text again."""
    found = [""]
    for word in map(escape, re.findall(r"\S{1,100}\s{0,50}|\s{1,100}", text.replace("\r\n", "\n"))):
        if len(found[-1]) + len(word) > _LONGEST:
            found.append("")
        found[-1] += word
    return found


def segment(name: str, fields: Mapping[int, object]) -> str:
    """Fields by their number in the standard, already escaped."""
    first = 2 if name == "MSH" else 1  # MSH-1 is the separator itself
    return "|".join([name, *(str(fields.get(number, "")) for number in range(first, max(fields) + 1))]).rstrip("|")


def stamp(t: float) -> str:
    then = datetime.fromtimestamp(t, UTC)
    return f"{then:%Y%m%d%H%M%S}{f'.{then.microsecond // 1000:03}'.rstrip('0').rstrip('.')}+0000"


def number(value: float) -> str:
    """NM has no exponent, and at most 16 characters."""
    return f"{Decimal(str(round(value, 4))).normalize():f}"
