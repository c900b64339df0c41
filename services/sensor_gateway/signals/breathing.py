"""A band, strap or impedance signal to breaths and a rate.

After Gal (WO 2007/121170): a low-pass near 1 Hz, and a hysteresis that follows the recent swing.
"""

from collections import deque
from statistics import median

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .filters import Butterworth, bridge_gaps

_APNEA_S = 20.48
_AVERAGE_S = 16.0
_HYSTERESIS = 0.3
_LEARNING_S = 6.0


class BreathingChain:
    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._filter = Butterworth(fs, None, 1.2)
        self._stride = max(1, int(fs // 20))
        self._last_sample: float | None = None
        self._count = 0
        self._range = (np.inf, -np.inf)
        self._swings: deque[float] = deque(maxlen=7)
        self._breaths: deque[float] = deque(maxlen=32)
        self._rising = False
        self._trough = np.inf
        self._top = (0.0, -np.inf)
        self._blind_s = 0
        self._blind_until = 0.0

    def second(self, block: Samples) -> list[float]:
        """Take one second of signal, and give the times of the breaths that it settles."""
        start, self._count = self._count, self._count + len(block)
        usable = block[np.isfinite(block)]
        self._blind_s = self._blind_s + 1 if len(usable) < len(block) / 2 or np.ptp(usable) == 0 else 0
        if self._blind_s >= 4:
            self._blind_until = self._count / self._fs
        block = bridge_gaps(block, self._last_sample)
        self._last_sample = float(block[-1])
        smooth = self._filter(block)
        self._range = min(self._range[0], smooth.min()), max(self._range[1], smooth.max())
        if self._count < _LEARNING_S * self._fs or self._blind_s:
            return []
        found = (self._step((start + i) / self._fs, float(smooth[i])) for i in range(0, len(block), self._stride))
        return [t for t in found if t is not None]

    def rate(self) -> float | Fault | None:
        now = self._count / self._fs
        last = self._breaths[-1] if self._breaths else _LEARNING_S
        if self._blind_s >= 4:
            return "leads_off"
        if now - last >= _APNEA_S:
            return 0 if now - self._blind_until >= _APNEA_S else "weak"
        recent = [t for t in self._breaths if t > last - _AVERAGE_S]
        return 60 * (len(recent) - 1) / (last - recent[0]) if len(recent) > 1 else None

    def _step(self, t: float, value: float) -> float | None:
        band = _HYSTERESIS * (median(self._swings) if self._swings else self._range[1] - self._range[0])
        if not self._rising:
            self._trough = min(self._trough, value)
            self._rising, self._top = value > self._trough + band, (t, value)
        elif value > self._top[1]:
            self._top = t, value
        elif value < self._top[1] - band:
            self._swings.append(self._top[1] - self._trough)
            self._breaths.append(self._top[0])
            self._rising, self._trough = False, value
            return self._top[0]
        return None
