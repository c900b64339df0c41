"""What sensors make of a body: their noise, what movement does to them, and their faults."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..common.exercise import FaultKind, Rhythm
from ..common.reading import Activity, Motion, Posture
from .body import Vitals, Wander
from .scenario import Sensor

USUAL_S: dict[FaultKind, float] = {
    "strap_off": 120,
    "noisy_leads": 30,
    "radio_shadow": 90,
    "flat_battery": 600,
    "corrupted_bytes": 20,
}
_BATTERY_WARNS_S = 180
_SHAKE = {"none": 0.0, "low": 0.1, "medium": 0.6, "high": 1.0, "shock": 1.0}


class Bearing(NamedTuple):
    """What there is to sense besides numbers."""

    activity: Activity
    motion: Motion
    posture: Posture
    rhythm: Rhythm = "sinus"
    stridor: bool = False


class Equipment:
    def __init__(self, chance: np.random.Generator, size: int, trouble: Mapping[FaultKind, float]) -> None:
        self._chance, self._size, self._trouble = chance, size, sorted(trouble.items())
        self._artefact = Wander(chance, (3, size), 30)
        self._noise: list[list[float]] = []
        self._ends: dict[int, dict[FaultKind, float]] = {}
        self._failing: dict[int, tuple[float, float]] = {}
        """Batteries that are running down: when each will be flat, and for how long."""

    def break_down(self, place: int, kind: FaultKind, until: float) -> None:
        ends = self._ends.setdefault(place, {})
        ends[kind] = max(ends.get(kind, 0), until)

    def faults(self, place: int) -> Collection[FaultKind]:
        return self._ends.get(place, ())

    def advance(self, t: float, dt: float) -> Iterator[tuple[int, FaultKind, float]]:
        """Ends the faults that are over, and gives those that chance brings now, with how long they last."""
        self._artefact.advance(dt)
        self._noise = np.vstack((self._chance.standard_normal((3, self._size)), self._artefact.now)).T.tolist()
        left = ((place, {k: end for k, end in ends.items() if end > t}) for place, ends in self._ends.items())
        self._ends = {place: ends for place, ends in left if ends}
        for kind, an_hour in self._trouble:
            for place in np.flatnonzero(self._chance.random(self._size) < an_hour * dt / 3600).tolist():
                seconds = max(round(USUAL_S[kind] * self._chance.lognormal(0, 0.5)), dt)
                if kind == "flat_battery":
                    self._failing.setdefault(place, (t + _BATTERY_WARNS_S, seconds))
                else:
                    yield place, kind, seconds
        for place in [place for place, (flat_at, _) in self._failing.items() if flat_at <= t]:
            yield place, "flat_battery", self._failing.pop(place)[1]

    def sense(self, place: int, sensors: Collection[Sensor], body: Vitals, bearing: Bearing) -> dict[str, Any] | None:
        """A reading's measurements, or None when nothing gets through."""
        broken = self.faults(place)
        if "radio_shadow" in broken or "flat_battery" in broken:
            return None
        heart, breath, cuff, missed_breaths, stray_light, transit = self._noise[place]
        shake = _SHAKE[bearing.activity]
        fields: dict[str, Any] = {"battery": "low" if place in self._failing else "high"}
        faults: dict[str, str] = {}
        if "strap_off" in broken:
            return fields | {"activity": "none", "faults": {"hr": "leads_off", "rr": "leads_off"}}
        fields |= {"activity": bearing.activity, "motion": bearing.motion, "posture": bearing.posture}
        fields["skin_c"] = round(body.skin_c, 1)

        if "noisy_leads" in broken:
            faults["hr"] = "noisy"
        elif bearing.rhythm == "fibrillation":
            faults["hr"] = "fibrillation"
        else:
            fields["hr"] = body.hr and round(body.hr + (0.6 + shake) * heart)
        if "noisy_leads" in broken or bearing.motion == "convulsing":
            faults["rr"] = "noisy"
        else:  # in spells, steps hide breaths
            counted = 1 - min(shake * max(missed_breaths - 1.5, 0), 0.8)
            fields["rr"] = body.rr and max(round(body.rr * counted + (0.3 + shake) * breath), 1)
        if "oximeter" in sensors:
            if body.sys < 65:
                faults["spo2"] = "weak"
            else:  # and venous blood that is shaken reads as a lack of oxygen
                fields["spo2"] = max(round(body.spo2 - 10 * shake * max(stray_light - 1.2, 0)), 1)
        if "pressure" in sensors:
            if body.sys < 45 or "noisy_leads" in broken or shake > _SHAKE["low"]:  # a gateway withholds it in motion
                faults["sys"] = "weak" if body.sys < 45 else "noisy"
            else:
                error = cuff + (1.5 + 5 * shake) * transit
                fields |= {"sys": round(body.sys + error), "dia": round(body.dia + 0.6 * error)}
                fields["estimated"] = ("sys", "dia")
        if "core" in sensors:
            fields["core_c"] = round(body.core_c, 1)
        if "neck" in sensors and bearing.stridor:
            fields["stridor"] = True
        return fields | {"faults": faults} if faults else fields
