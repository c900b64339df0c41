"""Transit time to blood pressure: a straight line through a cuff reading (Sotera, equations 17 to 21)."""

from collections import deque
from statistics import median
from typing import NamedTuple

from ...common.commands import CUFF_LASTS_S
from ...common.reading import Fault, Posture
from .results import CuffReading, Pressure
from .transit import Transit

USUAL_SLOPE = 450.0  # mmHg of mean pressure lost for each second of transit time gained
BLOOD_MMHG_PER_M = 78.0

_KEPT_EVERY_S = 10
_NEAR_CUFF_S = 300  # a transit time from further off does not belong to that cuff reading
_BELIEVABLE_SYS = (30, 300)
_BELIEVABLE_SLOPE = (150.0, 2500.0)
_LEAST_RAISE_M = 0.15
_RAISE_WITHIN_S = 90  # so that the pressure itself has had little time to change


def path_height(elbow_m: float | None, wrist_m: float | None) -> float | None:
    """The mean height of the arm's artery, with upper arm and forearm of one length."""
    return None if elbow_m is None or wrist_m is None else elbow_m / 2 + wrist_m / 4


class _Calibration(NamedTuple):
    cuff: CuffReading
    transit: Transit | None


class Estimator:
    """Cuff readings come from several senders, each of which may correct or withdraw its own. The newest stands."""

    def __init__(self) -> None:
        self._calibrations: dict[str, _Calibration] = {}
        self._past: deque[Transit] = deque(maxlen=(CUFF_LASTS_S + _NEAR_CUFF_S) // _KEPT_EVERY_S)
        """Kept because a medic's reading can arrive long after it was taken."""
        self._slopes: deque[float] = deque(maxlen=5)
        self._last: tuple[Transit, Posture | None] | None = None

    @property
    def slope(self) -> float:
        return median(self._slopes) if self._slopes else USUAL_SLOPE

    def calibrate(self, sender: str, cuff: CuffReading | None) -> None:
        if cuff is None:
            self._calibrations.pop(sender, None)
        else:
            self._calibrations[sender] = _Calibration(cuff, None)

    def second(self, t: float, transit: Transit | Fault, posture: Posture | None) -> Pressure | Fault | None:
        """None when there is no cuff reading to go by."""
        if isinstance(transit, Transit):
            self._learn(transit, posture)
            if not self._past or transit.t - self._past[-1].t >= _KEPT_EVERY_S:
                self._past.append(transit)
        if not self._calibrations:
            return None
        sender = max(self._calibrations, key=lambda name: self._calibrations[name].cuff.t)
        cuff, then = self._calibrations[sender]
        if t - cuff.t >= CUFF_LASTS_S:
            return None
        if not isinstance(transit, Transit):
            return transit
        if then is None:
            then = min((*self._past, transit), key=lambda past: abs(past.t - cuff.t))
            self._calibrations[sender] = _Calibration(cuff, then)
        return self._estimate(cuff.pressure, then, transit) if abs(then.t - cuff.t) <= _NEAR_CUFF_S else None

    def _estimate(self, cuff: Pressure, then: Transit, now: Transit) -> Pressure | Fault:
        """All three keep the proportions that the cuff found."""
        if cuff.sys < _BELIEVABLE_SYS[0]:
            return "out_of_range"
        change = BLOOD_MMHG_PER_M * _raised(then, now) - self.slope * now.later_than(then)
        scale = 1 + change / (cuff.map or 0.78 * cuff.sys)
        if not _BELIEVABLE_SYS[0] <= cuff.sys * scale <= _BELIEVABLE_SYS[1]:
            return "out_of_range"
        return Pressure(cuff.sys * scale, cuff.dia and cuff.dia * scale, cuff.map and cuff.map * scale)

    def _learn(self, now: Transit, posture: Posture | None) -> None:
        """Raising the arm lowers the pressure in it by a known amount, so the delay that follows gives the slope."""
        last, self._last = self._last, (now, posture)
        if last is None:
            return
        before, posture_before = last
        raised, later = _raised(before, now), now.later_than(before)
        same_body = posture == posture_before and abs(now.beat_s / before.beat_s - 1) < 0.1
        if same_body and later and abs(raised) >= _LEAST_RAISE_M and now.t - before.t <= _RAISE_WITHIN_S:
            slope = BLOOD_MMHG_PER_M * raised / later
            if _BELIEVABLE_SLOPE[0] <= slope <= _BELIEVABLE_SLOPE[1]:
                self._slopes.append(slope)


def _raised(then: Transit, now: Transit) -> float:
    return 0.0 if then.arm_m is None or now.arm_m is None else now.arm_m - then.arm_m
