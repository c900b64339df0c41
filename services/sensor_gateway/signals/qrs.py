"""The sharp peaks of an ECG, and how much each looks like a QRS complex.

A small neural network sees the shape of a peak, its size in mV, and its size beside what came before. Nothing is
rescaled to the largest peak in sight, so a stopped heart's P waves stay P waves. `fitting/qrs.py` fits the weights.
"""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, lfilter

from ...common.waveform import Samples

RATE = 100
"""Every lead is brought to this many samples a second."""
BEHIND, AHEAD = 1010, 56
"""The samples needed on each side of a peak."""
UNIT = 1024
"""Inputs and weights are whole multiples of 1 / UNIT. Their sums are then exact in any order, so a peak scores the
same in a batch of any size."""

Layers = list[tuple[Samples, Samples]]

_BAND_HZ = (0.7, 32.0)
_DELAY_S = 0.007
_FLOOR_MV = 0.02
_SHAPE = np.r_[-36:-16:2, -16:17, 18:41:2]
_NEAR = np.r_[-224:-7:8, 8:49:8]
_FAR = np.arange(-936, -60, 128)
_SIZES_MV = np.array([0.05, 0.15, 0.6])


class Peaks(NamedTuple):
    at: NDArray[np.int64]
    """The index of each on the 100 Hz trace."""
    times: Samples
    heights: Samples
    """In mV, above the trace 20 to 40 ms to either side."""
    features: Samples


class PeakFinder:
    """Takes finite samples in mV, in blocks of any size, and gives each peak once its surroundings have arrived."""

    def __init__(self, fs: float) -> None:
        self._step = fs / RATE
        high = butter(1, min(_BAND_HZ[0], 0.1 * fs), "highpass", fs=fs)
        low = butter(2, min(_BAND_HZ[1], 0.45 * fs), fs=fs)
        self._b, self._a = np.convolve(high[0], low[0]), np.convolve(high[1], low[1])
        self._state = np.zeros(3)
        self._offset = 0.0
        self._count = self._made = 0
        self._tail = np.zeros(2)
        self._trace = np.zeros(BEHIND + AHEAD)

    def horizon(self, count: int) -> int:
        """Peaks before this index are known once `count` samples are in."""
        return int((count - 1.5) // self._step) + 1 - AHEAD

    def feed(self, samples: Samples) -> Peaks:
        origin = self._made - len(self._trace)
        trace = np.concatenate([self._trace, self._resample(samples)])
        self._trace = trace[-BEHIND - AHEAD :].copy()

        sharp = np.zeros(len(trace))
        sharp[4:-4] = trace[4:-4] - (trace[:-8] + trace[2:-6] + trace[6:-2] + trace[8:]) / 4
        size = np.abs(sharp)
        near = _widen(size, 1, 2, 4)  # near[i] is the largest of 8 samples from i on
        far = _widen(near, 8, 16, 32, 64)
        at = BEHIND + np.flatnonzero(size[BEHIND:-AHEAD] > _FLOOR_MV)
        at = at[(size[at] > near[at - 8]) & (size[at] >= near[at + 1])]

        rows, heights = at[:, None], size[at]
        shape = (trace[rows + _SHAPE] - trace[rows]) * np.sign(sharp[rows])
        shape /= np.abs(shape).max(axis=1, keepdims=True)
        around = np.hstack([near[rows + _NEAR - 4], far[rows + _FAR - 64], np.tile(_SIZES_MV, (len(at), 1))])
        features = np.hstack([2 * shape + 1, 4 * around / (around + size[rows]) - 1.5])

        # The top of a parabola through three samples: transit time needs better than 10 ms.
        before, after = size[at - 1], size[at + 1]
        shift = (after - before) / (2 * ((heights - before) + (heights - after)))
        times = np.maximum((at + origin + shift) / RATE - _DELAY_S, 0)
        return Peaks(at + origin, times, heights, features)

    def _resample(self, samples: Samples) -> Samples:
        if not self._count:
            self._offset = float(samples[0])  # or the electrodes' standing voltage would ring like a beat
        filtered, self._state = lfilter(self._b, self._a, samples - self._offset, zi=self._state)
        joined, first = np.concatenate([self._tail, filtered]), self._count - 2
        self._tail = joined[-2:].copy()
        self._count += len(samples)
        start, self._made = self._made, self.horizon(self._count) + AHEAD
        places = np.arange(start, self._made) * self._step
        whole = places.astype(np.int64)
        left, right = joined[whole - first], joined[whole - first + 1]
        return np.asarray(left + (right - left) * (places - whole))


def log_odds(features: Samples, layers: Layers) -> Samples:
    """For each row, the log odds that the peak is a QRS complex."""
    values = features
    for depth, (weights, bias) in enumerate(layers):
        values = np.rint((np.maximum(values, 0) if depth else values) * UNIT) @ weights / UNIT**2 + bias / UNIT
    return values[:, 0]


@cache
def fitted_layers() -> Layers:
    stored = json.loads(files(__package__).joinpath("qrs.json").read_text())
    return [(np.array(weights, float), np.array(bias, float)) for weights, bias in stored["layers"]]


def _widen(values: Samples, *steps: int) -> Samples:
    for step in steps:
        values = np.maximum(values[:-step], values[step:])
    return values
