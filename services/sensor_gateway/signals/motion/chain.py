"""Joins a wearer's accelerometers. The chest speaks for the body; a limb stands in when there is none that works."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....common.gait import LYING
from ....common.reading import Activity, Fault, Motion, Posture
from ..taps import Cut
from .convulsions import Convulsions, shaking, striding
from .falls import Falls, Shocks
from .gait import classify, has_steps
from .posture import Mounting, heights, posture_of
from .sensor import Sensed, Sensor, Site

_SITES: tuple[Site, ...] = ("chest", "arm", "wrist")  # best first
_LOW_G, _MEDIUM_G, _HIGH_G = 0.04, 0.12, 0.65  # RMS. Breathing is under the first, and a walk between the others
_MOVING_G: dict[Site, float] = {"chest": 0.08, "arm": 0.1, "wrist": 0.1}
_STEPS_S = 3  # moving for less is a shift of position, and must not hold an alarm back
_STEP_G = 0.05


class MotionSecond(NamedTuple):
    posture: Posture | None
    activity: Activity | None
    motion: Motion | None
    faults: dict[str, Fault]
    moving: bool
    """Enough movement to corrupt optical, sound, band and transit-time measurements."""
    elbow_m: float | None
    wrist_m: float | None
    """Heights above the shoulder."""


class MotionChain:
    def __init__(self, rates: Mapping[Site, float], standing_s: float | None = None) -> None:
        """`standing_s`: the wearer stands still, arms hanging, for the first so many seconds."""
        self._sensors = {site: Sensor(rates[site]) for site in _SITES if site in rates}
        self._mountings = {site: Mounting(site) for site in self._sensors}
        self._shocks = {site: Shocks(site) for site in self._sensors}
        self._stirs = {site: deque[float](maxlen=_STEPS_S) for site in self._sensors}
        self._falls, self._convulsions = Falls(), Convulsions()
        self._standing_s = standing_s or 0.0
        self._posture: Posture | None = None

    def feed(self, cuts: Mapping[Site, Cut]) -> list[MotionSecond]:
        """Samples are (3, n), in g."""
        found = [
            [sensor.second(second) for second in np.split(cuts[site].samples, cuts[site].ends, axis=1)[:-1]]
            for site, sensor in self._sensors.items()
        ]
        return [self._second(dict(zip(self._sensors, each, strict=True))) for each in zip(*found, strict=True)]

    def _second(self, found: Mapping[Site, Sensed | Fault]) -> MotionSecond:
        working = {site: sensed for site, sensed in found.items() if isinstance(sensed, Sensed)}
        broken = {site: fault for site, fault in found.items() if isinstance(fault, str)}
        for site in broken:
            self._stirs[site].clear()
        for site, sensed in working.items():
            self._stirs[site].append(sensed.stir)
            if self._standing_s > 0:
                self._mountings[site].learn(sensed)
        self._standing_s -= 1

        up = {site: self._mountings[site].on_body(sensed.up) for site, sensed in working.items()}
        self._posture = (
            posture_of(up["chest"], self._posture, self._mountings["chest"].calibrated) if "chest" in up else None
        )
        faults: dict[str, Fault] = {"posture": broken["chest"]} if "chest" in broken else {}
        convulsing = self._convulsions.second(self._shakes(working))
        if not working:
            faults |= dict.fromkeys(("activity", "motion"), next(iter(broken.values())))
            return MotionSecond(None, None, None, faults, False, None, None)

        fell = self._posture is not None and self._falls.second(working["chest"], up["chest"], self._posture)
        motion = "falling" if fell else "convulsing" if convulsing else self._gait(*next(iter(working.items())))
        moving = any(self._stir(site) >= _MOVING_G[site] for site in working)
        elbow_m, wrist_m = heights(up.get("arm"), up.get("wrist"))
        return MotionSecond(self._posture, self._activity(working), motion, faults, moving, elbow_m, wrist_m)

    def _stir(self, site: Site) -> float:
        """Over two seconds, which hold a whole stride."""
        last = list(self._stirs[site])[-2:]
        return float((sum(stir**2 for stir in last) / len(last)) ** 0.5)

    def _shakes(self, working: Mapping[Site, Sensed]) -> bool:
        shakes = any(shaking(site, sensed, self._posture in LYING) for site, sensed in working.items())
        return shakes and not (self._posture == "upright" and striding(working["chest"]))

    def _activity(self, working: Mapping[Site, Sensed]) -> Activity:
        struck = [self._shocks[site].second(sensed) for site, sensed in working.items()]
        if any(struck):
            return "shock"
        body, *limbs = map(self._stir, working)
        if body >= _MEDIUM_G:
            return "high" if body >= _HIGH_G else "medium"
        return "low" if body >= _LOW_G or max(limbs, default=0) >= _MEDIUM_G else "none"

    def _gait(self, site: Site, sensed: Sensed) -> Motion | None:
        stirs = self._stirs[site]
        if self._stir(site) < _LOW_G:
            return "resting"
        if len(stirs) < _STEPS_S:
            return None
        kind = classify(site, sensed)
        on_foot = self._posture not in LYING and min(stirs) >= _STEP_G and has_steps(sensed, kind)
        return kind if kind == "resting" or on_foot else "other"
