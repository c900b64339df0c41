"""Red and infrared light to SpO2, by the ratio of ratios (Sotera).

The ratio is the slope of one light's pulse against the other's, so noise that only one of them has does not bias it.
Movement shakes both lights alike, which reads as a steady 85 %; so a value is given only while the wave repeats itself.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .filters import Butterworth, bridge_gaps
from .results import Ends, Rate

TEXTBOOK_CURVE = (110.0, -25.0)

_WINDOW_S = 6
_PERIOD_S = (0.24, 2.1)
_LEAST_PERFUSION = 2e-4  # the pulse's RMS as a share of the steady light
_LEAST_AGREEMENT = 0.9
_LEAST_REPETITION = 0.55
_BELIEVABLE = (35.0, 105.0)


class Spo2Chain:
    def __init__(self, fs: float, calibration: Sequence[float] | None = None) -> None:
        """`calibration` is the probe's curve: the coefficients of 1, R and R²."""
        self._curve = calibration or TEXTBOOK_CURVE
        self._stride = max(1, int(fs // 25))
        self._filters = [Butterworth(fs, 0.6, 5.0) for _ in range(2)]
        self._last: list[float | None] = [None, None]
        self._pulses: deque[Samples] = deque(maxlen=_WINDOW_S)
        self._values: deque[float] = deque(maxlen=3)
        self._settled = False

    def feed(self, lights: Samples, ends: Ends) -> list[Rate]:
        """`lights` has two rows, red and infrared, each with its steady part."""
        lights = np.where(np.abs(lights) < 1e12, lights, np.nan)
        return [self._second(lights[:, start:end]) for start, end in pairwise([0, *ends.tolist()])]

    def _second(self, block: Samples) -> Rate:
        if np.isnan(block).mean(axis=1).max() > 0.25:
            return self._start_again("leads_off")
        block = np.stack([bridge_gaps(light, last) for light, last in zip(block, self._last, strict=True)])
        self._last = block[:, -1].tolist()
        pulses = np.stack([through(light) for through, light in zip(self._filters, block, strict=True)])
        steady = block.mean(axis=1, keepdims=True)
        if not np.ptp(block, axis=1).all():
            return self._start_again("leads_off")
        if (steady <= pulses.std(axis=1, keepdims=True)).any():
            return self._start_again("inoperative")  # the steady light was filtered out, so there is no ratio
        self._pulses.append((pulses / steady)[:, :: self._stride])
        if len(self._pulses) < _WINDOW_S:
            return "weak" if self._settled else None
        self._settled = True
        value = self._estimate(*np.concatenate(self._pulses, axis=1))
        if isinstance(value, str):
            self._values.clear()
            return value
        self._values.append(value)
        return median(self._values)

    def _estimate(self, red: Samples, infrared: Samples) -> float | Fault:
        if infrared.std() < _LEAST_PERFUSION:
            return "weak"
        shared, power = float(red @ infrared), float(infrared @ infrared)
        if shared <= _LEAST_AGREEMENT * (power * float(red @ red)) ** 0.5 or _repetition(infrared) < _LEAST_REPETITION:
            return "noisy"
        spo2 = float(np.polynomial.polynomial.polyval(shared / power, self._curve))
        return min(spo2, 100.0) if _BELIEVABLE[0] <= spo2 <= _BELIEVABLE[1] else "out_of_range"

    def _start_again(self, fault: Fault) -> Fault:
        self._pulses.clear()
        self._values.clear()
        self._settled = True
        return fault


def _repetition(wave: Samples) -> float:
    """The best correlation of the wave with itself a heartbeat later."""
    shortest, longest = (round(seconds * len(wave) / _WINDOW_S) for seconds in _PERIOD_S)
    lags = np.arange(shortest, longest + 1)
    products = np.correlate(wave, wave, "full")[len(wave) - 1 + lags]
    energy = np.cumsum(wave**2)
    return float(np.max(products / np.sqrt(energy[-1 - lags] * (energy[-1] - energy[lags - 1]) + 1e-30)))
