"""ECG to beats and a heart rate.

After Steffen et al. (1981): a band-pass around the QRS, and a threshold on either polarity that follows the recent
beats. Unlike an automatic gain, the threshold has a floor, so it finds no beats in a heart that has stopped.
"""

from collections import deque
from statistics import median

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .filters import Butterworth, bridge_gaps

_BAND_HZ = (8.0, 22.0)
_FILTER_DELAY_S = 0.03
_REFRACTORY_S = 0.2
_T_WAVE_S = 0.36
_STANDSTILL_S = 4.0
_FLOOR_MV = 0.03


class EcgChain:
    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._filter = Butterworth(fs, *_BAND_HZ)
        self._last_sample: float | None = None
        self._count = 0
        self._heights: deque[float] = deque(maxlen=8)
        self._beats: deque[float] = deque(maxlen=24)
        self._peak: tuple[float, float] | None = None
        self._blind_until = 0.0
        self._fault: Fault | None = None

    def second(self, block: Samples) -> list[float]:
        """Take one second of ECG in mV, and give the times of the beats that it settles."""
        start, self._count = self._count, self._count + len(block)
        usable = block[np.isfinite(block)]
        block = bridge_gaps(block, self._last_sample)
        self._last_sample = float(block[-1])
        size = np.abs(self._filter(block))
        self._fault = None
        if len(usable) < len(block) / 2 or np.ptp(usable) == 0:
            self._fault = "leads_off"
        elif np.median(size) > max(_FLOOR_MV, 0.3 * size.max()):
            self._fault = "noisy"
        if self._fault:
            self._blind_until = self._count / self._fs

        beats = []
        threshold = self._threshold(start / self._fs, float(size.max()))
        for i in np.flatnonzero(size > threshold):
            t = (start + int(i)) / self._fs
            beats += self._settle(t)
            if self._peak is None or size[i] > self._peak[1]:
                self._peak = t, float(size[i])
        return beats + self._settle(self._count / self._fs)

    def rate(self) -> float | Fault | None:
        """Beats a minute over about 4 s; 0 after 4 s of clean signal without one; None while it is too early to say."""
        now = self._count / self._fs
        last = self._beats[-1] if self._beats else 0.0
        if self._fault == "noisy" or (self._fault and now - last > 2):
            return self._fault
        if now - last >= _STANDSTILL_S:
            return 0 if now - self._blind_until >= _STANDSTILL_S else "weak"
        recent = [t for t in self._beats if t > last - _STANDSTILL_S]
        return 60 * (len(recent) - 1) / (last - recent[0]) if len(recent) > 1 else None

    def _threshold(self, now: float, largest: float) -> float:
        if not self._heights:
            return max(_FLOOR_MV, 0.5 * largest)
        overdue = now - self._beats[-1] > 1.5
        return max(_FLOOR_MV, (0.15 if overdue else 0.35) * median(self._heights))

    def _settle(self, now: float) -> list[float]:
        """A peak is a beat once no larger one has followed it for a refractory period."""
        if self._peak is None or now - self._peak[0] < _REFRACTORY_S:
            return []
        (t, height), self._peak = self._peak, None
        if self._beats and t - self._beats[-1] < _T_WAVE_S and height < 0.5 * self._heights[-1]:
            return []
        self._beats.append(t)
        self._heights.append(height)
        return [max(t - _FILTER_DELAY_S, 0.0)]
