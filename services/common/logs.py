"""One line for each event, with no secrets, no wearers' details and no floods."""

import logging
import re
import sqlite3
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any

from .errors import InputError

MOST_LINE = 1000
MOST_REPEATS, _REPEATS_WITHIN_S = 20, 60
_MOST_REMEMBERED = 1000

_SECRETS = re.compile(r"(://[^\s:/@]*:)[^\s/]+(?=@)|(Bearer |\b(?:token|code|password)=)[^\s&]+|\b[0-9a-f]{48}\b")
# These speak of the code or the machine. Any other error may quote the value that caused it, such as a name.
_SAFE_TO_QUOTE = (OSError, ImportError, NameError, AttributeError, TypeError, RuntimeError, sqlite3.Error, InputError)


def scrub(text: str) -> str:
    text = _SECRETS.sub(lambda found: f"{found[1] or found[2] or ''}***", text[: 8 * MOST_LINE])
    return "".join(one if one.isprintable() else " " for one in text[:MOST_LINE]).strip()


class TidyFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__(datefmt="%Y-%m-%d %H:%M:%S")

    def format(self, record: logging.LogRecord) -> str:
        line = f"{self.formatTime(record, self.datefmt)} {record.levelname} {scrub(record.getMessage())}"
        if left_out := getattr(record, "left_out", 0):
            line += f" (and {left_out} more like it)"
        error = record.exc_info[1] if record.exc_info else None
        return "\n".join([line, *_trace(error)])


def _trace(error: BaseException | None, depth: int = 0) -> Iterator[str]:
    if error is None or depth > 4 or type(error).__name__ == "CancelledError":  # a request that a stop cut short
        return
    inner = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__
    yield from _trace(inner, depth + 1)
    yield "Traceback (most recent call last):"
    yield "".join(traceback.format_tb(error.__traceback__, limit=-20)).rstrip()
    words = scrub(str(error)) if isinstance(error, _SAFE_TO_QUOTE) else "its text is withheld, as it may name a wearer"
    yield f"{type(error).__name__}: {words}"


class FewRepeats(logging.Filter):
    """A line that keeps coming is counted, and the count goes out with it in a later minute."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: dict[str, tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        key = record.getMessage()[:MOST_LINE]
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        since, count = self._seen.get(key, (record.created, 0))
        if not 0 <= record.created - since < _REPEATS_WITHIN_S:
            record.left_out, since, count = max(count - MOST_REPEATS, 0), record.created, 0
        self._seen[key] = (since, count + 1)
        return count < MOST_REPEATS


def start_logging() -> None:
    """To standard error. What nothing caught takes the same way."""
    handler = logging.StreamHandler()
    handler.setFormatter(TidyFormatter())
    handler.addFilter(FewRepeats())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("lifesigns").setLevel(logging.INFO)

    def uncaught(_kind: Any, error: BaseException | None, _frames: Any = None) -> None:
        if not isinstance(error, SystemExit):
            logging.getLogger("lifesigns").critical("stopped by an unexpected error", exc_info=error)

    sys.excepthook = uncaught
    threading.excepthook = lambda failure: uncaught(failure.exc_type, failure.exc_value)
