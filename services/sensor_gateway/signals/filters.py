"""Filters that carry their state from one block to the next."""

import numpy as np
from scipy import signal

from ...common.waveform import Samples


class Butterworth:
    """A second-order band-pass or low-pass, started as if its first sample had always been there."""

    def __init__(self, fs: float, low_hz: float | None, high_hz: float) -> None:
        high_hz = min(high_hz, 0.45 * fs)
        edges, kind = ([low_hz, high_hz], "bandpass") if low_hz else (high_hz, "lowpass")
        self._sos = signal.butter(2, edges, kind, fs=fs, output="sos")  # type: ignore[call-overload]
        self._state: Samples | None = None

    def __call__(self, block: Samples) -> Samples:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sos) * block[0]
        out, self._state = signal.sosfilt(self._sos, block, zi=self._state)
        return np.asarray(out, np.float64)


def bridge_gaps(block: Samples, before: float | None) -> Samples:
    """Missing samples take the last value before them, so that a filter neither rings nor fills with NaN."""
    present = np.isfinite(block)
    if present.all():
        return block
    first = before if before is not None else block[present][0] if present.any() else 0.0
    latest = np.maximum.accumulate(np.where(present, np.arange(1, len(block) + 1), 0))
    return np.concatenate(([first], block))[latest]
