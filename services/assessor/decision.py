"""The decision table: the first row of the rule set that matches the trend gives the state."""

from ..common.rules.model import Row, RuleSet, When
from .trend import Trend


def decide(rules: RuleSet, trend: Trend, exception: bool) -> Row:
    return next(row for row in rules.table if _matches(rules, row.when, trend, exception))


def _matches(rules: RuleSet, when: When, trend: Trend, exception: bool) -> bool:
    classes, vitals = trend.classes, trend.vitals
    return (
        when.exception in (None, exception)
        and when.vitals in (None, ("none", "one", "several")[min(len(vitals), 2)])
        and (when.every is None or (bool(vitals) and all(classes[name] in when.every for name in vitals)))
        and all(classes.get(name, "unavailable") in wanted for name, wanted in when.classes.items())
        and (when.activity is None or trend.activity in when.activity)
        and (when.temperature is None or classes.get(trend.temperature or "", "unavailable") in when.temperature)
        and (when.within_running_limit is None or when.within_running_limit == _within_running_limit(rules, trend))
    )


def _within_running_limit(rules: RuleSet, trend: Trend) -> bool:
    limits = ((trend.means[name], rules.parameters[name]) for name in trend.vitals)
    return all(mean <= (parameter.running_limit or parameter.normal[1]) for mean, parameter in limits)
