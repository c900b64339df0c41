"""Alarms about the network itself: one for each part that is down or behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...common.event import Event
from .alarm import Alarm, alarm_id

RAISE_AFTER_S = 1.0  # on top of the seconds that it takes to miss a heartbeat
CLEAR_AFTER_S = 5.0  # long enough for readings to flow again, so that what was held under it can clear quietly


@dataclass
class SystemWatch:
    alarms: dict[str, Alarm] = field(default_factory=dict)
    changed_at: dict[str, float] = field(default_factory=dict)
    """Since when a part's problem and its alarm have disagreed."""

    def follow(self, problems: Mapping[str, str], t: float, now: float) -> list[Event]:
        """`problems` maps a part, such as "Archive" or "Gateway alpha", to a sentence."""
        self.changed_at = {part: self.changed_at.get(part, now) for part in problems.keys() ^ self.alarms.keys()}
        events = []
        for part, since in sorted(self.changed_at.items()):
            if part in problems and now - since >= RAISE_AFTER_S:
                alarm = Alarm(alarm_id(None, part, t, now), None, "system", part, "medium", problems[part], now)
                self.alarms[part] = alarm
                events.append(alarm.sound("medium", problems[part], t, now))
            elif part not in problems and now - since >= CLEAR_AFTER_S:
                events.append(self.alarms.pop(part).event("cleared", t, f"{part} works again"))
            else:
                continue
            del self.changed_at[part]
        for part in problems.keys() & self.alarms.keys():
            self.alarms[part].reason = problems[part]
        return events
