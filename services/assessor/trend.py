"""The trend: what a subject's readings of the last few seconds come to."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..common.reading import Reading
from ..common.rules.model import Class, Level, Parameter, RuleSet

_LEVELS: tuple[Level, ...] = ("none", "low", "medium", "high")


class Sample(NamedTuple):
    """What the trend needs of one reading."""

    at: float
    values: dict[str, float]
    activity: Level | None


class Trend(NamedTuple):
    means: dict[str, float]
    classes: dict[str, Class]
    vitals: list[str]
    """Those that are available."""
    temperature: str | None
    activity: Level


def sample(rules: RuleSet, reading: Reading, at: float) -> Sample:
    values = rules.valid_values(reading)
    for name in reading.estimated or ():
        if name in values and rules.parameters[name].role == "temperature":
            del values[name]  # only a measured temperature may decide a state
    activity = reading.get("activity")
    return Sample(at, values, activity if activity in _LEVELS else None)


def trend(rules: RuleSet, window: Sequence[Sample]) -> Trend:
    means: dict[str, float] = {}
    classes: dict[str, Class] = {}
    vitals, temperature = [], None
    samples = [sample.values for sample in window]
    seen = set().union(*samples)
    for name, parameter in rules.parameters.items():
        if name in seen:
            values = [sample[name] for sample in samples if name in sample]
            means[name] = round_half_up(sum(values) / len(values), parameter.decimals)
            classes[name] = _classify(parameter, means[name], values)
            if parameter.role == "vital":
                vitals.append(name)
            elif parameter.role == "temperature":
                temperature = temperature or name
    levels = [sample.activity for sample in window if sample.activity]
    activity = (
        max(_LEVELS, key=levels.count) if levels else "unavailable"
    )  # max keeps the first, so the lower, on a tie
    return Trend(means, classes, vitals, temperature, activity)


def round_half_up(value: float, decimals: int) -> float:
    scale: int = 10**decimals
    whole = math.floor(value * scale + 0.5 + 1e-9)  # 36.35 is a hair under that in binary
    return whole / scale if decimals else whole


def _classify(parameter: Parameter, mean: float, values: Sequence[float]) -> Class:
    if parameter.role == "vital" and not any(values):
        return "zero"
    low, high = parameter.normal
    return "low" if mean < low else "high" if mean > high else "normal"
