"""The decision table: the first row of the rule set that matches the trend gives the state."""

from msgspec import Struct

from ..common.reading import State
from ..common.rules.model import Row, RuleSet, When
from .confidence import weight
from .reasons import if_all_is_normal
from .trend import Trend

_MOST_VERDICTS = 1024


class Verdict(Struct, gc=False):
    """All that follows from a trend's classes, whatever its figures."""

    row: Row
    state: State
    weight: float
    reasons: tuple[str, ...] | None
    """None when they need the figures."""


def decide(rules: RuleSet, trend: Trend, exception: bool) -> Verdict:
    """Thousands of wearers share a handful of cases, so each is worked out once."""
    known: dict[object, Verdict] = rules.verdicts
    case = exception, trend.activity, trend.within_running_limit, *trend.classes, *trend.classes.values()
    if (verdict := known.get(case)) is None:
        if len(known) >= _MOST_VERDICTS:
            known.clear()
        row = next(row for row in rules.table if _matches(row.when, trend, exception))
        reasons = None if exception else if_all_is_normal(rules, trend, row)
        verdict = known[case] = Verdict(row, row.state, weight(rules.confidence, trend), reasons)
    return verdict


def _matches(when: When, trend: Trend, exception: bool) -> bool:
    classes, vitals = trend.classes, trend.vitals
    return (
        when.exception in (None, exception)
        and when.vitals in (None, ("none", "one", "several")[min(len(vitals), 2)])
        and (when.every is None or (bool(vitals) and all(classes[name] in when.every for name in vitals)))
        and all(classes.get(name, "unavailable") in wanted for name, wanted in when.classes.items())
        and (when.activity is None or trend.activity in when.activity)
        and (when.temperature is None or classes.get(trend.temperature or "", "unavailable") in when.temperature)
        and when.within_running_limit in (None, trend.within_running_limit)
    )
