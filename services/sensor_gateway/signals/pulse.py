"""A pulse wave (optical, arterial or carotid) to beats.

After Sewell: automatic gain, a beat on each rising edge, and no second count on the ripple that follows it. Unlike an
automatic gain, it invents nothing in silence: a rise must stand clear of the sensor's noise, and beats are given only
while each cycle looks like those before. The foot is where the steepest tangent meets the level of the trough.
"""

from collections import deque
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .filters import Butterworth, bridge_gaps
from .results import Ends

_CUTOFF_HZ = 8.0
_FILTER_DELAY_S = 0.03
_KEPT_S = 5.0
_RISE_S = (0.04, 0.7)  # slower is breathing or drift
_REFRACTORY_S = 0.2
_RIPPLE_S = 0.55
_LOST_S = 3.0
_FAINT = 0.15  # of the last good pulse: less than this is silence unless it keeps a shape
_LEAST_ARTERIAL = 0.04  # of the pressure itself, so that the unit does not matter
_ODD, _USABLE, _GOOD, _SURE = 0.2, 0.45, 0.8, 0.92
_PHASES = np.linspace(0, 1, 24)


class PulseSecond(NamedTuple):
    beats: list[float]
    """The steepest point of each upstroke."""
    feet: list[float]
    quality: float
    """0 to 1: how alike the last few cycles were."""
    fault: Fault | None


class _Rise(NamedTuple):
    t: float
    foot: float
    height: float
    slope: float


