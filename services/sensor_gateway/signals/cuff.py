"""A cuff's pressure to measurements. Each is given as soon as its sweep has passed both ends of the pressure."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .filters import bridge_gaps
from .oscillometry import measure
from .results import Pressure

_EMPTY_MMHG = 15.0
_TRIED_MMHG = 50.0  # less is a cuff being handled
_LONGEST_S = 180
_STALLED_S, _STALLED_MMHG = 10, 4.0
_ENOUGH_HZ = 50


class CuffSecond(NamedTuple):
    result: Pressure | Fault | None
    """Of a measurement that ended in this second."""
    squeezing: bool


class _Part(NamedTuple):
    samples: Samples
    level: float
    moving: bool


class CuffChain:
    def __init__(self, fs: float) -> None:
        self._fs, self._stride = fs, max(1, int(fs // _ENOUGH_HZ))
        self._parts: list[_Part] = []
        self._levels: deque[float] = deque(maxlen=_STALLED_S)
        self._measured: set[str] = set()

    def second(self, block: Samples, moving: bool = False) -> CuffSecond:
        """One second of samples in mmHg."""
        block = np.where(np.abs(block) < 1000, block, np.nan)
        if np.isnan(block).mean() > 0.25:
            self._parts, self._measured = [], set()
            return CuffSecond("leads_off", False)
        block = bridge_gaps(block, None)
        level = float(np.median(block))
        self._levels.append(level)
        stalled = len(self._levels) == _STALLED_S and max(self._levels) - min(self._levels) < _STALLED_MMHG
        if level < _EMPTY_MMHG or stalled or len(self._parts) >= _LONGEST_S:
            return CuffSecond(self._finish(), False)
        self._parts.append(_Part(block, level, moving))
        way, parts = self._sweeps()[-1]
        if way not in self._measured and isinstance(result := self._measure(parts), Pressure):
            self._measured.add(way)
            return CuffSecond(result, True)
        return CuffSecond(None, True)

    def _sweeps(self) -> list[tuple[str, list[_Part]]]:
        """Up to the highest pressure, and down from it once it is clearly falling."""
        levels = [part.level for part in self._parts]
        top = levels.index(max(levels))
        if levels[-1] > levels[top] - 10:
            return [("up", self._parts)]
        return [("up", self._parts[: top + 1]), ("down", self._parts[top:])]

    def _measure(self, parts: list[_Part]) -> Pressure | Fault:
        samples = np.concatenate([part.samples for part in parts])
        thinned = samples[: len(samples) // self._stride * self._stride].reshape(-1, self._stride).mean(axis=1)
        result = measure(thinned, self._fs / self._stride)
        low, high = ((result.dia or 0) - 10, result.sys + 10) if isinstance(result, Pressure) else (0, np.inf)
        return "noisy" if any(part.moving and low <= part.level <= high for part in parts) else result

    def _finish(self) -> Pressure | Fault | None:
        """An attempt that gave no pressure says why."""
        result = None
        if not self._measured and any(part.level > _TRIED_MMHG for part in self._parts):
            result = self._measure(max((parts for _, parts in self._sweeps()), key=len))
        self._parts, self._measured = [], set()
        return result
