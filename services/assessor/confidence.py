"""Confidence = 10 × weight × (change + persistence). After US 2014/0249430, Tables 12 to 15."""

from functools import lru_cache

from ..common.assessment import Score
from ..common.reading import State
from ..common.rules.model import Confidence
from .trend import Trend, round_half_up

_NEIGHBOURS = ({"green", "yellow"}, {"yellow", "red"})


def weight(rules: Confidence, trend: Trend) -> float:
    known = trend.means.keys() | ({"activity"} if trend.activity != "unavailable" else set())
    return next(entry.weight for entry in rules.weights if known.issuperset(entry.needs))


def score(
    rules: Confidence, weight: float, previous: State | None, state: State, lasted_s: float
) -> tuple[Score, float]:
    """The terms, and the confidence that they come to."""
    if previous == state:
        change = rules.same_state
    elif {previous, state} in _NEIGHBOURS:
        change = rules.neighbouring_state
    else:
        change = rules.other_change
    return _score(weight, change, min(int(lasted_s / rules.period_s), rules.most_periods))


@lru_cache(1024)
def _score(weight: float, change: int, persistence: int) -> tuple[Score, float]:
    return Score(weight, change, persistence), round_half_up(10 * weight * (change + persistence), 1)
