"""A subject's course over the last minutes, and the facts that triage indicators are judged on."""

from dataclasses import dataclass, field

from ..common.findings import Findings
from ..common.gait import LYING, fell, gait, is_still, tells_of_movement
from ..common.reading import Reading
from ..common.rules.indicators import Facts
from .trend import Sample, Trend

_SETTLE_S = 30  # the pulse, and its mean, go on rising for a while after an effort
_ON_THEIR_FEET_S = 30
_STILL_S = 8
_FALLING_PULSE_S = 60
_A_BEATING_HEART = 30
_MOST_SHOCK_INDEX = 10  # a medic who finds no pressure enters 0


@dataclass(slots=True)
class Course:
    posture: str | None = None
    moved_at: float | None = None
    up_since: float | None = None
    still_since: float | None = None
    fallen: bool = False
    lows: list[tuple[float, float]] = field(default_factory=list)
    """Times and heart rates since the last effort, each lower than all that came after it."""
    highs: list[tuple[float, float]] = field(default_factory=list)
    """The same for the systolic pressure, negated."""
    lowest_at: float = 0.0
    cuff: tuple[float, float] | None = None
    estimating: bool = False
    """The last pressure was an estimate. It stays in the mean after readings have stopped giving one."""
    showing: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)

    def follow(self, rules: Facts, reading: Reading, latest: Sample, trend: Trend, keep_rise: bool) -> None:
        """`keep_rise`: a pulse that has climbed and stays up is no better for a jolt, or for the climb's age."""
        at = latest.at
        posture = reading.get("posture")
        self.posture = posture or self.posture
        if moving := gait(reading, self.posture):
            self.moved_at, self.cuff = at, None
            if not keep_rise:
                self.lows, self.highs = [], []
        self.up_since = _since(self.up_since, at, bool(moving) or posture == "upright")
        if tells_of_movement(reading):
            self.still_since = _since(self.still_since, at, self.posture in LYING and is_still(reading))
        if fell(reading):
            self.fallen, self.up_since = True, None
        elif self.up_since is not None and at - self.up_since >= _ON_THEIR_FEET_S:
            self.fallen = False

        if "sys" in latest.values:
            self.estimating = "sys" in (reading.estimated or ())
            self.cuff = self.cuff if self.estimating else (at, trend.means["sys"])
        if self.moved_at is None or at - self.moved_at >= _SETTLE_S:
            oldest = 0 if keep_rise else at - rules.change_within_s
            if "hr" in trend.means and min(trend.values["hr"]) >= _A_BEATING_HEART:
                if not self.lows or trend.means["hr"] < self.lows[0][1]:
                    self.lowest_at = at
                _note_low(self.lows, at, trend.means["hr"], oldest)
            if "sys" in trend.means:
                _note_low(self.highs, at, -trend.means["sys"], oldest)

    def facts(
        self, rules: Facts, reading: Reading, latest: Sample, trend: Trend, found: Findings | None
    ) -> dict[str, float]:
        """What is not known is left out."""
        facts: dict[str, float] = dict(trend.means)
        estimated = "sys" in facts and self.estimating
        if "sys" not in facts and self.cuff and latest.at - self.cuff[0] <= rules.spot_value_s:
            facts["sys"] = self.cuff[1]
        for name, taken in found.vitals.items() if found else ():
            if taken.age_s <= rules.spot_value_s and (name not in trend.means or (name == "sys" and estimated)):
                facts[name], estimated = taken.value, estimated and name != "sys"

        hr, sys, core = facts.get("hr"), facts.get("sys"), facts.get("core_c")
        if hr and sys is not None:
            facts["shock_index"] = round(hr / max(sys, hr / _MOST_SHOCK_INDEX), 2)
        if hr is not None and core is not None:
            exact = latest.values.get("core_c", core)  # the mean's rounding alone would move the index by 0.1
            facts["heat_strain"] = _heat_strain(rules, exact, hr)
        if hr is not None:
            facts["hr_now"] = latest.values.get("hr", hr)
            facts["hr_rise"] = max(hr - self.lows[0][1], 0) if self.lows else 0
        if sys is not None:
            highest = max(-self.highs[0][1] if self.highs else 0, found.highest_sys if found else 0)
            facts["sys_fall"] = max(highest - sys, 0)

        facts["wound"] = bool(found and found.wound)
        facts["chest_wound"] = bool(found and found.chest_wound)
        facts["not_alert"] = bool(found and found.avpu not in (None, "A"))
        facts["at_rest"] = self._at_rest(rules, latest.at, hurt=self.fallen or bool(facts["wound"]))
        facts["pressure_estimated"] = estimated
        facts["core_by_hand"] = core is not None and "core_c" not in trend.means
        facts["stridor"] = bool(reading.get("stridor"))
        facts["fallen_and_still"] = (
            self.fallen and self.still_since is not None and latest.at - self.still_since >= _STILL_S
        )
        return facts

    def _at_rest(self, rules: Facts, at: float, hurt: bool) -> bool:
        """Rest begins when recovery ends. Someone who is hurt gets no time to recover."""
        if self.moved_at is None:
            return True
        stopped_s = at - self.moved_at
        if hurt:
            return stopped_s > 0
        recovering = at - self.lowest_at < _FALLING_PULSE_S and stopped_s < rules.recovery_most_s
        return stopped_s > rules.rest_after_s and not recovering


def _since(since: float | None, at: float, holds: bool) -> float | None:
    return (at if since is None else since) if holds else None


def _note_low(lows: list[tuple[float, float]], at: float, value: float, oldest: float) -> None:
    """The first is then the lowest since `oldest`."""
    while lows and lows[-1][1] >= value:
        lows.pop()
    while lows and lows[0][0] < oldest:
        del lows[0]
    lows.append((at, value))


def _heat_strain(rules: Facts, core: float, hr: float) -> float:
    """The physiological strain index of Moran et al. (1998). The heart's half stops at 5, so a sprint alone is none."""
    heat = 5 * (core - rules.resting_core_c) / (39.5 - rules.resting_core_c)
    work = 5 * (min(hr, 180) - rules.resting_hr) / (180 - rules.resting_hr)
    return round(max(heat + work, 0), 1)
