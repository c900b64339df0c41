"""An ECG lead in mV, whatever its unit. The chains judge by size, so a wrong scale invents beats or hides them.

Without a unit that we know, the first clear beats set the scale for good. Silence cannot set it, since noise in one
unit is as large as beats in another.
"""

import numpy as np

from ...common.waveform import Samples
from .names import Channel
from .taps import Cut

_TO_MV = {
    name: scale
    for scale, symbols, prefix in (
        (1e3, "v", ""),
        (1.0, "mv", "milli"),
        (1e-3, "uv µv μv", "micro"),
        (1e-6, "nv", "nano"),
    )
    for name in (*symbols.split(), f"{prefix}volt", f"{prefix}volts")
}
_WINDOW_S = 4
_PATIENCE_S = 10
_MV_SWING = (0.02, 10.0)
"""From a still heart's noise to the largest beats."""
_V_BEATS, _UV_BEATS = (1e-4, 1e-2), (300.0, 5000.0)
_STANDS_OUT = 12
"""Times the median sharpness. Noise reaches about half of this."""
_NARROW = 0.55
_FEWEST_LEVELS = 16  # or a converter's flickering last bit would pass for beats


class EcgScale:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._given = self._scale = _TO_MV.get("".join(filter(str.isalpha, channel.unit.lower())))
        self._origin = 0.0
        self._recent: list[Samples] = []
        self._untold_s = 0

    @property
    def doubt(self) -> str | None:
        """What its user should be told, if anything."""
        if self._given or self._scale == 1 or (not self._scale and self._untold_s < _PATIENCE_S):
            return None
        name, unit = self._channel.name, self._channel.unit
        cause = f"has the unknown unit {unit!r}" if unit else "has no unit"
        outcome = "is scaled by its first beats" if self._scale else "gives no rate until clear beats show its scale"
        return f"{name} {cause}, so it {outcome}; give it in mV, uV or V, as in the heading '{name} (uV)'"

    def feed(self, cut: Cut) -> tuple[Samples, list[int]]:
        """The samples in mV, and which seconds are left as a gap because their scale cannot be told."""
        if self._scale:
            return self._in_mv(cut.samples, self._scale), []
        seconds, untold = np.split(cut.samples, cut.ends[:-1]), []
        for k, second in enumerate(seconds):
            if not self._scale:
                self._learn(second)
            if self._scale:
                seconds[k] = self._in_mv(second, self._scale)
            elif not _could_be_mv(np.concatenate(self._recent)):
                seconds[k] = np.full(len(second), np.nan)
                if _swing(second):  # a flat lead is off in any unit
                    untold.append(k)
        self._untold_s += len(untold)
        return np.concatenate(seconds), untold

    def _in_mv(self, samples: Samples, scale: float) -> Samples:
        return samples if scale == 1 else (samples - self._origin) * scale

    def _learn(self, second: Samples) -> None:
        self._recent = [*self._recent[1 - _WINDOW_S :], second]
        window = np.concatenate(self._recent)
        if len(self._recent) == _WINDOW_S and (scale := _scale_by_beats(window, self._channel.fs)):
            self._scale, self._origin = scale, float(np.median(window))


def _swing(samples: Samples) -> float:
    present = samples[np.isfinite(samples)]
    return float(np.ptp(present)) if len(present) else 0.0


def _are_counts(samples: Samples) -> bool:
    return np.array_equal(samples, np.rint(samples), equal_nan=True)


def _could_be_mv(samples: Samples) -> bool:
    return _MV_SWING[0] <= _swing(samples) < _MV_SWING[1] and not _are_counts(samples)


def _scale_by_beats(window: Samples, fs: float) -> float | None:
    """Each half must hold a beat, and the two must be alike in size, so that one jolt cannot set the scale."""
    if not np.isfinite(window).all() or len(np.unique(window)) < _FEWEST_LEVELS:
        return None
    first, second = (_sharpest(half, fs) for half in np.array_split(window, 2))
    if not first or not second or not 0.5 < first[0] / second[0] < 2:
        return None
    size, narrow = (first[0] + second[0]) / 2, first[1] and second[1]
    if _V_BEATS[0] <= size < _V_BEATS[1]:
        return 1e3
    if size < _MV_SWING[1]:
        return 1.0 if size >= _MV_SWING[0] else None
    if _UV_BEATS[0] <= size < _UV_BEATS[1]:
        return 1e-3
    # A converter's counts. P waves must not be blown up into beats, nor a run of jolts in mV shrink the beats after it.
    return 1 / size if narrow and (size >= _UV_BEATS[1] or _are_counts(window)) else None


def _sharpest(samples: Samples, fs: float) -> tuple[float, bool] | None:
    """The size of the sharpest peak, if it stands out, and whether it is as narrow as only a QRS complex is."""
    step = max(round(0.02 * fs), 1)
    smooth = np.convolve(samples - samples[0], np.ones(step) / step, "valid")  # takes out mains hum
    far_left, left, middle, right, far_right = (smooth[k * step : len(smooth) - (4 - k) * step] for k in range(5))
    sharp = np.abs(middle - (far_left + left + right + far_right) / 4)
    at = int(sharp.argmax())
    if sharp[at] <= _STANDS_OUT * np.median(sharp):
        return None
    size = float(np.ptp(smooth[max(at - 2 * step, 0) : at + 6 * step + 1]))
    return size, bool(sharp[at] > _NARROW * size)
