"""What the open screens are told: who comes first, each subject's row, and what has changed since they last heard."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from .alarms.alarm import RANK, Alarm
from .alarms.ward import Ward
from .picture import Picture

_RANK_EVERY_S = 1e-4  # for each subject, since ranking looks at them all; an alarm does not wait for this


@dataclass(eq=False)
class Screen:
    """A slow browser holds a set of names here, never a queue."""

    changed: set[str] = field(default_factory=set)
    urgent: asyncio.Event = field(default_factory=asyncio.Event)
    told: dict[str, Any] = field(default_factory=dict)


class Screens:
    def __init__(self, picture: Picture, ward: Ward) -> None:
        self.open: set[Screen] = set()
        self.columns: list[Callable[[str], dict[str, Any]]] = []
        """Each adds to a subject's row, or overrules it."""
        self._picture, self._ward = picture, ward
        self._by_name: dict[str, None] = {}
        self._ranked: dict[str, Any] = {}
        self._ranked_at = 0.0

    def touch(self, subjects: Iterable[str], urgent: bool) -> None:
        for screen in self.open:
            screen.changed.update(subjects)
            if urgent:
                screen.urgent.set()

    def is_shown(self, subject: str) -> bool:
        return subject in self._picture.entries and not self._ward.charge(subject).stand_down

    def alarms(self) -> list[Alarm]:
        """By priority, then the unacknowledged, then state, then the longest wait. The held come last."""

        def urgency(alarm: Alarm) -> tuple[Any, ...]:
            entry = self._picture.entries.get(alarm.subject or "")
            return bool(alarm.held_why), *_loudness(alarm), entry.urgency()[0] if entry else 9, alarm.since

        return sorted(self._ward.alarms(), key=urgency)

    def order(self) -> list[str]:
        """As the alarms, except that a flat battery does not put someone ahead of a worse state."""

        def urgency(subject: str) -> tuple[Any, ...]:
            alarm, (state, since) = self._loudest(subject), self._picture.entries[subject].urgency()
            if alarm and alarm.priority != "low":
                return *_loudness(alarm), state, alarm.since, 0, subject
            return RANK["low"], True, state, since, len(subject), subject

        entries = self._picture.entries
        if self._by_name.keys() != entries.keys():
            self._by_name = dict.fromkeys(sorted(entries, key=lambda subject: (len(subject), subject)))
        # Nearly everyone is well, and those go last, by name, with no need to weigh them.
        others = {name for name, entry in entries.items() if entry.silent or entry.assessment.state != "green"}
        for name, charge in self._ward.charges.items():
            if charge.stand_down or (
                charge.watch.alarms and (alarm := self._loudest(name)) and alarm.priority != "low"
            ):
                others.add(name)
        return sorted(filter(self.is_shown, others), key=urgency) + [n for n in self._by_name if n not in others]

    def row(self, subject: str, now: float) -> dict[str, Any]:
        charge, row = self._ward.charge(subject), self._picture.describe(subject, now)
        alarm = self._loudest(subject) if charge.watch.alarms else None
        row.update(name=subject, casualty=charge.watch.casualty, taken_by=charge.taken_by, alarm=alarm and alarm.kind)
        for column in self.columns:
            row |= column(subject)
        return row

    def news(self, screen: Screen, now: float, **more: Any) -> dict[str, Any]:
        """It is sent even when nothing has changed, since a page takes silence for a lost link."""
        whole, room = not screen.told, self._ward.room
        names = set(self._picture.entries) if whole else screen.changed
        if whole or screen.urgent.is_set() or now - self._ranked_at >= len(self._picture.entries) * _RANK_EVERY_S:
            self._ranked = {"order": self.order(), "alarms": [alarm.describe() for alarm in self.alarms()]}
            self._ranked_at = now
        lists = more | {
            **self._ranked,
            "sound": {"silent_by": room.silent_by, "paused_by": room.paused_by, "paused_until": room.paused_until},
        }
        shown = set(filter(self.is_shown, names))
        news = {name: value for name, value in lists.items() if screen.told.get(name) != value} | {
            "whole": whole,
            "subjects": [self.row(subject, now) for subject in shown],
            "gone": list(names - shown),
        }
        screen.told, screen.changed = lists, set()
        screen.urgent.clear()
        return news

    def _loudest(self, subject: str) -> Alarm | None:
        if not (alarms := self._ward.charge(subject).watch.alarms):
            return None
        return min((alarm for alarm in alarms.values() if not alarm.held_why), key=_loudness, default=None)


def _loudness(alarm: Alarm) -> tuple[int, bool]:
    return RANK[alarm.priority], alarm.acknowledged_by is not None
