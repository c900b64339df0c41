"""Healthy bodies at work and at rest, all at once: each array has one place for each wearer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.exercise import Doing
from ..common.reading import Activity, Motion, Posture

Floats = NDArray[np.float64]
Whole = NDArray[np.intp]


class Gait(NamedTuple):
    effort: float
    """The share of the heart's reserve that it takes of someone of middling fitness."""
    speed: float
    activity: Activity
    motion: Motion
    posture: Posture


GAITS: dict[Doing, Gait] = {
    "rest": Gait(0.05, 0, "low", "resting", "upright"),
    "lie": Gait(0, 0, "none", "resting", "supine"),
    "march": Gait(0.42, 1.4, "medium", "walking", "upright"),
    "run": Gait(0.78, 2.8, "high", "running", "upright"),
    "sprint": Gait(1.1, 5, "high", "running", "upright"),
    "crawl": Gait(0.7, 0.4, "high", "other", "prone"),
    "carried": Gait(0.04, 1, "medium", "other", "supine"),
}
DOINGS = tuple(GAITS)
_EFFORTS = np.array([gait.effort for gait in GAITS.values()])


@dataclass(slots=True)
class Vitals:
    """One person's, at one moment."""

    hr: float
    rr: float
    sys: float
    dia: float
    spo2: float
    core_c: float
    skin_c: float


def _follow(now: Floats, target: Floats, dt: float, rise_s: float | Floats, fall_s: float | Floats) -> Floats:
    followed: Floats = target + (now - target) * np.exp(-dt / np.where(target > now, rise_s, fall_s))
    return followed


class Wander:
    """Noise of unit spread that forgets itself over `memory_s`."""

    def __init__(self, chance: np.random.Generator, shape: tuple[int, int], memory_s: float) -> None:
        self._chance, self._memory_s = chance, memory_s
        self.now: Floats = chance.standard_normal(shape)

    def advance(self, dt: float) -> None:
        kept = np.exp(-dt / self._memory_s)
        self.now = kept * self.now + np.sqrt(1 - kept**2) * self._chance.standard_normal(self.now.shape)


class Bodies:
    def __init__(self, chance: np.random.Generator, fitness: Floats, air_c: float, doing: Whole) -> None:
        """They have been doing `doing` for a while."""

        def spread(mean: float | Floats, deviation: float) -> Floats:
            return mean + deviation * np.clip(chance.standard_normal(len(fitness)), -2.2, 2.2)

        self.fitness = np.clip(spread(fitness, 0.18), 0, 1)
        self._resting_hr, self._highest_hr = spread(76 - 22 * self.fitness, 4), spread(192, 7)
        self._resting_rr, self._highest_rr = spread(14, 1.5), spread(44, 5)
        self._resting_sys, self._resting_dia = spread(120, 6), spread(75, 4)
        self._resting_spo2, self._resting_core_c = spread(97.7, 0.6), spread(36.9, 0.15)
        self._skin_c = spread(33.8 + 0.08 * (air_c - 20), 0.4)
        self._heat = max(air_c - 24, 0)
        self._wander = Wander(chance, (4, len(fitness)), 20)
        # The heart answers work in two parts: the nerves within a minute, and what builds up in the blood over many.
        self._quick = self._slow = self._breath = self._effort(doing)
        self._warmth = 0.5 * self._warmth_at(self._quick)

    def advance(self, doing: Whole, dt: float) -> None:
        effort = self._effort(doing)
        self._quick = _follow(self._quick, effort, dt, 22 - 8 * self.fitness, 85 - 45 * self.fitness)
        self._slow = _follow(self._slow, effort, dt, 70, 360 - 140 * self.fitness)
        self._breath = _follow(self._breath, effort, dt, 28, 75 - 30 * self.fitness)
        self._warmth = _follow(self._warmth, self._warmth_at(effort), dt, 1200, 1200)
        self._wander.advance(dt)

    def vitals(self) -> list[Vitals]:
        heart, breath, pressure, oxygen = self._wander.now
        drift = 0.06 * np.maximum(self._warmth - 0.5, 0)  # a hot body sends blood to its skin
        load = np.minimum(0.75 * self._quick + 0.25 * self._slow + drift, 1)
        columns = (
            self._resting_hr + (self._highest_hr - self._resting_hr) * load + (2.5 - 1.5 * load) * heart,
            self._resting_rr + (self._highest_rr - self._resting_rr) * self._breath**1.4 + 0.9 * breath,
            self._resting_sys + 62 * self._quick + 2.5 * pressure,
            self._resting_dia + 4 * self._quick + 1.5 * pressure,
            np.minimum(self._resting_spo2 - 2 * self._breath**2 + 0.4 * oxygen, 100),
            self._resting_core_c + self._warmth,
            self._skin_c + 0.7 * self._warmth,
        )
        return [Vitals(*row) for row in np.column_stack(columns).tolist()]

    def _effort(self, doing: Whole) -> Floats:
        effort: Floats = np.minimum(_EFFORTS[doing] * (1.2 - 0.4 * self.fitness), 1)
        return effort

    def _warmth_at(self, effort: Floats) -> Floats:
        """How far above its resting temperature the core would settle."""
        return 2 * effort + 0.06 * self._heat * (0.15 + effort)
