"""Transit time: from each R peak to the foot of its pulse, over 20 s (Sotera).

A monitor may delay the pulse wave by any part of a beat, or by more than one, so the nearest R peak need not be a
foot's own. Every lag between the two is considered: the true one is where the lags bunch most tightly, since the
others also carry the variation of the beat interval.
"""

from collections import deque
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...common.reading import Fault

WINDOW_S = 20
_LEAST_S = 10
_LEAST_FEET = 6
_STALE_S = 3.5  # an old lag must not speak for a heart that has stopped
_LAGS_S = (-0.4, 2.2)
_USUAL_S = 0.25
_WIDEST_S = 0.05  # that the closest half of the lags may spread
_ARM_MOVED_M = 0.05


class Transit(NamedTuple):
    t: float
    """The middle of the time that it covers."""
    lag_s: float
    beat_s: float
    arm_m: float | None
    """The mean height of the pulse's path above the shoulder."""

    def later_than(self, other: "Transit") -> float:
        """In seconds. In a very steady rhythm `other` may have paired each foot with a neighbouring beat."""
        half = other.beat_s / 2
        return (self.lag_s - other.lag_s + half) % other.beat_s - half


class TransitTimer:
    def __init__(self) -> None:
        self._beats: deque[float] = deque(maxlen=128)
        self._feet: deque[float] = deque(maxlen=128)
        self._heights: deque[float] = deque(maxlen=WINDOW_S)
        self._since = 0.0
        self._lag: float | None = None

    def interrupt(self, t: float) -> None:
        """Nothing up to this time can be used."""
        self._since = t
        self._heights.clear()

    def second(self, t: float, beats: Sequence[float], feet: Sequence[float], arm_m: float | None) -> Transit | Fault:
        self._beats.extend(beats)
        self._feet.extend(feet)
        if self._heights and (arm_m is None or abs(arm_m - fmean(self._heights)) > _ARM_MOVED_M):
            self.interrupt(t)
        if arm_m is not None:
            self._heights.append(arm_m)
        start = max(self._since, t - WINDOW_S)
        if t - start < _LEAST_S:
            return "noisy"
        found = np.array([foot for foot in self._feet if foot > start])
        peaks = np.array([beat for beat in self._beats if beat > start - _LAGS_S[1]])
        if min(len(found), len(peaks)) < _LEAST_FEET or t - min(found[-1], peaks[-1]) > _STALE_S:
            return "weak"
        beat_s = float(np.median(np.diff(peaks)))
        lags = (found[:, None] - peaks).ravel()
        lag = self._bunch(np.sort(lags[(lags > _LAGS_S[0]) & (lags < _LAGS_S[1])]), len(found) // 2 + 1)
        if lag is None:
            return "noisy"
        self._lag = lag
        return Transit((start + t) / 2, lag, beat_s, fmean(self._heights) if self._heights else None)

    def _bunch(self, lags: np.ndarray, count: int) -> float | None:
        """The middle of the tightest `count` lags. Of bunches that are about as tight, the one followed so far."""
        if len(lags) < count:
            return None
        lows, highs = lags[: len(lags) - count + 1], lags[count - 1 :]
        widths = highs - lows
        if widths.min() > _WIDEST_S:
            return None
        middles = ((lows + highs) / 2)[widths <= 1.6 * widths.min() + 0.002]
        middle = middles[np.abs(middles - (_USUAL_S if self._lag is None else self._lag)).argmin()]
        return float(np.median(lags[np.abs(lags - middle) <= _WIDEST_S]))
