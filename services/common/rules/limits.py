"""One person's limits. They move normal ranges and nothing else, so an absent pulse or breath alarms as before."""

from collections.abc import Mapping

from ..errors import InputError
from .model import RuleSet

Range = tuple[float, float]

_LIFE_ALARMS = {"no_pulse": "hr", "no_breathing": "rr"}
_LONGEST_LIFE_DELAY_S = 30


def check_limit(rules: RuleSet, name: str, normal: Range) -> None:
    if (parameter := rules.parameters.get(name)) is None:
        raise InputError(f"The rule set {rules.name} has no parameter {name[:60]!r}.")
    (low, high), (least, most) = normal, parameter.valid
    if not least <= low < high <= most:
        raise InputError(f"{parameter.label}: the limits must run from low to high, within {least:g} to {most:g}.")
    if parameter.role == "vital" and low < 1:
        raise InputError(f"{parameter.label}: the low limit must be at least 1, since none at all is never normal.")


def with_limits(rules: RuleSet, limits: Mapping[str, Range]) -> RuleSet:
    """The name stays, and the version's digest changes."""
    if not limits:
        return rules
    parameters = {
        name: parameter.model_copy(update={"normal": tuple(map(float, limits[name]))}) if name in limits else parameter
        for name, parameter in rules.parameters.items()
    }
    # Not a copy, which would keep the cached version.
    fields = {field: getattr(rules, field) for field in RuleSet.model_fields}
    return RuleSet.model_validate(fields | {"parameters": parameters})


def unfit_as_primary(rules: RuleSet) -> str | None:
    """Why a stopped heart or breath could go unheard under this set, if it could."""
    for kind, name in _LIFE_ALARMS.items():
        rule, parameter = rules.alarms.get(kind), rules.parameters.get(name)
        sees_zero = parameter and parameter.valid[0] <= 0 and rule and rule.parameter == name and rule.at_most == 0
        prompt = rule and rule.priority == "high" and rule.delay_s <= _LONGEST_LIFE_DELAY_S
        if not (sees_zero and prompt) or (rule and (rule.at_rest or rule.held_under)):
            return f"{rules.name} has no high alarm {kind} that sounds within {_LONGEST_LIFE_DELAY_S} s of {name} 0"
    return None
