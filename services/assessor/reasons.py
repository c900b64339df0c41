"""Why a state is what it is, in words that a medic can read out. They say what was seen, never what it means."""

from ..common.reading import Fault, Reading
from ..common.rules.model import Parameter, RedException, Row, RuleSet
from .trend import Trend

_FAULTS: dict[Fault | None, str] = {
    None: "not measured",
    "leads_off": "unknown: leads off",
    "noisy": "unknown: noisy signal",
    "weak": "unknown: weak signal",
    "out_of_range": "unknown: value out of range",
    "inoperative": "unknown: sensor not working",
    "fibrillation": "unknown: fibrillation suspected",
}


def reasons(rules: RuleSet, reading: Reading, trend: Trend, row: Row, lasted: dict[str, float]) -> tuple[str, ...]:
    """What matters most comes first, since a tile has room for one."""
    exceptions = [_exception(rules, rules.exceptions[key], seconds) for key, seconds in lasted.items()]
    said = {rules.exceptions[key].parameter for key in lasted}
    abnormal, unknown, normal = [], [], []
    for name, parameter in _deciding(rules, trend, row).items():
        if name in said:
            continue
        if name not in trend.means:
            unknown.append(f"{parameter.label} {_why_unknown(reading, name)}")
        elif trend.classes[name] != "normal":
            abnormal.append(_abnormal(parameter, trend, name))
        elif parameter.role == "vital":
            normal.append(_normal(parameter))
    return (*exceptions, *([row.reason] if row.reason else []), *abnormal, *unknown, *normal)


def if_all_is_normal(rules: RuleSet, trend: Trend, row: Row) -> tuple[str, ...] | None:
    deciding = _deciding(rules, trend, row)
    if any(trend.classes.get(name) != "normal" for name in deciding):
        return None
    return (*([row.reason] if row.reason else []), *(_normal(one) for one in deciding.values() if one.role == "vital"))


def silence(rules: RuleSet) -> tuple[str, ...]:
    return (f"No reading for {rules.silence_s:g} s",)


def _deciding(rules: RuleSet, trend: Trend, row: Row) -> dict[str, Parameter]:
    return {
        name: parameter
        for name, parameter in rules.parameters.items()
        if parameter.role == "vital" or name == trend.temperature or name in row.when.classes
    }


def _normal(parameter: Parameter) -> str:
    return f"{parameter.label} normal"


def _exception(rules: RuleSet, exception: RedException, seconds: float) -> str:
    parameter = rules.parameters[exception.parameter]
    limits = {"at most": exception.at_most, "under": exception.under, "over": exception.over}
    limit = next(f"{word} {value:g}" for word, value in limits.items() if value is not None)
    seen = exception.reason or f"{parameter.label} {limit} {parameter.unit}".strip()
    return f"{seen} for {int(seconds // 60)} min" if seconds >= 60 else f"{seen} for {int(seconds)} s"


def _abnormal(parameter: Parameter, trend: Trend, name: str) -> str:
    kind = trend.classes[name]
    if kind == "zero":
        return parameter.absent or f"{parameter.label} 0"
    limit = f"under {parameter.normal[0]:g}" if kind == "low" else f"over {parameter.normal[1]:g}"
    return f"{parameter.label} {kind}: {f'{trend.means[name]:g} {parameter.unit}'.strip()}, {limit}"


def _why_unknown(reading: Reading, name: str) -> str:
    if reading.get(name) is None:
        return _FAULTS[reading.fault(name)]
    return _FAULTS["leads_off" if reading.get(name) == 0 else "out_of_range"]
