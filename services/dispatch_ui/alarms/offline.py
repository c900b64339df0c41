"""Alarms for a file of readings, where nobody acknowledges anything."""

from collections.abc import Iterable, Iterator

from ...common.assessment import Assessment
from ...common.event import Event
from ...common.reading import Reading
from ...common.rules.model import RuleSet
from .watch import Watch


def alarm_events(rules: RuleSet, assessed: Iterable[tuple[Reading | None, Assessment]]) -> Iterator[Event]:
    watches: dict[str, Watch] = {}
    for reading, assessment in assessed:
        subject, t = assessment.subject, assessment.t
        watch = watches.get(subject) or watches.setdefault(subject, Watch(subject))
        yield from watch.follow(rules, reading, assessment, t, t) if reading else watch.fall_silent(t, t)
