"""Live waveforms, on their way to the pages that watch them. Nothing is parsed or kept while nobody does."""

import contextlib
from collections import deque
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from ..common.batch import HISTORY_AFTER_S, dump, parse_batch
from ..common.errors import InputError
from ..common.waveform import Waveform

MOST_WAITING = 64  # blocks for one page; one that falls behind loses the oldest, and draws a gap
_STALE_AFTER_S = 5.0  # here; a block that waited longer is no longer live


class Watcher:
    """One page's queue. Blocks stay packed until they are sent."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Waveform, float, float]] = deque(maxlen=MOST_WAITING)

    def offer(self, block: Waveform, age_s: float, arrived: float) -> None:
        self._waiting.append((block, age_s, arrived))

    def drain(self, now: float) -> list[dict[str, Any]]:
        """What has come since the last call. `age_s` is that of a block's end."""
        blocks = []
        while self._waiting:
            block, age_s, arrived = self._waiting.popleft()
            if now - arrived <= _STALE_AFTER_S:
                with contextlib.suppress(InputError):  # the archive sets it aside with the cause
                    blocks.append(block.plain() | {"age_s": round(age_s + now - arrived, 3)})
        return blocks


class Waves:
    def __init__(self) -> None:
        self._watchers: dict[str, list[Watcher]] = {}

    @contextlib.contextmanager
    def watch(self, subject: str) -> Iterator[Watcher]:
        watcher = Watcher()
        self._watchers.setdefault(subject, []).append(watcher)
        try:
            yield watcher
        finally:
            self._watchers[subject].remove(watcher)
            if not self._watchers[subject]:
                del self._watchers[subject]

    def take(self, payload: bytes, arrived: float) -> None:
        """A gateway's message of waveforms. Backlogs and imports are the archive's alone."""
        if not self._watchers:
            return
        try:
            batch = parse_batch(payload)
        except InputError:
            return
        if batch.history or batch.imported:
            return
        for item in batch.items:
            if (block := self._watched(item)) is None:
                continue
            age_s = 0.0 if batch.sent is None else max(batch.sent - block.t - block.n / block.fs, 0.0)
            if age_s <= HISTORY_AFTER_S:
                for watcher in self._watchers[block.subject]:
                    watcher.offer(block, age_s, arrived)

    def _watched(self, item: object) -> Waveform | None:
        if isinstance(item, dict) and isinstance(subject := item.get("subject"), str) and subject in self._watchers:
            with contextlib.suppress(ValidationError):
                return Waveform.model_validate_json(dump(item))
        return None
