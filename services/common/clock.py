"""The clock for time-outs, and times as people type them."""

import math
import time
from datetime import datetime

from .errors import InputError
from .reading import LATEST_TIME

# time.monotonic() stops while a laptop sleeps, so after the lid opens old values would pass as fresh.
_STEADY: int = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def steady() -> float:
    """Seconds on a clock that nobody can set and that counts through sleep."""
    return time.clock_gettime(_STEADY)


def parse_time(text: str) -> float:
    """Unix seconds from Unix seconds or ISO 8601. A time without a zone is local."""
    try:
        t = float(text)
    except ValueError:
        try:
            t = datetime.fromisoformat(text.strip()).timestamp()
        except (ValueError, OverflowError):
            t = math.nan
    if not 0 <= t <= LATEST_TIME:
        raise InputError(f"{text[:40]!r} is not a time: give Unix seconds or the form 2026-01-05T10:00:00Z")
    return t
