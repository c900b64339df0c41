"""Red exceptions: a vital that has been absent or failing for minutes. They use single values, not means."""

from typing import NamedTuple

from ..common.rules.model import RuleSet
from .trend import Sample

TICK = 1e-6  # times are floats, and 16.1 - 0.1 must count as 16


class Run(NamedTuple):
    began: float
    last_seen: float


def advance(rules: RuleSet, runs: dict[str, Run], sample: Sample) -> dict[str, Run]:
    """A run starts at its first value, and ends at a value that breaks it or after a silence of that parameter."""
    going_on = {}
    for key, exception in rules.exceptions.items():
        run, value = runs.get(key), sample.values.get(exception.parameter)
        if value is None:
            if run and sample.at - run.last_seen < rules.silence_s - TICK:
                going_on[key] = run
        elif exception.met_by(value):
            unbroken = run and sample.at - run.last_seen <= rules.silence_s + TICK
            going_on[key] = Run(run.began if run and unbroken else sample.at, sample.at)
    return going_on


def holding(rules: RuleSet, runs: dict[str, Run], at: float) -> dict[str, float]:
    """The exceptions that hold now, each with how long it has lasted."""
    lasted = {key: at - run.began + TICK for key, run in runs.items()}
    return {key: seconds for key, seconds in lasted.items() if seconds >= rules.exceptions[key].for_s}
