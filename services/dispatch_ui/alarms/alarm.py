"""An alarm's signal: what people see and hear, and what they have done about it. Its condition is another thing."""

import hashlib
from dataclasses import dataclass
from typing import Any, Literal

from ...common.event import Event, Priority

RANK: dict[Priority, int] = {"high": 0, "medium": 1, "low": 2}
ESCALATE_AFTER_S: dict[Priority, float] = {"high": 30, "medium": 120}


@dataclass
class Alarm:
    id: str
    subject: str | None
    kind: str
    title: str
    priority: Priority
    reason: str
    since: float
    """When it last began to sound or to be held, by the station's clock."""
    physiological: bool = False
    exercise: bool = False
    held_why: str | None = None
    latched: bool = False
    escalated: bool = False
    acknowledged_by: str | None = None
    latest: str | None = None
    """The reason as it reads now, while its condition lasts. `reason` stays as it was when the alarm sounded."""
    events: int = 0
    raised_t: float = 0
    """The time of the reading that last made it sound, by which a twin knows it for the like of its own."""

    @property
    def status(self) -> Literal["open", "acknowledged", "held"]:
        return "held" if self.held_why else "acknowledged" if self.acknowledged_by else "open"

    def event(self, event: str, t: float, reason: str | None = None, by: str | None = None) -> Event:
        self.events += 1
        return Event(
            id=f"{self.id}-{self.events:03}",
            t=t,
            subject=self.subject,
            event=event,
            kind=self.kind,
            priority=self.priority,
            reason=reason or self.reason,
            alarm=self.id,
            by=by,
            exercise=self.exercise,
            details={"title": self.title, "raised_t": self.raised_t} if event == "acknowledged" else {},
        )

    def sound(self, priority: Priority, reason: str, t: float, now: float) -> Event:
        """For the first time, or again because it is new or worse."""
        self.priority, self.reason, self.since, self.raised_t = priority, reason, now, t
        self.held_why = self.acknowledged_by = None
        self.latched = self.escalated = False
        return self.event("raised", t)

    def hold(self, why: str, t: float) -> list[Event]:
        changed, self.held_why = why != self.held_why, why
        return [self.event("held", t, f"{self.reason}. {why}")] if changed else []

    def escalate(self, t: float, now: float) -> list[Event]:
        wait = ESCALATE_AFTER_S.get(self.priority)
        if self.status != "open" or self.escalated or wait is None or now - self.since < wait:
            return []
        self.escalated = True
        return [self.event("escalated", t, f"{self.reason}. Not acknowledged in {wait:g} s")]

    def describe(self) -> dict[str, Any]:
        shown = {name: value for name, value in self.__dict__.items() if name not in ("events", "raised_t")}
        return shown | {"status": self.status}


def alarm_id(subject: str | None, key: str, t: float, now: float) -> str:
    return hashlib.blake2b(repr((subject, key, t, now)).encode(), digest_size=8).hexdigest()
