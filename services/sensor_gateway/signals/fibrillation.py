"""Ventricular fibrillation and flutter in one ECG lead.

Over the last 4 s the lead must swing all the time, with no QRS complex standing out (the kurtosis of its slope, a cheap
screen that ordinary rhythm fails), and keep its power below 10 Hz. It must then be either fast and near a sine wave
(Kuo and Dillman's VF filter, 1978), or, for longer, smooth and never repeating. The limits are set by hand.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from ...common.waveform import Samples
from .filters import bridge_gaps
from .results import Ends

FS = 80
"""The working rate. What is left of mains hum folds to 20 or 30 Hz, clear of fibrillation."""
WINDOW_S = 4
LARGEST_MV = 1000.0
LEAST_RMS_MV = 0.03
"""About 0.1 mV from peak to peak. Anything finer counts as asystole, as it does in a defibrillator."""
SCREEN_KURTOSIS = 4.5
HOLD_S = 3

_SLOWEST_FLUTTER_HZ = 3.2
_CLEAR, _LIKELY, _POSSIBLE = 2, 1, 0.5
_ENOUGH = 4
"""Two clear seconds running, or four likely ones."""
_HZ = fft.rfftfreq(WINDOW_S * FS, 1 / FS)
_TAPER = signal.windows.tukey(WINDOW_S * FS, 0.3)


class FibrillationChain:
    """Says for each second whether this lead looks like fibrillation or flutter."""

    def __init__(self, fs: float) -> None:
        self._smooth = signal.ellip(4, 0.5, 45, min(25, 0.4 * fs), fs=fs, output="sos")
        self._centre = signal.butter(2, 1, "highpass", fs=FS)
        self._smooth_state, self._centre_state = np.zeros((2, 2)), np.zeros(2)
        self._last: float | None = None
        self._wave = np.zeros((WINDOW_S - 1, FS))
        self._evidence, self._hold = 0.0, 0

    def feed(self, samples: Samples, ends: Ends) -> list[bool]:
        wave = np.concatenate((self._wave, self._condition(samples, ends)))
        self._wave = wave[1 - WINDOW_S :]
        weights = np.zeros(len(ends))
        if len(suspects := np.flatnonzero(_restless(wave))):
            windows = sliding_window_view(wave.ravel(), WINDOW_S * FS)[suspects * FS]
            weights[suspects] = _judge(windows)
        return [self._settle(weight) for weight in weights.tolist()]

    def _condition(self, samples: Samples, ends: Ends) -> Samples:
        """The lead from 1 to 25 Hz at the working rate, one row for each second."""
        samples = bridge_gaps(samples, self._last).clip(-LARGEST_MV, LARGEST_MV)
        self._last = float(samples[-1])
        smooth, self._smooth_state = signal.sosfilt(self._smooth, samples, zi=self._smooth_state)
        lengths = np.diff(ends, prepend=0)
        at = (ends - lengths)[:, None] + lengths[:, None] * np.arange(FS) // FS
        wave, self._centre_state = signal.lfilter(*self._centre, smooth[at.ravel()], zi=self._centre_state)
        return np.asarray(wave, np.float64).reshape(-1, FS)

    def _settle(self, weight: float) -> bool:
        """Slow to call, and slow to let go: fibrillation waxes and wanes, and the alarm must not flicker with it."""
        self._evidence = self._evidence + weight if weight >= _LIKELY else 0
        if self._evidence >= _ENOUGH or (self._hold and weight):
            self._hold = HOLD_S + 1
        else:
            self._hold = max(0, self._hold - 1)
        return self._hold > 0


def _restless(wave: Samples) -> NDArray[np.bool_]:
    """For each window: every second of it swings, and its slope has no spikes."""
    steep = np.square(wave[:, 2:] - wave[:, :-2])
    moments = np.array([steep.mean(axis=1), np.square(steep).mean(axis=1), wave.var(axis=1)])
    second, fourth, power = sliding_window_view(moments, WINDOW_S, axis=1)
    even = fourth.mean(axis=1) < SCREEN_KURTOSIS * second.mean(axis=1) ** 2
    return np.asarray(even & (power.min(axis=1) > (LEAST_RMS_MV / 2) ** 2) & (power.mean(axis=1) > LEAST_RMS_MV**2))


def _leakage(windows: Samples) -> Samples:
    """What is left when each window is added to itself half a mean period later: 0 for a sine wave."""
    size = np.abs(windows)
    half = np.rint(np.pi * size.sum(axis=1) / np.abs(np.diff(windows)).sum(axis=1)).clip(1, FS // 2).astype(int)
    now = windows[:, FS // 2 :]
    before = np.take_along_axis(windows, np.arange(FS // 2, WINDOW_S * FS) - half[:, None], axis=1)
    return np.asarray(np.abs(now + before).sum(axis=1) / (np.abs(now) + np.abs(before)).sum(axis=1))


def _judge(windows: Samples) -> Samples:
    """How much each window speaks for fibrillation: `_CLEAR`, `_LIKELY`, `_POSSIBLE` or 0."""
    power = np.square(np.abs(fft.rfft(windows * _TAPER)))
    power /= power.sum(axis=1, keepdims=True)
    peak_hz, mean_hz = _HZ[power.argmax(axis=1)], (power * _HZ).sum(axis=1)
    overtones = (power * (np.maximum(9, 1.6 * peak_hz[:, None]) < _HZ)).sum(axis=1)
    slope = windows[:, 2:] - windows[:, :-2]
    kurtosis = np.square(np.square(slope)).mean(axis=1) / np.square(slope).mean(axis=1) ** 2
    echo = fft.irfft(np.square(np.abs(fft.rfft(slope, 512))))
    regular = echo[:, FS // 4 : FS].max(axis=1) > 0.6 * echo[:, 0]  # it repeats, as beats of 60 to 240 a minute do
    leakage = _leakage(windows)

    possible = (mean_hz < 10) & (overtones < 0.35) & (leakage < 0.75) & ~(regular & (peak_hz < _SLOWEST_FLUTTER_HZ))
    chaotic = ~regular & (kurtosis < 3.6) & (leakage < 0.6) & (overtones < 0.025 * mean_hz) & (mean_hz > 1.6)
    sine_like = (leakage < 0.45) & (peak_hz >= _SLOWEST_FLUTTER_HZ) & (overtones < 0.2)
    return np.select([~possible, sine_like, chaotic], [0, _CLEAR, _LIKELY], _POSSIBLE)
