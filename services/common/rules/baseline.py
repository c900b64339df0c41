"""A personal baseline: the ranges that one person keeps to at rest."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..errors import InputError
from ..reading import Reading
from .limits import Range
from .model import RuleSet

LEAST_REST_S = 600
_SETTLE_S = 120  # a pulse is still falling this long after work
_MARGINS = 4  # room on each side, in the parameter's own alarm margins
_LEAST_VALUES = 20


class Baseline(NamedTuple):
    ranges: dict[str, Range]
    rest_s: float


def baseline(rules: RuleSet, readings: Iterable[Reading]) -> Baseline:
    """From the 5th to the 95th percentile at rest, with room on each side. The readings come in time order."""
    values: dict[str, list[float]] = defaultdict(list)
    seconds: dict[str, float] = defaultdict(float)
    for step, resting in _at_rest(rules, readings):
        for name, value in resting.items():
            values[name].append(value)
            seconds[name] += step
    ranges = {}
    for name, seen in values.items():
        if seconds[name] >= LEAST_REST_S and len(seen) >= _LEAST_VALUES:
            parameter, cuts = rules.parameters[name], statistics.quantiles(seen, n=20, method="inclusive")
            room, scale = _MARGINS * parameter.margin or abs(cuts[9]) / 5, 10**parameter.decimals
            low, high = round((cuts[0] - room) * scale, 6), round((cuts[-1] + room) * scale, 6)
            ranges[name] = math.floor(low) / scale, math.ceil(high) / scale
    rest_s = max(seconds.values(), default=0)
    if not ranges:
        raise InputError(
            f"A baseline needs {LEAST_REST_S // 60} min of settled rest with normal vitals; "
            f"there are {int(rest_s // 60)} min."
        )
    if not (ranges := narrowed(rules, ranges)):
        raise InputError(f"The time at rest gives no range narrower than those of {rules.name}.")
    return Baseline(ranges, rest_s)


def narrowed(rules: RuleSet, ranges: Mapping[str, Range]) -> dict[str, Range]:
    """Each range cut to the set's own, so that a baseline can never make the abnormal normal."""
    cut = {}
    for name, (low, high) in ranges.items():
        if parameter := rules.parameters.get(name):
            inside = max(low, parameter.normal[0]), min(high, parameter.normal[1])
            if inside[0] < inside[1] and inside != parameter.normal:
                cut[name] = inside
    return cut


def _at_rest(rules: RuleSet, readings: Iterable[Reading]) -> Iterator[tuple[float, dict[str, float]]]:
    """The measured values of each settled reading, with the seconds that it stands for."""
    still_since, last_t = math.inf, -math.inf
    for reading in readings:
        step, last_t = reading.t - last_t, reading.t
        activity, motion = reading.get("activity"), reading.get("motion")
        still = (activity or motion) and activity in (None, "none") and motion in (None, "resting")
        if not still or step > rules.silence_s:
            still_since = math.inf
            continue
        still_since = min(still_since, reading.t)
        values = {k: v for k, v in rules.valid_values(reading).items() if k not in (reading.estimated or ())}
        vitals = [(value, rules.parameters[k].normal) for k, value in values.items() if _is_vital(rules, k)]
        well = vitals and all(low <= value <= high for value, (low, high) in vitals)
        if well and reading.t - still_since >= _SETTLE_S:
            yield step, values


def _is_vital(rules: RuleSet, name: str) -> bool:
    return rules.parameters[name].role == "vital"
