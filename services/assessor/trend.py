"""The trend: what a subject's readings of the last few seconds come to."""

import math
from collections.abc import Sequence

from msgspec import Struct

from ..common.reading import Reading
from ..common.rules.model import Class, Level, RuleSet

_LEVELS: tuple[Level, ...] = ("none", "low", "medium", "high")


class Sample(Struct, array_like=True, gc=False):
    """What the trend needs of one reading."""

    at: float
    values: dict[str, float]
    activity: Level | None


class Trend(Struct, gc=False):
    values: dict[str, list[float]]
    means: dict[str, float]
    classes: dict[str, Class]
    vitals: list[str]
    """Those that are available."""
    temperature: str | None
    activity: Level
    within_running_limit: bool


def sample(rules: RuleSet, reading: Reading, at: float) -> Sample:
    values = rules.valid_values(reading)
    for name in reading.estimated or ():
        if name in values and rules.parameters[name].role == "temperature":
            del values[name]  # only a measured temperature may decide a state
    activity = reading.get("activity")
    return Sample(at, values, activity if activity in _LEVELS else None)


def trend(rules: RuleSet, window: Sequence[Sample]) -> Trend:
    now = Trend({}, {}, {}, [], None, _activity(window), True)
    samples = [sample.values for sample in window]
    seen = set().union(*samples)
    for name, (role, decimals, low, high, running_limit) in rules.scales.items():
        if name not in seen:
            continue
        values = now.values[name] = [sample[name] for sample in samples if name in sample]
        mean = now.means[name] = round_half_up(sum(values) / len(values), decimals)
        now.classes[name] = "low" if mean < low else "high" if mean > high else "normal"
        if role == "vital":
            now.vitals.append(name)
            now.within_running_limit &= mean <= running_limit
            if not any(values):
                now.classes[name] = "zero"
        elif role == "temperature":
            now.temperature = now.temperature or name
    return now


def _activity(window: Sequence[Sample]) -> Level:
    """The commonest, and the lower on a tie."""
    levels = [sample.activity for sample in window if sample.activity]
    if not levels:
        return "unavailable"
    return levels[-1] if 2 * levels.count(levels[-1]) > len(levels) else max(_LEVELS, key=levels.count)


def round_half_up(value: float, decimals: int) -> float:
    scale: int = 10**decimals
    whole = math.floor(value * scale + 0.5 + 1e-9)  # 36.35 is a hair under that in binary
    return whole / scale if decimals else whole
