"""One casualty's course: what their injuries do as time passes, and what treatment undoes.

Every road to arrest but a sudden one runs through `debt`, the oxygen that the tissues are owed. It grows in deep
shock, in hypoxia and in extreme heat, and is repaid slowly; so a treatment can be right and still come too late.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

from ..common.casualty import Limb, Region
from ..common.exercise import InjuryKind, Remedy, Rhythm, Severity

LIMBS: tuple[Limb, ...] = get_args(Limb)
_INTERNAL = ("chest", "abdomen", "back", "pelvis")
_TICK_S = 2.0

# Each by severity: mild, moderate, severe.
_BLEED_A_MINUTE = (0.006, 0.045, 0.3)  # of the blood volume, from a limb, at a normal pressure
_THROUGH_A_DRESSING = (0, 0, 0.5)
_TENSION_S = (1800, 720, 300)
_AIRWAY_SPO2 = (91, 66, 15)
_BLAST_SPO2 = (100, 90, 83)
_STUNNED_S = (60, 300, 1200)
_SEIZURE_S = (30, 90, 360)
_HEATING = ((0.05, 40.6), (0.09, 41.8), (0.15, 44))  # °C a minute, and where it ends
_COOLING = ((0.03, 33.5), (0.07, 30), (0.15, 20))


def along(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Straight lines between points, and level beyond them."""
    i = bisect(xs, x)
    if i in (0, len(xs)):
        return ys[-1 if i else 0]
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


@dataclass
class Bleed:
    region: Region
    grade: int
    flow: float
    """A share of the blood volume each second."""


