"""Counts the rises and falls of a trace, with a hysteresis that follows their size."""

from collections import deque
from math import inf
from statistics import median
from typing import NamedTuple

from .breath_bands import POINTS

APNEA_S = 20.48
AVERAGE_S = 16
HYSTERESIS = 0.3
OVERDUE = 1.3
EASING = 0.6
"""What is left of the hysteresis after each second that a breath is overdue."""
LEAK = 1 / (12 * POINTS)
"""A trough or a top is forgotten over 12 s, so that drift never adds up to a breath."""


class Breath(NamedTuple):
    top_at: float
    swing: float
    drawn_at: float
    """The top, or sooner when the chest then stayed full: a held breath is part of the pause."""


class Counter:
    def __init__(self) -> None:
        self.swings: deque[float] = deque(maxlen=6)
        self._cycles: deque[tuple[float, float]] = deque(maxlen=32)
        """When each ended, and its length."""
        self.rose_at: float | None = None
        self._usual_s, self._ease = 4.0, 1.0
        self._seen: deque[float] = deque(maxlen=AVERAGE_S * POINTS)
        self.resume(0)

    def resume(self, t: float) -> None:
        """After a gap, which no cycle may span."""
        self.rose_at, self._turned_at = None, t
        self._rising, self._trough, self._top, self._top_at = False, inf, -inf, t

    def second(self, start: float, points: list[float], floor: float) -> list[Breath]:
        """The breaths that were let out in this second. Nothing smaller than `floor` counts."""
        self._seen.extend(points)
        if start - self._turned_at > OVERDUE * self._usual_s and self._band() > floor:
            self._ease *= EASING
        band, breaths = max(self._band(), floor), []
        for k, value in enumerate(points):
            t = start + k / POINTS
            if not self._rising:
                self._trough = value if value < self._trough else self._trough + LEAK * (value - self._trough)
                if value > self._trough + band:
                    self._rise(t, value)
            elif value > self._top:
                self._top, self._top_at = value, t
            elif value < self._top - band:
                breaths.append(self._fall(value))
                band = max(self._band(), floor)
            else:
                self._top += LEAK * (value - self._top)
        return breaths

    @property
    def drawn(self) -> float:
        """The size of a breath that is in and not yet out."""
        return self._top - self._trough if self._rising else 0.0

    def lengths(self, now: float) -> list[float]:
        """Of the cycles in the 16 s up to the last breath, if that is recent."""
        if not self._cycles or now - (last := self._cycles[-1][0]) > 1.5 * APNEA_S:
            return []
        return [length for end, length in self._cycles if end - length / 2 > last - AVERAGE_S]

    def rate(self, now: float) -> float | None:
        """It sinks as soon as a breath is well overdue."""
        if not (lengths := self.lengths(now)):
            return None
        waited = 0 if self.rose_at is None else now - self.rose_at
        return 60 * len(lengths) / (sum(lengths) + max(0, waited - 1.5 * max(lengths)))

    def confidence(self, now: float) -> int:
        """0 to 7: how alike the recent breaths are in length and size, and whether the next is on time."""
        lengths = self.lengths(now)
        if not lengths or not self.swings or self.rose_at is None:
            return 0
        lateness = max(0, (now - self.rose_at) / max(lengths) - 1.5)
        doubt = 2 * _scatter(lengths) + 0.7 * _scatter(list(self.swings)) + lateness
        return max(0, min(round(7.4 * (1 - doubt)), 2 * len(self._cycles) + 1, 7))

    def _size(self) -> float:
        """The second largest of the recent swings: neither one jolt nor a few false breaths can move it."""
        if len(self.swings) < 2:
            return max(self._seen) - min(self._seen)
        return sorted(self.swings)[-2]

    def _band(self) -> float:
        return HYSTERESIS * self._ease * self._size()

    def _rise(self, t: float, value: float) -> None:
        if self.rose_at is not None and t - self.rose_at <= 1.25 * APNEA_S:
            self._cycles.append((t, t - self.rose_at))
            self._usual_s = median(length for _, length in list(self._cycles)[-5:])
        elif self.rose_at is not None:
            self._cycles.clear()
        self._rising, self._top = True, value
        self.rose_at = self._turned_at = self._top_at = t

    def _fall(self, value: float) -> Breath:
        swing = self._top - self._trough
        if self._ease < 1:  # the deep breaths before a shallow one no longer set the scale
            most = max(swing, self._ease * self._size())
            self.swings = deque((min(old, most) for old in self.swings), self.swings.maxlen)
        self.swings.append(swing)
        self._rising, self._trough, self._ease = False, value, 1.0
        return Breath(self._top_at, swing, min(self._top_at, self._turned_at + self._usual_s / 2))


def _scatter(values: list[float]) -> float:
    mean = sum(values) / len(values)
    return sum(abs(value - mean) for value in values) / len(values) / mean if mean > 0 else 1.0
