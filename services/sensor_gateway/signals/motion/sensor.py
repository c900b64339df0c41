"""One accelerometer, described each second by its last few seconds. Everything is in g."""

from collections import deque
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ....common.reading import Fault
from ....common.waveform import Samples
from ..filters import bridge_gaps

Site = Literal["chest", "arm", "wrist"]

WINDOW_S = 4
BODY_HZ = (0.5, 8.5)  # under it is breathing and leaning, over it an engine or the sensor's own noise
_LEAST_PRESENT = 0.7
_MOST_G = 1000.0
_GRAVITY = (0.6, 1.4)  # what a still sensor may read
_STEADY_G = 0.4
_MOST_MEAN_G = 5.0  # no body keeps this up for a second


class Sensed(NamedTuple):
    up: Samples
    """A unit vector: the mean of this second."""
    least: float
    peak: float
    stir: float
    """The RMS of the body's movement in this second."""
    window: Samples
    """Up to WINDOW_S seconds, (3, n)."""
    seconds: int
    hz: Samples
    power: Samples
    """The window's mean square at each of `hz`, over all axes."""

    def band(self, low_hz: float, high_hz: float) -> float:
        first, last = self.hz.searchsorted((low_hz - 1e-9, high_hz - 1e-9))
        return float(self.power[first:last].sum())

    def jolt(self) -> float:
        """The greatest change within a twentieth of a second, in this second."""
        count = self.window.shape[1] // self.seconds
        step = max(round(count / 20), 1)
        last = self.window[:, -count - step :]
        return float(np.sqrt(((last[:, step:] - last[:, :-step]) ** 2).sum(axis=0).max(initial=0)))

    def strongest_hz(self) -> float:
        top = self.hz[np.argmax(self.power * ((self.hz >= BODY_HZ[0]) & (self.hz < BODY_HZ[1])))]
        near = np.abs(self.hz - top) <= 0.51
        return float(self.hz[near] @ self.power[near] / (self.power[near].sum() + 1e-12))


class Sensor:
    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._seconds: deque[Samples] = deque(maxlen=WINDOW_S)

    def second(self, samples: Samples) -> Sensed | Fault:
        found = self._describe(samples)
        if isinstance(found, str):
            self._seconds.clear()
        return found

    def _describe(self, samples: Samples) -> Sensed | Fault:
        present = np.abs(samples) < _MOST_G
        if not present.all():
            if present.all(axis=0).mean() < _LEAST_PRESENT:
                return "inoperative"
            samples = np.stack([bridge_gaps(axis, None) for axis in np.where(present, samples, np.nan)])
        samples = np.array(samples, np.float64, order="C")
        size, mean = np.sqrt((samples**2).sum(axis=0)), samples.mean(axis=1)
        least, peak, gravity = float(size.min()), float(size.max()), float(np.sqrt(mean @ mean))
        # A coarse sensor at rest is flat too, so a flat one is believed for as long as it shows gravity.
        stuck_high = least > _GRAVITY[1] and peak - least < _STEADY_G
        if peak < _GRAVITY[0] or stuck_high or (peak > _MOST_MEAN_G and np.median(size) > _MOST_MEAN_G):
            return "inoperative" if peak < 0.05 else "out_of_range"
        self._seconds.append(samples)
        window = np.concatenate(self._seconds, axis=1)
        hz, power = self._spectrum(samples, tapered=False)
        stir = float(np.sqrt(power[hz < BODY_HZ[1]].sum()))
        up = mean / max(gravity, 1e-9)
        return Sensed(up, least, peak, stir, window, len(self._seconds), *self._spectrum(window, tapered=True))

    def _spectrum(self, samples: Samples, tapered: bool) -> tuple[Samples, Samples]:
        hz, taper, scale = _transform(samples.shape[1], self._fs, tapered)
        lines = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * taper)
        return hz, (lines.real**2 + lines.imag**2).sum(axis=0) * scale


@lru_cache(maxsize=128)
def _transform(count: int, fs: float, tapered: bool) -> tuple[Samples, Samples, float]:
    taper = np.hanning(count + 2)[1:-1] if tapered else np.ones(count)
    return np.asarray(np.fft.rfftfreq(count, 1 / fs), np.float64), taper, 2 / (count * float(taper @ taper))
