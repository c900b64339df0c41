"""A fall is an impact and then lying. A shock is a blow far harder than whatever the wearer was doing."""

from collections import deque
from typing import NamedTuple

from ....common.gait import LYING
from ....common.reading import Posture
from ....common.waveform import Samples
from .posture import degrees
from .sensor import Sensed, Site

_HARD_G = 2.4
# A slow sensor misses an impact's top, so a soft one counts after a drop: a deep drop, or one that ends in a jolt.
_SOFT_G, _WEIGHTLESS_G, _DIP_G, _JOLT_G = 1.65, 0.35, 0.75, 1.2
_LEAST_TURN = 50  # degrees
_FLOORED = 40  # degrees from upright: on someone face down, a sensor that slopes back can read this little
_CALM_G = 0.15
_DOWN_S = 2  # lying for this long, so that a stumble or a deep bow is no fall
_SAID_S = 3  # so that one lost reading does not lose the fall
_SHOCK_G: dict[Site, float] = {"chest": 5, "arm": 8, "wrist": 10}


class _Moment(NamedTuple):
    up: Samples
    least: float
    peak: float
    jolt: float
    stir: float
    down: bool


class Falls:
    """From the chest. Seconds with a fault are passed over, as a long drop or the blow itself may cause one."""

    def __init__(self) -> None:
        self._past: deque[_Moment] = deque(maxlen=_DOWN_S + 5)
        self._to_say = 0

    def second(self, sensed: Sensed, up: Samples, posture: Posture) -> bool:
        slumped = posture == "inverted" or (up[2] < -abs(up[1]) and degrees(up[0]) >= _FLOORED)
        down = posture in LYING or (slumped and sensed.stir < _CALM_G)  # else a player stooping, or a sensor flapping
        jolt = sensed.jolt() if sensed.peak >= _SOFT_G else 0.0
        self._past.append(_Moment(up, sensed.least, sensed.peak, jolt, sensed.stir, down))
        self._to_say = max(self._to_say - 1, 0)
        past = list(self._past)
        if all(moment.down for moment in past[-_DOWN_S:]) and any(
            _fell(past, at) for at in range(max(len(past) - _DOWN_S - 2, 1), len(past) - _DOWN_S + 1)
        ):
            self._to_say = _SAID_S
            self._past.clear()
        return self._to_say > 0


def _fell(past: list[_Moment], at: int) -> bool:
    before, peak, least = past[max(at - 3, 0) : at], past[at].peak, min(past[at].least, past[at - 1].least)
    dropped = least < _WEIGHTLESS_G or (least < _DIP_G and past[at].jolt >= _JOLT_G)
    if peak < (_SOFT_G if dropped else _HARD_G):
        return False
    toppled = any(not was.down and degrees(float(was.up @ past[-1].up)) >= _LEAST_TURN for was in before)
    calm = max(before[0].stir, past[-1].stir) < _CALM_G
    return toppled or (calm and least < _WEIGHTLESS_G and peak >= _HARD_G)  # or off a litter, lying all the way


class Shocks:
    def __init__(self, site: Site) -> None:
        self._least_g = _SHOCK_G[site]
        self._peaks: deque[float] = deque(maxlen=4)

    def second(self, sensed: Sensed) -> bool:
        """A runner's heel strikes can be as hard, but each is like the last."""
        struck = bool(self._peaks) and sensed.peak >= max(self._least_g, 2 * max(self._peaks))
        self._peaks.append(sensed.peak)
        return struck
