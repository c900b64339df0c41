"""A convulsion is strong, rhythmic shaking at 3.5 to 8 Hz that goes on."""

import numpy as np

from .sensor import BODY_HZ, Sensed, Site

_LOW_HZ = 3.25  # midway between running or sawing, near 2.75 Hz, and the usual acted seizure, near 3.75
_LEAST_G: dict[Site, float] = {"chest": 0.2, "arm": 0.3, "wrist": 0.45}  # RMS; brushing teeth is as fast, but gentler
_LEAST_LYING_G = 0.2
_IN_BAND, _IN_RHYTHM = 0.55, 0.4  # shares of the power
_BEGINS_S, _ENDS_S = 4, 3
_SPRINT_HZ, _SPRINT_G, _SPRINT_VERTICAL = 4.6, 0.85, 0.65
_STEPS_HZ, _STEPS_G, _STEPS_SHARE, _STEPS_VERTICAL = (1.3, 2.6), 0.1, 0.08, 0.5


def shaking(site: Site, sensed: Sensed, lying: bool) -> bool:
    least = _LEAST_LYING_G if lying else _LEAST_G[site]
    fast = sensed.band(_LOW_HZ, BODY_HZ[1])
    if sensed.seconds < 2 or fast < least**2 or sensed.stir < least / 2:
        return False
    hz, power = sensed.strongest_hz(), sensed.band(*BODY_HZ)
    return hz >= _LOW_HZ and fast >= _IN_BAND * power and sensed.band(hz - 0.75, hz + 0.75) >= _IN_RHYTHM * power


def striding(chest: Sensed) -> bool:
    """Whether an upright trunk bounces with steps. A sprint, or a loose sensor's rattle, reaches a seizure's band."""
    vertical = np.var(chest.up @ chest.window) / (chest.window.var(axis=1).sum() + 1e-12)
    sprints = chest.stir >= _SPRINT_G and chest.strongest_hz() <= _SPRINT_HZ and vertical >= _SPRINT_VERTICAL
    steps = chest.band(*_STEPS_HZ) >= max(_STEPS_G**2, _STEPS_SHARE * chest.band(*BODY_HZ))
    return bool(sprints or (steps and vertical >= _STEPS_VERTICAL))


class Convulsions:
    """Evidence builds and drains, so that neither a shake of the hand begins one nor a lull ends it."""

    def __init__(self) -> None:
        self._evidence = self._quiet_s = 0
        self._convulsing = False

    def second(self, shakes: bool) -> bool:
        self._evidence = min(self._evidence + 1, _BEGINS_S) if shakes else max(self._evidence - 1, 0)
        self._quiet_s = 0 if shakes else self._quiet_s + 1
        self._convulsing = self._evidence == _BEGINS_S or (self._convulsing and self._quiet_s < _ENDS_S)
        return self._convulsing
