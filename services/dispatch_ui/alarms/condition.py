"""An alarm's condition through time: it waits out its delay, and ends only well inside its limit."""

from dataclasses import dataclass

from ...common.rules.model import AlarmRule
from .motion import PERIOD_S
from .signs import Finding

TICK = 1e-6


@dataclass
class Condition:
    began: float
    last_known: float
    finding: Finding
    """The last that met it."""
    met: bool = True
    """By the last reading that could tell."""
    active: bool = False
    clear_since: float | None = None
    held_since: float | None = None


def advance(
    condition: Condition | None, rule: AlarmRule, finding: Finding | None, at: float, silence_s: float
) -> Condition | None:
    """The condition after one more reading; None when there is none."""
    unknown_s = at - condition.last_known if condition else 0.0
    if finding is None or (finding.presumed and unknown_s < PERIOD_S - TICK):
        if condition and unknown_s >= rule.clear_s:
            condition.clear_since = None  # time spent not knowing is not time spent well
        return condition if condition and (condition.active or unknown_s < silence_s - TICK) else None

    after_silence = unknown_s > silence_s + TICK
    if finding.verdict == "met":
        if condition is None or (after_silence and not condition.active):
            condition = Condition(at, at, finding)
        condition.finding, condition.met, condition.last_known, condition.clear_since = finding, True, at, None
        condition.active = condition.active or at - condition.began >= rule.delay_s - TICK
        return condition

    if condition is None or not condition.active:
        return None
    condition.met, condition.last_known = False, at
    if finding.verdict == "near":
        condition.clear_since = None
        return condition
    if condition.clear_since is None or after_silence:
        condition.clear_since = at
    return None if at - condition.clear_since >= rule.clear_s - TICK else condition
