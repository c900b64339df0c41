"""Sound as 20 frames a second: how loud each is in the bands of breath, and the tone that it holds, if any."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from ...common.reading import Fault
from ...common.waveform import Samples

FRAMES = 20
"""In a second."""
BAND_EDGES_HZ = (200, 300, 420, 560, 700, 900)
TONE_HZ = (200, 2000)
TONE_SHARE = 0.5
TONE_OVER_NEIGHBOURS = 20.0
CLIPPED_SHARE = 0.3
LARGEST = 1e12


class Frames(NamedTuple):
    bands_db: Samples
    """One row for each band."""
    pitch_hz: Samples
    """0 where no tone stands out."""
    peak_db: Samples
    """The strongest frequency's level, tone or not."""


class Framer:
    def __init__(self, fs: float) -> None:
        self._size = int(fs) // FRAMES
        taper = signal.windows.hann(self._size, sym=False)
        self._taper = taper * np.sqrt(2 / self._size / np.square(taper).sum())  # so that bins sum to the mean square
        self._step_hz = fs / self._size
        top = int(0.48 * self._size)
        self._edges = np.unique(np.minimum(np.rint(np.array(BAND_EDGES_HZ) / self._step_hz).astype(int), top))
        self._tones = slice(round(TONE_HZ[0] / self._step_hz), min(round(TONE_HZ[1] / self._step_hz), top))
        self.bands = len(self._edges) - 1

    def __call__(self, second: Samples) -> Frames | Fault:
        if not (present := np.abs(second) < LARGEST).all():
            if present.mean() < 0.8:
                return "leads_off"
            second = np.where(present, second, second[present].mean())
        low, high = second.min(), second.max()
        if high - low < 1 / LARGEST:
            return "leads_off"
        if _clipped(second, low, high):
            return "noisy"
        frames = second[: FRAMES * self._size].reshape(FRAMES, -1)
        power = np.square(np.abs(fft.rfft(frames * self._taper)[:, : self._tones.stop]))
        power += np.square(1e-6 * (high - low))  # keeps a silent frame's level finite
        bands = np.add.reduceat(power[:, : self._edges[-1]], self._edges[:-1], axis=1)
        return Frames(10 * np.log10(bands.T), *self._tone(power))

    def _tone(self, power: Samples) -> tuple[Samples, Samples]:
        """A tone holds most of a frame's power, and has quiet on both sides, which the edge of a rumble has not."""
        peak = self._tones.start + power[:, self._tones].argmax(axis=1)
        near = np.take_along_axis(power, np.minimum(peak[:, None] + np.arange(-7, 8), power.shape[1] - 1), axis=1)
        sides = np.maximum(near[:, :4].mean(axis=1), near[:, -4:].mean(axis=1))
        tonal = near[:, 5:10].sum(axis=1) > TONE_SHARE * power[:, self._tones].sum(axis=1)
        tonal &= near[:, 7] > TONE_OVER_NEIGHBOURS * sides
        return np.where(tonal, peak * self._step_hz, 0.0), 10 * np.log10(near[:, 7])


def _clipped(second: Samples, low: float, high: float) -> bool:
    """Much of the second lies on the rails. A quiet room that moves only the last bit or two has no rails."""
    railed = (second == low) | (second == high)
    if np.count_nonzero(railed) < CLIPPED_SHARE * len(second):
        return False
    return bool(railed.all() or len(np.unique(second[~railed])) > 2)