class PulseChain:
    def __init__(self, fs: float, kind: Literal["optical", "arterial", "carotid"] = "optical") -> None:
        self._fs, self._arterial = fs, kind == "arterial"
        self._filter = Butterworth(fs, None, _CUTOFF_HZ)
        self._noise_gain = min(1.0, (2.2 * _CUTOFF_HZ / fs) ** 0.5)  # of white noise through the filter
        self._last_sample: float | None = None
        self._wave: Samples = np.empty(0)
        self._count = 0
        self._flat_seconds = 0
        self._rises: deque[_Rise] = deque(maxlen=5)
        self._cycles: deque[tuple[Samples, float]] = deque(maxlen=2)
        self._likeness: deque[float] = deque(maxlen=5)
        self._good_height: float | None = None
        self._disturbed = float("-inf")

    def feed(self, samples: Samples, ends: Ends) -> list[PulseSecond]:
        samples = np.where(np.abs(samples) < 1e12, samples, np.nan)
        return [self._second(samples[start:end]) for start, end in pairwise([0, *ends.tolist()])]

    def _second(self, block: Samples) -> PulseSecond:
        missing = np.count_nonzero(np.isnan(block))
        if missing == len(block) and self._last_sample is None:
            self._count += len(block)
            return PulseSecond([], [], 0.0, "leads_off")
        block = bridge_gaps(block, self._last_sample)
        self._last_sample = float(block[-1])
        self._wave = np.concatenate((self._wave[-round(_KEPT_S * self._fs) :], self._filter(block)))
        self._count += len(block)
        now = self._count / self._fs
        swing = float(block.max() - block.min())
        self._flat_seconds = 0 if swing else self._flat_seconds + 1
        if missing > len(block) / 4 or self._flat_seconds > 1:
            self._forget()
            return PulseSecond([], [], 0.0, "leads_off")

        beats = []
        for rise in self._find_rises(block, swing):
            if self._is_beat(rise):
                self._learn(rise)
                if self._believed(rise):
                    beats.append(rise)
                elif not self._faint(rise):
                    self._disturbed = now
        if self._rises and now - self._rises[-1].t > _KEPT_S - 1:
            self._forget()
        fault: Fault | None = None
        if self._disturbed == now:
            fault = "noisy"
        elif self._good_height is None and not beats:
            fault = "weak"  # never having felt a pulse, it cannot say that one has stopped
        return PulseSecond([rise.t for rise in beats], [rise.foot for rise in beats], self._quality(), fault)

    def _find_rises(self, block: Samples, swing: float) -> list[_Rise]:
        """Each climb from a trough to a peak that ended in this block and stands clear of the noise."""
        wave = self._wave[-len(block) - round(self._fs) :]
        first = self._count - len(wave)
        slopes = wave[1:] - wave[:-1]
        rising = slopes > 0
        turns = (np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist()
        rough = np.abs(block[2:] - 2 * block[1:-1] + block[:-2])
        noise = float(np.partition(rough, len(rough) // 3)[len(rough) // 3]) if len(rough) else 0.0
        hiss = min(8 * noise * self._noise_gain, 0.5 * swing)  # sampled slowly, a fast pulse is itself rough
        floor = max(hiss, (_LEAST_ARTERIAL if self._arterial else 1e-9) * abs(wave[-1]))
        rises = []
        for trough, peak in pairwise(turns):
            if peak < len(wave) - len(block) - 1 or (height := float(wave[peak] - wave[trough])) <= floor:
                continue
            steepest = trough + int(slopes[trough:peak].argmax())
            slope = float(slopes[steepest])
            if peak - trough < _RISE_S[0] * self._fs or height / slope > _RISE_S[1] * self._fs:
                continue
            middle = first + steepest + 0.5
            foot = middle - float(wave[steepest] + slope / 2 - wave[trough]) / slope
            before, after = float(slopes[steepest - 1]), float(slopes[steepest + 1])
            middle += 0.5 * (after - before) / (2 * slope - before - after)  # the top of a parabola
            t, foot = (max(i / self._fs - _FILTER_DELAY_S, 0.0) for i in (middle, foot))
            rises.append(_Rise(t, foot, height, slope))
        return rises

    def _is_beat(self, rise: _Rise) -> bool:
        if not self._rises:
            return True
        last = self._rises[-1]
        since = rise.t - last.t
        if rise.height > 4 * max(known.height for known in self._rises):
            self._forget()  # what came before was not the pulse
            return True
        if since < _REFRACTORY_S or (
            since < _RIPPLE_S and rise.slope < 0.5 * last.slope and rise.height < 0.6 * last.height
        ):
            return False
        if rise.height > 0.25 * median(known.height for known in self._rises):
            return True
        if since > _LOST_S:
            self._forget()  # the gain may have dropped
        return since > _LOST_S

    def _learn(self, rise: _Rise) -> None:
        """Compare the cycle that this rise ends with the two before it: every other beat may be ectopic."""
        if self._rises:
            last, first = self._rises[-1], self._count - len(self._wave)
            at = (last.t + _PHASES * (rise.t - last.t)) * self._fs - first
            at = np.maximum(at, 0)
            below = at.astype(np.int64)
            cycle = self._wave[below] + (at - below) * (self._wave[below + 1] - self._wave[below])
            cycle = cycle - _PHASES * (cycle[-1] - cycle[0])
            cycle -= cycle.sum() / len(cycle)
            cycle /= float(cycle @ cycle) ** 0.5 or 1.0
            if self._cycles:
                self._likeness.append(
                    max(
                        _ramp(float(cycle @ shape), 0.75, 0.95)
                        * _ramp(min(height, rise.height) / max(height, rise.height), 0.4, 0.75)
                        for shape, height in self._cycles
                    )
                )
            self._cycles.append((cycle, rise.height))
        self._rises.append(rise)
        if self._quality() >= (_SURE if len(self._likeness) < 5 else _GOOD):
            self._good_height = median(known.height for known in self._rises)

    def _believed(self, rise: _Rise) -> bool:
        """One odd cycle among good ones is an ectopic beat. Two running are movement, or a pulse that has gone."""
        if self._faint(rise) or self._quality() < _USABLE:
            return False
        return max(self._likeness[-1], self._likeness[-2]) > _ODD

    def _quality(self) -> float:
        return sum(self._likeness) / max(len(self._likeness), 3)

    def _faint(self, rise: _Rise) -> bool:
        return self._good_height is None or rise.height < _FAINT * self._good_height

    def _forget(self) -> None:
        self._rises.clear()
        self._cycles.clear()
        self._likeness.clear()


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
