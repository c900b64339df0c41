"""Triage indicators: a second tier of rules. Each gives a phrase with the values behind it, and never a state."""

from collections.abc import Mapping

from ..common.assessment import Indicator
from ..common.rules.indicators import FLAGS, IndicatorRule, Level
from ..common.rules.model import RuleSet

_SAID = {
    "shock_index": "shock index {:g}",
    "heat_strain": "strain index {:g}",
    "hr_rise": "up {:g} bpm",
    "sys_fall": "pressure down {:g} mmHg",
    "pressure_estimated": "the pressure is an estimate",
    "stridor": "stridor heard",
    "fallen_and_still": "a fall or impact, then lying still",
    "wound": "a wound is recorded",
    "chest_wound": "a chest or neck wound is recorded",
    "not_alert": "not alert",
}


def judge(rules: RuleSet, facts: Mapping[str, float], before: list[str]) -> tuple[tuple[Indicator, ...], list[str]]:
    """The indicators that apply, and those of `before` that have gone only for a missing value, or for movement.

    Someone who is bleeding is no better for being dragged to cover.
    """
    found, undecided = [], []
    for name, rule in rules.indicators.items():
        if level := _first_that_applies(rule, facts, unknown=False):
            found.append(_indicator(rules, name, rule, level, facts))
        elif name in before:
            resting_or_not = {fact: value for fact, value in facts.items() if fact != "at_rest"}
            if _first_that_applies(rule, resting_or_not, unknown=True):
                undecided.append(name)
    return tuple(found), undecided


def watches_rise(rules: RuleSet, showing: list[str]) -> bool:
    return any("hr_rise" in rules.indicators[name].shows for name in showing if name in rules.indicators)


def _first_that_applies(rule: IndicatorRule, facts: Mapping[str, float], unknown: bool) -> Level | None:
    """`unknown`: whether a fact that is missing counts as met."""
    for level, ranges in rule.ranges:
        for name, least, most in ranges:
            if not (least <= facts[name] <= most if name in facts else unknown):
                break
        else:
            return level
    return None


def _indicator(rules: RuleSet, name: str, rule: IndicatorRule, level: Level, facts: Mapping[str, float]) -> Indicator:
    values = {fact: facts[fact] for fact in rule.shows if fact in facts and (facts[fact] or fact not in _SAID)}
    said = [level.word] if level.word else []
    for fact, value in values.items():
        if parameter := rules.parameters.get(fact):
            label = parameter.label if parameter.label[1:] != parameter.label[1:].lower() else parameter.label.lower()
            said.append(f"{label} {value:g} {parameter.unit}".strip())
        elif fact in _SAID:
            said.append(_SAID[fact].format(value))
    return Indicator(
        name=name,
        phrase=rule.phrase,
        detail=", ".join(said),
        values={fact: bool(value) if fact in FLAGS else value for fact, value in values.items()},
        alarm=None if level.alarm == "none" else level.alarm,
    )
