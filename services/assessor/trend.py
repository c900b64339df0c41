"""The trend: what a subject's readings of the last few seconds come to."""

import math
from typing import Any

from msgspec import Struct, field

from ..common.reading import Reading
from ..common.rules.model import Class, Level, RuleSet

_LEVELS: tuple[Level, ...] = ("none", "low", "medium", "high")
_MOST_SAMPLES = 512  # a sender that floods one subject must not slow the others


class Sample(Struct, gc=False):
    """What the trend needs of one reading."""

    at: float
    values: dict[str, float]
    activity: Level | None


class Window(Struct, gc=False):
    """The last few seconds of each parameter, and of activity: the times, and beside them the values."""

    values: dict[str, tuple[list[float], list[float]]] = {}
    activity: tuple[list[float], list[Level]] = field(default_factory=lambda: ([], []))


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


def slide(window: Window, latest: Sample, longest_s: float) -> None:
    """Takes the sample in, and lets go of what is too old."""
    at = latest.at
    for name, value in latest.values.items():
        if name not in window.values:
            window.values[name] = [], []
        times, values = window.values[name]
        times.append(at)
        values.append(value)
    if latest.activity:
        window.activity[0].append(at)
        window.activity[1].append(latest.activity)
    every: tuple[tuple[list[float], list[Any]], ...] = *window.values.values(), window.activity
    for times, kept in every:
        while times and ((at - times[0] >= longest_s and times[0] < at) or len(times) > _MOST_SAMPLES):
            del times[0], kept[0]


def trend(rules: RuleSet, window: Window) -> Trend:
    now = Trend({}, {}, {}, [], None, _activity(window.activity[1]), True)
    for name, (role, decimals, low, high, running_limit) in rules.scales.items():
        if name not in window.values or not (values := window.values[name][1]):
            continue
        now.values[name] = values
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


def _activity(levels: list[Level]) -> Level:
    """The commonest, and the lower on a tie."""
    if not levels:
        return "unavailable"
    return levels[-1] if 2 * levels.count(levels[-1]) > len(levels) else max(_LEVELS, key=levels.count)


def round_half_up(value: float, decimals: int) -> float:
    scale: int = 10**decimals
    whole = math.floor(value * scale + 0.5 + 1e-9)  # 36.35 is a hair under that in binary
    return whole / scale if decimals else whole
