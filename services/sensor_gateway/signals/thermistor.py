"""A thermistor's resistance to °C: T = a / (R + p) + b through three points (Steffen).

The curve levels off, so an open wire would read as a steady, plausible temperature, as Sewell's did. A resistance far
from the calibration points is therefore a fault.
"""

from collections.abc import Sequence

from ...common.errors import InputError
from ...common.reading import Fault

_BROKEN = 20.0  # times the nearest point's resistance, or that share of it
_BEYOND_C = 20.0  # how far past its points the curve is trusted


class Thermistor:
    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        """Three points, each ohms and °C."""
        (r1, t1), (r2, t2), (r3, t3) = sorted(points)
        if not (0 < r1 < r2 < r3 and t1 > t2 > t3):
            raise InputError("a thermistor's ohms must be above 0, and fall as the temperature rises")
        bend = (t1 - t2) / (r2 - r1) / ((t2 - t3) / (r3 - r2))
        if bend <= 1:
            raise InputError("these points are not a thermistor's: its ohms change fastest when it is cold")
        self._p = (r3 - bend * r1) / (bend - 1)
        self._a = (t1 - t2) * (r1 + self._p) * (r2 + self._p) / (r2 - r1)
        self._b = t1 - self._a / (r1 + self._p)
        self._whole = (r1 / _BROKEN, r3 * _BROKEN)
        # On the cold side the curve flattens too soon to be bounded by its own value.
        self._trusted_ohms = r3 * (r3 / r1) ** (_BEYOND_C / (t1 - t3))
        self._hottest = t1 + _BEYOND_C

    def celsius(self, ohms: float) -> float | Fault:
        if not self._whole[0] < ohms < self._whole[1]:
            return "inoperative"
        if ohms > self._trusted_ohms or ohms + self._p <= 0:
            return "out_of_range"
        celsius = self._a / (ohms + self._p) + self._b
        return celsius if celsius <= self._hottest else "out_of_range"
