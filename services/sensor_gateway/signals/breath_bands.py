"""One or two bands, at any sampling rate, as one trace of ten points a second."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from ...common.waveform import Samples
from .filters import bridge_gaps

POINTS = 10
"""In a second."""
DELAY_S = 2
LARGEST = 1e12
COMPARE_S = 6
OPPOSED = 0.3

_TAPS = 2 * DELAY_S * POINTS + 1
_SLOW = signal.firwin(_TAPS, 0.65, window=("kaiser", 3.0), fs=POINTS)
_FAST = signal.firwin(_TAPS, 1.6, window=("kaiser", 3.0), fs=POINTS)
_HISS = np.pad([1, -4, 6, -4, 1], (_TAPS - 5, 0)) / np.sqrt(70)  # blind to breath and heartbeat; white noise at par
_FILTERS = np.array(
    [np.pad(taps, (k, POINTS - 1 - k)) for taps in (_SLOW, _FAST, _FAST - _SLOW, _HISS) for k in range(POINTS)]
)


class Trace(NamedTuple):
    """One second, `DELAY_S` late."""

    slow: list[float]
    """Up to about 40 a minute, which leaves out the heartbeat."""
    fast: list[float]
    """Up to about 90 a minute, which does not."""
    ripple: float
    """The swing of what `fast` has and `slow` has not."""
    hiss: float
    """The RMS of noise at one point."""


class Bands:
    """Sums how the bands move, not where they lie. That centres each, and one can leave or join without a step."""

    def __init__(self, fs: float, count: int) -> None:
        self._bands = [_Band(fs) for _ in range(count)]
        self._moves = np.zeros((count, COMPARE_S * POINTS))
        self._sum = np.zeros(_TAPS + POINTS - 1)
        self.paradoxical = False
        """The belly falls as the chest rises, so that their plain sum would cancel."""

    @property
    def missing_s(self) -> int:
        return min(band.missing_s for band in self._bands)

    @property
    def still_s(self) -> int:
        """For how long every band has been flat, on a rail or missing."""
        return min(band.still_s for band in self._bands)

    def second(self, rows: Samples) -> Trace:
        moves = [band.moves(row) for band, row in zip(self._bands, rows, strict=True)]
        move = moves[0] if len(moves) == 1 else self._join(np.array(moves))
        self._sum = np.concatenate((self._sum[POINTS:], self._sum[-1] + move.cumsum()))
        slow, fast, ripple, hiss = (_FILTERS @ self._sum).reshape(-1, POINTS).tolist()
        return Trace(slow, fast, max(ripple) - min(ripple), 1.4 * sorted(map(abs, hiss))[POINTS // 2])

    def _join(self, moves: Samples) -> Samples:
        self._moves = np.concatenate((self._moves[:, POINTS:], moves), axis=1)
        levels = self._moves.cumsum(axis=1)
        levels -= levels.mean(axis=1, keepdims=True)
        products = levels @ levels.T
        power = products.diagonal()
        hissing = np.square(self._moves).sum(axis=1) >= power  # twice for white noise, 0.6 at 75 a minute; or dead
        if hissing[0] != hissing[1]:
            self.paradoxical = False
            return np.asarray(moves[hissing.argmin()])
        if abs(products[0, 1]) > OPPOSED * np.sqrt(power.prod()):
            self.paradoxical = bool(products[0, 1] < 0)
        return np.asarray(moves[0] - moves[1] if self.paradoxical else moves[0] + moves[1])


class _Band:
    def __init__(self, fs: float) -> None:
        self._sparse = fs < 2 * POINTS
        self._edges = np.linspace(0, 1, POINTS + 1)
        self._last_sample: float | None = None
        self._last_point = 0.0
        self.missing_s = self.still_s = 0

    def moves(self, second: Samples) -> Samples:
        """From each point to the next."""
        if not (present := np.abs(second) < LARGEST).all():
            if present.mean() < 0.5:
                self.missing_s, self.still_s, self._last_sample = self.missing_s + 1, self.still_s + 1, None
                return np.zeros(POINTS)
            second = bridge_gaps(np.where(present, second, np.nan), self._last_sample)
        resumed = self._last_sample is None or self.still_s >= COMPARE_S
        self.missing_s = 0
        self.still_s = self.still_s + 1 if second.min() == second.max() else 0
        points = self._points(second)
        moves = points - np.concatenate(([points[0] if resumed else self._last_point], points[:-1]))
        self._last_sample, self._last_point = float(second[-1]), float(points[-1])
        return np.zeros(POINTS) if self.still_s else moves

    def _points(self, second: Samples) -> Samples:
        places, edges = np.arange(len(second) + 1), self._edges * len(second)
        if self._sparse:
            before = second[0] if self._last_sample is None else self._last_sample
            return np.asarray(np.interp(edges[1:], places, np.concatenate(([before], second))))
        areas = np.interp(edges, places, np.concatenate(([0], second.cumsum())))
        return np.asarray((areas[1:] - areas[:-1]) / edges[1])  # means, so that mains hum does not fold down
