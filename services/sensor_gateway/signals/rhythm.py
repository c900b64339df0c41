"""Beat times to a heart rate.

After the LSDS patent, paragraphs 278 to 318: follow the present rhythm through an extra or a missing beat while
looking for a new one, and average about 4 s. It departs from that in three ways, each so as not to hide a sick heart:
an irregular rhythm has a rate, a beat that goes missing again and again is believed, and nothing limits how fast the
rate may change.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Literal

from ...common.reading import Fault
from .results import Rate

Average = Literal["4s", "1", "5"]

STANDSTILL_S = 4.0
_AVERAGE_S = 4.0
_SHORTEST_S = 0.125
_ALIKE = 0.125
_FASTEST = 320.0
_STALE_S = 6.0
_MEND_AFTER = 4  # beats on the rhythm since a missing one was last filled in


class RhythmTracker:
    def __init__(self, average: Average = "4s") -> None:
        self._count = None if average == "4s" else int(average)
        self._intervals: deque[float] = deque(maxlen=40)  # what is averaged
        self._seen: deque[float] = deque(maxlen=8)  # as they came
        self._held: list[float] = []  # off the rhythm, until it is clear whether that goes on
        self._period: float | None = None
        self._run = 0
        self._start: float | None = None
        self._measured = self._blind_until = float("-inf")
        self._fault: Fault = "weak"
        self._faulty_seconds = 0
        self._joined = self._paused = self._called = self._lost = False
        self.last_beat = self.beat_before = float("-inf")

    @property
    def steadiness(self) -> float:
        """The share of the last few intervals that are like the one before."""
        return sum(_alike(a, b) for a, b in pairwise(self._seen)) / max(len(self._seen) - 1, 3)

    def silence(self, t: float) -> float:
        """How long a working sensor has found no beat."""
        return t - max(self.last_beat, self._blind_until, t if self._start is None else self._start)

    def second(self, t: float, beats: Iterable[float], fault: Fault | None = None) -> Rate:
        """Take the beats of the second that ends at `t`, and the sensor's fault in it, if any."""
        if self._start is None:
            self._start = t - 1
        for beat in beats:
            self._beat(beat)
            self._lost = False
        self._faulty_seconds = self._faulty_seconds + 1 if fault else 0
        if fault:
            # A beat may have gone unseen, so neither this interval nor this silence counts.
            self._blind_until, self._fault, self._joined = t, fault, False
            if self._faulty_seconds > 1 or t - self.last_beat > STANDSTILL_S:
                self._lost = True  # only a new beat brings the rate back, not a mere end to the fault
                return fault
        paused, self._paused = self._paused, False
        if paused or self.silence(t) >= STANDSTILL_S:
            self._called = not paused
            return 0
        if self._lost or t - self.last_beat >= STANDSTILL_S or t - self._measured > _STALE_S:
            if t - self._blind_until <= _STALE_S:
                return self._fault
            return None if t - self._start < 2 * STANDSTILL_S else "weak"
        rate = self._rate()
        return "noisy" if rate > _FASTEST or self._scattered() else rate

    def _beat(self, t: float) -> None:
        interval = t - self.last_beat
        if not interval >= _SHORTEST_S or t == float("inf"):
            return
        joined, called = self._joined, self._called
        self.beat_before, self.last_beat, self._joined, self._called = self.last_beat, t, True, False
        if not joined:
            return
        if interval >= STANDSTILL_S or t - self._measured > _STALE_S or self._intervals[-1] >= STANDSTILL_S:
            self._forget()
            self._paused = interval >= STANDSTILL_S and not called  # it ended between two readings
        self._measured = t
        self._seen.append(interval)
        self._follow(interval)

    def _forget(self) -> None:
        self._intervals.clear()
        self._seen.clear()
        self._held, self._period, self._run = [], None, 0

    def _follow(self, interval: float) -> None:
        period = self._period
        if period and _alike(interval, period):
            if self._held:
                self._mend(period)
            self._intervals.append(interval)
            self._period, self._run = period + (interval - period) / 3, self._run + 1
            return
        self._held.append(interval)
        last = list(self._seen)[-3:]
        if len(last) == 3 and _alike(min(last), max(last)):
            if period:
                self._intervals.clear()
            self._intervals.extend(last if period else self._held)
            self._held, self._period, self._run = [], fmean(last), 3
        elif not period or len(self._held) > 4 or sum(self._held) > 3.3 * period:
            self._intervals.extend(self._held)
            self._held, self._period = [], None

    def _mend(self, period: float) -> None:
        """The rhythm is back. If it never lost its step, what came between was extra beats or a missed one."""
        held, self._held = self._held, []
        total = sum(held)
        steps = round(total / period)
        missing = steps > len(held)
        in_step = steps > 0 and abs(total - steps * period) <= 2 * _ALIKE * period
        mend = in_step and (not missing or self._run >= _MEND_AFTER)
        self._intervals.extend([total / steps] * steps if mend else held)
        if missing:
            self._run = 0

    def _rate(self) -> float:
        if self._count == 1:
            return 60 / self._seen[-1]
        total, count = 0.0, 0
        for interval in reversed(self._intervals):
            total, count = total + interval, count + 1
            if count == self._count if self._count else total >= _AVERAGE_S:
                break
        return 60 * count / total

    def _scattered(self) -> bool:
        """Fast and more uneven than any heart, atrial fibrillation included."""
        if self._period or len(self._intervals) < 12:
            return False
        recent = list(self._intervals)[-16:]
        return fmean(recent) < 0.6 and _spread(recent) > 0.55


def _alike(a: float, b: float) -> bool:
    return abs(a - b) <= _ALIKE * max(a, b)


def _spread(values: Sequence[float]) -> float:
    mean = fmean(values)
    return float(fmean([(value - mean) ** 2 for value in values]) ** 0.5 / mean)
