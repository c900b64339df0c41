"""What the archive does between stores: joining waveform blocks, and retention."""

import logging
import time
from collections.abc import Iterator

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from ..common.clock import steady
from . import compaction, retention
from .database import cause

log = logging.getLogger(__name__)

_TURN_S = 0.05  # a reading that arrives meanwhile waits this long, and one step more
_JOIN_EVERY_S = 1
_SWEEP_EVERY_S = 3600
_RETRY_S = 30


class Upkeep:
    def __init__(self, engine: Engine, keep_days: float | None) -> None:
        self.problem: str | None = None
        self._engine, self._keep_s = engine, (keep_days or 0) * 86_400
        self._steady_to_wall = time.time() - steady()
        self._sweep: Iterator[int] | None = None
        self._join_at = self._sweep_at = 0.0
        self._dropped = 0

    def turn(self) -> None:
        end = steady() + _TURN_S
        try:
            while self._join() | self._drop() and steady() < end:  # a step of each, so that neither starves
                pass
        except DBAPIError as error:
            if not self.problem:
                log.error("cannot tidy the archive: %s", cause(error))
            self.problem = f"cannot compact or drop old records ({cause(error)[:120]})"
            self._sweep, self._join_at, self._sweep_at = None, steady() + _RETRY_S, steady() + _RETRY_S

    def retry(self) -> None:
        """The database is back, so a complaint about it must not stay on the board."""
        self._join_at = 0.0

    def _join(self) -> bool:
        if steady() < self._join_at:
            return False
        if not (joined := compaction.join_one(self._engine, time.time())):
            self._join_at = steady() + _JOIN_EVERY_S
        self.problem = None
        return joined

    def _drop(self) -> bool:
        if not self._keep_s or steady() < self._sweep_at:
            return False
        self._sweep = self._sweep or retention.sweep(self._engine, self._cutoff)
        if (dropped := next(self._sweep, None)) is not None:
            self._dropped += dropped
            return True
        if self._dropped:
            log.info("retention dropped %d readings and waveform rows", self._dropped)
        self._sweep, self._dropped, self._sweep_at = None, 0, steady() + min(_SWEEP_EVERY_S, self._keep_s / 4)
        return False

    def _cutoff(self) -> float:
        """A date that is set forward by mistake while the archive runs makes nothing older."""
        return min(time.time(), steady() + self._steady_to_wall) - self._keep_s
