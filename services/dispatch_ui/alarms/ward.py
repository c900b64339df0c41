"""Everyone's alarms, and what people have done: who has whom, who is stood down, and whether anything may sound."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.assessment import Update
from ...common.event import Event
from ...common.rules.model import RuleSet
from .alarm import Alarm
from .signs import Finding
from .system import SystemWatch
from .watch import Watch

PAUSE_S = 120
MISSED_WITHIN_S = 600
_JUST_BEFORE_S = 40


class Moment(NamedTuple):
    """`t` is the wall clock, for the record. `now` is the station's clock for timers, which nobody can set."""

    t: float
    now: float


class StandDown(NamedTuple):
    by: str
    t: float
    reason: str


@dataclass(slots=True)
class Charge:
    """One subject in our care."""

    watch: Watch
    taken_by: str | None = None
    stand_down: StandDown | None = None
    taken_off: bool = False
    """The strap has come off since they were stood down."""
    sounded: dict[str, float] = field(default_factory=dict)
    """When each kind of alarm was last raised or cleared."""


@dataclass
class Room:
    """What belongs to the station and to no subject."""

    system: SystemWatch = field(default_factory=SystemWatch)
    silent_by: str | None = None
    paused_by: str | None = None
    paused_until: float | None = None


class Ward:
    def __init__(self, rules_for: Callable[[str], RuleSet]) -> None:
        self.charges: dict[str, Charge] = {}
        self.room = Room()
        self._rules_for = rules_for
        self._backlog: dict[str, Watch] = {}

    def charge(self, subject: str) -> Charge:
        return self.charges.get(subject) or self.charges.setdefault(subject, Charge(Watch(subject)))

    def alarms(self) -> Iterator[Alarm]:
        yield from self.room.system.alarms.values()
        for charge in self.charges.values():
            if charge.watch.alarms and not charge.stand_down:
                yield from charge.watch.alarms.values()

    def follow(self, update: Update, now: float) -> list[Event]:
        if update.reading is None:
            return []
        subject, rules = update.reading.subject, self._rules_for(update.reading.subject)
        if update.history:
            return self._heard(self._missed(rules, update, now), now)
        charge = self.charge(subject)
        events = charge.watch.follow(rules, update.reading, update.assessment, update.at, now)
        if charge.stand_down:
            events += self._return_if_due(charge, update, events)
        return events and self._heard(events, now)

    def fall_silent(self, subject: str, gateway: str, t: float, now: float, unit: str = "") -> list[Event]:
        charge = self.charge(subject)
        charge.taken_off = bool(charge.stand_down)
        parts = "Broker", "Assessor", f"Unit {unit}", f"Gateway {gateway}"
        causes = [part for part in parts if part in self.room.system.alarms]
        return self._heard(charge.watch.fall_silent(t, now, f"Held under {causes[0]}" if causes else None), now)

    def tick(self, problems: Mapping[str, str], moment: Moment) -> list[Event]:
        if self.room.paused_until is not None and moment.now >= self.room.paused_until:
            self.room.paused_by = self.room.paused_until = None
        events = self.room.system.follow(problems, *moment)
        return events + [event for alarm in self.alarms() for event in alarm.escalate(*moment)]

    def acknowledge(self, identity: str, by: str, t: float) -> list[Event] | None:
        """None when there is no such alarm."""
        alarm = next((alarm for alarm in self.alarms() if alarm.id == identity), None)
        if alarm and alarm.subject is not None:
            watch = self.charges[alarm.subject].watch
            return watch.acknowledge(next(key for key, one in watch.alarms.items() if one is alarm), by, t)
        if alarm and alarm.status == "open":
            alarm.acknowledged_by = by
            return [alarm.event("acknowledged", t, by=by)]
        return [] if alarm else None

    def stand_down(self, subject: str, order: StandDown, silent: bool) -> list[Event]:
        charge = self.charge(subject)
        watch = charge.watch
        events = [event for key in list(watch.alarms) for event in watch.acknowledge(key, order.by, order.t)]
        for key in [key for key, alarm in watch.alarms.items() if not alarm.physiological]:
            watch.conditions.pop(key, None)
            events += watch.end(key, order.t, "Stood down")
        charge.stand_down, charge.taken_by, charge.taken_off, watch.stood_down = order, None, silent, True
        return events

    def discharge(self, subject: str, reason: str, t: float) -> list[Event]:
        """Forget a simulated wearer altogether. Nobody acknowledged these alarms, and the record must not say so."""
        self._backlog.pop(subject, None)
        charge = self.charges.pop(subject, None)
        alarms = charge.watch.alarms.values() if charge else ()
        return [alarm.event("cleared", t, reason) for alarm in alarms]

    def bring_back(self, subject: str) -> None:
        charge = self.charge(subject)
        charge.stand_down, charge.taken_off, charge.watch.stood_down = None, False, False

    def _return_if_due(self, charge: Charge, update: Update, events: list[Event]) -> list[Event]:
        """A strap that is worn again brings its wearer back. So does trouble on one that was never taken off."""
        worn = update.assessment.state != "blue" and not charge.watch.leads_off
        trouble = any(event.event == "raised" and event.priority != "low" for event in events)
        charge.taken_off = charge.taken_off or not worn
        if not trouble and not (worn and charge.taken_off):
            return []
        assessment = update.assessment
        self.bring_back(assessment.subject)
        reason = "A new alarm" if trouble else "The strap is worn again"
        identity = f"back-{assessment.subject}-{assessment.t}"
        subject, t, exercise = assessment.subject, assessment.t, assessment.exercise
        return [Event(id=identity, t=t, subject=subject, event="brought_back", reason=reason, exercise=exercise)]

    def _missed(self, rules: RuleSet, update: Update, now: float) -> list[Event]:
        """A backlog goes through a watch of its own, whose only effect is to say what never sounded."""
        reading = update.reading
        if reading is None or update.age_s >= MISSED_WITHIN_S:
            return []
        past = self._backlog.get(reading.subject)
        if past is None or not 0 <= update.at - past.last_at <= MISSED_WITHIN_S:
            past = self._backlog[reading.subject] = Watch(reading.subject)
        found = past.follow(rules, reading, update.assessment, update.at, now)
        charge, events = self.charge(reading.subject), []
        if past.movement.fallen and update.age_s < _JUST_BEFORE_S:
            charge.watch.movement.fall()  # so that lying still now is seen for what it is
        for event in found:
            if event.event != "raised" or not event.kind or not (event.priority == "high" or event.kind == "fall"):
                continue
            live = charge.watch.alarms.get(event.kind)
            if (live and not live.held_why) or charge.sounded.get(event.kind, 0) > now - update.age_s - _JUST_BEFORE_S:
                continue
            key, title = f"missed_event:{event.kind}", f"Missed: {rules.alarms[event.kind].title}"
            reason = f"{event.reason}, {update.age_s:.0f} s before this alarm, while out of contact"
            alarm = charge.watch.alarms.get(key) or charge.watch.new_alarm(
                key, "missed_event", title, Finding("met"), event.t, now
            )
            alarm.physiological, alarm.exercise = True, event.exercise
            events.append(alarm.sound("medium", reason, event.t, now))
            alarm.latched = True  # it has no condition left to end
            self.bring_back(reading.subject)
        return events

    def _heard(self, events: list[Event], now: float) -> list[Event]:
        for event in events:
            if event.subject and event.kind and event.event in ("raised", "cleared"):
                self.charges[event.subject].sounded[event.kind] = now
            if event.event == "raised" and event.priority == "high":  # a pause is for the alarms that one knows of
                self.room.paused_by = self.room.paused_until = None
        return events
