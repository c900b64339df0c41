"""Which way is up, for the trunk and for the arm. After WO 2010/135516 (Moon et al.), equations 1 to 16 and 22 to 35.

The trunk's x points to the head, y to the right and z forward. A limb's x points along it to the shoulder.
"""

import math

import numpy as np

from ....common.reading import Posture
from ....common.waveform import Samples
from .sensor import Sensed, Site

UPPER_ARM_M, FOREARM_M = 0.31, 0.26  # an average adult's

_UPRIGHT, _SUPINE, _PRONE, _INVERTED, _SLANTED = 45, 35, 135, 135, 60  # degrees
_BREASTBONE = 3  # it slopes back, and so does a sensor that was not calibrated
_STICKY = 3  # so that someone at a boundary does not flicker, which would count as being turned
_ON_THE_SIDE = 0.5  # of gravity
_STANDING_STILL_G = 0.15


def degrees(cosine: float) -> float:
    return math.degrees(math.acos(max(-1.0, min(1.0, cosine))))


def posture_of(up: Samples, before: Posture | None, calibrated: bool) -> Posture:
    def slack(posture: Posture) -> float:
        return _STICKY if before == posture else 0

    vertical, forward = degrees(up[0]), degrees(up[2])
    sloping = _BREASTBONE if not calibrated and up[2] > abs(up[1]) else 0
    if vertical <= _UPRIGHT + sloping + slack("upright"):
        return "upright"
    if forward <= _SUPINE + slack("supine"):
        return "supine"
    if forward >= _PRONE - slack("prone"):
        return "prone"
    if vertical >= _INVERTED:
        return "inverted"
    if abs(up[1]) >= _ON_THE_SIDE:
        return "left" if up[1] > 0 else "right"
    # The source calls all the rest a side, even someone propped up squarely on their back.
    return "slanted" if vertical < _SLANTED else "supine" if up[2] > 0 else "prone"


def heights(arm_up: Samples | None, wrist_up: Samples | None) -> tuple[float | None, float | None]:
    """Elbow and wrist, in metres above the shoulder."""
    if arm_up is None:
        return None, None
    elbow = -UPPER_ARM_M * float(arm_up[0])
    return elbow, None if wrist_up is None else elbow - FOREARM_M * float(wrist_up[0])


class Mounting:
    """How a sensor sits on the body, learnt while its wearer stands with their arms hanging."""

    def __init__(self, site: Site) -> None:
        self._site, self._sum = site, np.zeros(3)
        self._turn: Samples | None = None

    @property
    def calibrated(self) -> bool:
        return self._turn is not None

    def learn(self, sensed: Sensed) -> None:
        """Seconds that cannot be of someone standing still are passed over."""
        likely = abs(sensed.up[2]) < 0.85 if self._site == "chest" else abs(sensed.up[0]) > 0.7
        if sensed.stir > _STANDING_STILL_G or not likely:
            return
        self._sum += sensed.up
        x, y, z = self._sum
        # A sensor lies flat on the skin: it may be spun there by any angle, and the skin slopes.
        spin, slope = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
        unspin = [[math.cos(spin), math.sin(spin), 0], [-math.sin(spin), math.cos(spin), 0], [0, 0, 1]]
        level = [[math.cos(slope), 0, math.sin(slope)], [0, 1, 0], [-math.sin(slope), 0, math.cos(slope)]]
        self._turn = np.array(level) @ np.array(unspin)

    def on_body(self, up: Samples) -> Samples:
        return up if self._turn is None else self._turn @ up
