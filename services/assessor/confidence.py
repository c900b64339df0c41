"""Confidence = 10 × weight × (change + persistence). After US 2014/0249430, Tables 12 to 15."""

from functools import lru_cache

from ..common.assessment import Score
from ..common.reading import State
from ..common.rules.model import Confidence
from .trend import Trend, round_half_up

_NEIGHBOURS = ({"green", "yellow"}, {"yellow", "red"})


def score(rules: Confidence, trend: Trend, previous: State | None, state: State, lasted_s: float) -> Score:
    known = trend.means.keys() | ({"activity"} if trend.activity != "unavailable" else set())
    weight = next(entry.weight for entry in rules.weights if known.issuperset(entry.needs))
    if previous == state:
        change = rules.same_state
    elif {previous, state} in _NEIGHBOURS:
        change = rules.neighbouring_state
    else:
        change = rules.other_change
    return _score(weight, change, min(int(lasted_s / rules.period_s), rules.most_periods))


@lru_cache(1024)
def _score(weight: float, change: int, persistence: int) -> Score:
    return Score(weight=weight, change=change, persistence=persistence)


def confidence(score: Score) -> float:
    return round_half_up(10 * score.weight * (score.change + score.persistence), 1)
