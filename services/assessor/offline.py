"""Assessing a file: each subject has its own clock, which moves only with its readings."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from ..common.assessment import Assessment
from ..common.reading import Reading
from ..common.rules.model import RuleSet
from .exceptions import TICK
from .track import Track


def assess_all(
    rules: RuleSet,
    readings: Iterable[Reading],
    counts: Counter[str],
    until: float | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> Iterator[tuple[Reading | None, Assessment]]:
    """Each assessment with its reading, or with None for a silence. What is set aside is counted."""
    tracks: dict[str, Track] = {}
    latest: dict[str, Reading] = {}
    for reading in readings:
        last = latest.get(reading.subject)
        if last and (reading.t < last.t or (reading.t == last.t and reading == last)):
            if reading.t < last.t and not counts["out of order"]:
                warn(
                    f"{reading.subject} at t = {reading.t} comes after t = {last.t}, so it is not assessed, nor is "
                    "any other reading that is out of order; sort the file by time, or correct the time that is wrong"
                )
            counts["repeated" if reading == last else "out of order"] += 1
            continue
        latest[reading.subject] = reading
        track = tracks.get(reading.subject) or tracks.setdefault(reading.subject, Track(reading.subject))
        for assessment in track.follow(rules, reading, reading.t):
            yield (None if assessment.state == "black" else reading), assessment
    if until is not None:
        for track in tracks.values():
            if until - track.last_t >= rules.silence_s - TICK:
                yield from ((None, black) for black in track.fall_silent(rules))
