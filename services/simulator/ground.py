"""Where the wearers are. A unit keeps to one winding track, and whoever stops is left behind."""

import math

import numpy as np

from .body import GAITS, Floats, Wander, Whole
from .scenario import Scenario

_METRES_A_DEGREE = 111_320
_SPEEDS = np.array([gait.speed for gait in GAITS.values()])


class Ground:
    def __init__(self, chance: np.random.Generator, scenario: Scenario) -> None:
        units = scenario.units
        self._lat, self._lon = scenario.lat, scenario.lon
        self._unit = np.repeat(np.arange(len(units)), [unit.size for unit in units])
        self._headings = np.radians([unit.heading for unit in units])
        self._winding = Wander(chance, (1, len(units)), 600)
        # Units stand abreast, each in files of twelve, 8 m apart.
        place = np.concatenate([np.arange(unit.size) for unit in units])
        back = 8 * (place % 12) + chance.normal(0, 1.5, len(place))
        across = 60 * self._unit + 8 * (place // 12) + chance.normal(0, 3, len(place))
        heading = self._headings[self._unit]
        self._north = -back * np.cos(heading) - across * np.sin(heading)
        self._east = -back * np.sin(heading) + across * np.cos(heading)

    def advance(self, doing: Whole, dt: float) -> None:
        self._winding.advance(dt)
        heading, metres = (self._headings + 0.5 * self._winding.now[0])[self._unit], _SPEEDS[doing] * dt
        self._north += metres * np.cos(heading)
        self._east += metres * np.sin(heading)

    def positions(self) -> list[list[float]]:
        """Latitude and longitude."""
        lat: Floats = np.clip(self._lat + self._north / _METRES_A_DEGREE, -90, 90)
        lon = self._lon + self._east / (_METRES_A_DEGREE * math.cos(math.radians(self._lat)))
        rows: list[list[float]] = np.column_stack((lat, (lon + 180) % 360 - 180)).round(5).tolist()
        return rows