@dataclass
class Course:
    core_c: float
    spo2: float
    injuries: list[InjuryKind] = field(default_factory=list)
    bleeds: list[Bleed] = field(default_factory=list)
    tourniquets: set[Region] = field(default_factory=set)
    lost: float = 0
    to_infuse: float = 0
    tension: float = 0
    """From 0 to 1, where the heart can no longer fill."""
    leak: float = 0
    vented_s: float = 0
    airway_spo2: float = 100
    lung_spo2: float = 100
    oxygen: bool = False
    stunned_s: float = 0
    seizure_s: float = 0
    drowsy_s: float = 0
    thermal: tuple[float, float] | None = None
    """The core is driven at so many degrees a minute to this temperature."""
    fright: float = 0
    debt: float = 0
    rhythm: Rhythm = "sinus"
    arrested_s: float = 0

    def injure(self, kind: InjuryKind, severity: Severity, region: Region | None) -> None:
        grade = get_args(Severity).index(severity)
        if kind not in self.injuries:
            self.injuries.append(kind)
        if kind not in ("heat_stroke", "hypothermia", "seizure"):
            self.fright = max(self.fright, (0.5, 0.8, 1)[grade])
        match kind:
            case "bleeding":
                self._open(region or "left_leg", grade)
            case "tension_pneumothorax":
                self.leak, self.vented_s = max(self.leak, 1 / _TENSION_S[grade]), 0
                self.tension = max(self.tension, 0.1)
            case "blocked_airway":
                self.airway_spo2 = min(self.airway_spo2, _AIRWAY_SPO2[grade])
            case "blast":
                self.stunned_s = max(self.stunned_s, _STUNNED_S[grade])
                self.lung_spo2 = min(self.lung_spo2, _BLAST_SPO2[grade])
                if region:
                    self._open(region, grade)
            case "cardiac_arrest":
                self.rhythm = "fibrillation" if self.rhythm == "sinus" else self.rhythm
            case "seizure":
                self.seizure_s, self.drowsy_s = _SEIZURE_S[grade], 600
            case "heat_stroke":
                self.thermal = _HEATING[grade]
            case "hypothermia":
                self.thermal = _COOLING[grade]

    def treat(self, what: Remedy, limb: Limb | None) -> None:
        match what:
            case "tourniquet":
                limbs = [bleed for bleed in self.open_bleeds() if bleed.region in LIMBS]
                if where := limb or (max(limbs, key=lambda bleed: bleed.flow).region if limbs else None):
                    self.tourniquets.add(where)
            case "tourniquet_off":
                self.tourniquets -= {limb} if limb else set(LIMBS)
            case "dressing":
                self._dress(limb)
            case "airway":
                self.airway_spo2 = 100
            case "oxygen":
                self.oxygen = True
            case "needle_decompression" | "chest_tube":
                self.vented_s = max(self.vented_s, 900 if what == "needle_decompression" else math.inf)
            case "chest_seal":
                self.leak = min(self.leak, 1 / _TENSION_S[0])
            case "fluid":
                self.to_infuse += 0.1
            case "cooling" if self.core_c > 38 or (self.thermal and self.thermal[1] > 38):
                self.thermal = (0.15, min(self.core_c, 38))
            case "hypothermia_prevention" if self.thermal and self.thermal[1] < 36:
                self.thermal = (0.03, 36.8)
            case "defibrillation" if self.rhythm == "fibrillation" and self.arrested_s < 240 and self.core_c > 30:
                self.rhythm, self.debt, self.arrested_s, self.drowsy_s = "sinus", self.arrested_s / 400, 0, 600

    def advance(self, seconds: float, healthy_core_c: float) -> None:
        ticks = math.ceil(seconds / _TICK_S)
        for _ in range(ticks):
            self._tick(seconds / ticks, healthy_core_c)

    def open_bleeds(self) -> list[Bleed]:
        return [bleed for bleed in self.bleeds if bleed.flow and bleed.region not in self.tourniquets]

    @property
    def shock(self) -> float:
        """As the blood loss that would do the same: a chest under tension keeps blood from the heart."""
        return self.lost + along(self.tension, (0.3, 0.7, 1), (0, 0.3, 0.48))

    @property
    def pressure(self) -> float:
        """As a share of the usual. The vessels make up for the first quarter or so of a loss."""
        return along(self.shock, (0.15, 0.3, 0.4, 0.5), (1, 0.86, 0.62, 0.38))

    @property
    def starving(self) -> float:
        """How fast the debt grows."""
        return (
            along(self.shock, (0.39, 0.42, 0.46, 0.5, 0.55), (0, 1 / 600, 1 / 120, 1 / 25, 1 / 10))
            + along(self.spo2, (30, 50, 72), (1 / 120, 1 / 300, 0))
            + along(self.core_c, (42, 43.5), (0, 1 / 240))
        )

    def _open(self, region: Region, grade: int) -> None:
        self.bleeds.append(Bleed(region, grade, _flow(region, grade)))

    def _dress(self, limb: Limb | None) -> None:
        for bleed in self.bleeds:
            if bleed.region not in _INTERNAL and limb in (None, bleed.region):
                bleed.flow = min(bleed.flow, _flow(bleed.region, bleed.grade) * _THROUGH_A_DRESSING[bleed.grade])

    def _tick(self, dt: float, healthy_core_c: float) -> None:
        if self.rhythm != "sinus":
            self.arrested_s += dt
            self.spo2 *= math.exp(-dt / 180)
            self.seizure_s = 0
            if self.arrested_s > 600:
                self.rhythm = "asystole"
            return
        self._bleed(dt)
        self._breathe(dt)
        rate, goal = self.thermal or (0.05, healthy_core_c - 3 * self.lost)
        self.core_c += min(max(goal - self.core_c, -rate * dt / 60), rate * dt / 60)
        self.fright *= math.exp(-dt / (600 if self.open_bleeds() else 120))
        self.stunned_s = max(self.stunned_s - dt, 0)
        self.drowsy_s = max(self.drowsy_s - (0 if self.seizure_s else dt), 0)
        self.seizure_s = max(self.seizure_s - dt, 0)
        self.debt = max(self.debt + dt * (self.starving or -1 / 180), 0)
        if self.debt >= 1:
            self.rhythm = "asystole"
        elif self.core_c < 24:
            self.rhythm = "fibrillation"

    def _bleed(self, dt: float) -> None:
        infused = min(self.to_infuse, dt * 0.1 / 180)
        self.to_infuse -= infused
        bleeds = self.open_bleeds()
        refilled = 0 if bleeds else dt * 0.06 / 3600  # from the tissues
        self.lost = max(self.lost + dt * self.pressure * sum(bleed.flow for bleed in bleeds) - infused - refilled, 0)
        for bleed in bleeds:
            if bleed.grade == 0:  # it clots
                bleed.flow = max(bleed.flow - dt * _flow(bleed.region, 0) / 1200, 0)

    def _breathe(self, dt: float) -> None:
        self.tension = min(max(self.tension + dt * (-1 / 45 if self.vented_s else self.leak), 0), 1)
        self.vented_s = max(self.vented_s - dt, 0)
        goal = min(
            self.lung_spo2,
            along(self.tension, (0, 0.3, 0.7, 1), (98, 90, 78, 62)),
            along(self.shock, (0.25, 0.5), (98, 88)),
            82 if self.seizure_s else 98,
        )
        goal = min(goal, self.airway_spo2)
        if self.oxygen and self.airway_spo2 > _AIRWAY_SPO2[-1]:  # none gets past a full blockage
            goal += 0.5 * (100 - goal)
        falling_s = 120 if self.airway_spo2 < 90 else 40  # the lungs hold a store
        self.spo2 = goal + (self.spo2 - goal) * math.exp(-dt / (falling_s if goal < self.spo2 else 20))


def _flow(region: Region, grade: int) -> float:
    share = 1 if region in LIMBS or region == "neck" else 0.25
    return share * _BLEED_A_MINUTE[grade] / 60
