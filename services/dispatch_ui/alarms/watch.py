"""One subject's alarms."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...common.assessment import STATE_WORDS, Assessment
from ...common.event import Event, Priority
from ...common.reading import Reading, State
from ...common.rules.model import AlarmRule, RuleSet
from . import signs
from .alarm import RANK, Alarm, alarm_id
from .condition import TICK, Condition, advance
from .motion import ARTEFACT, PERIOD_S, Movement
from .signs import Finding, Scene


@dataclass(slots=True)
class Watch:
    """`t` dates an event, `at` is on the subject's own time line, and `now` is the station's clock."""

    subject: str
    alarms: dict[str, Alarm] = field(default_factory=dict)
    conditions: dict[str, Condition] = field(default_factory=dict)
    movement: Movement = field(default_factory=Movement)
    last_state: State | None = None
    last_at: float = 0.0
    shift: float = 0.0
    leads_off: bool = False
    exercise: bool = False
    casualty: bool = False
    stood_down: bool = False

    def follow(self, rules: RuleSet, reading: Reading, assessment: Assessment, at: float, now: float) -> list[Event]:
        self.shift = max(self.shift, self.last_at - at)  # an assessor that lost its checkpoints starts its line anew
        at += self.shift
        values = rules.valid_values(reading)
        self.movement.follow(rules.holds, reading, values, at, unbroken=at - self.last_at <= rules.silence_s + TICK)
        events = self._stop_pretending(reading.t) if self.exercise and not reading.exercise else []
        self.last_state, self.last_at, self.exercise = assessment.state, at, bool(reading.exercise)
        self.leads_off = reading.fault("hr") == "leads_off" or (self.leads_off and "hr" not in values)

        if "no_signal" in self.alarms:
            events += self.end("no_signal", reading.t, "Readings are arriving again")
        scene = Scene(rules, reading, assessment, values, self.movement, self.casualty, self._standing)
        if not self.conditions and signs.is_unremarkable(scene):
            return events
        for key, kind, rule, finding in self._findings(scene):
            if (condition := self.conditions.pop(key, None)) is None and (not finding or finding.verdict != "met"):
                continue
            was_over = condition.finding.over if condition else None
            if condition := advance(condition, rule, finding, at, rules.silence_s):
                self.conditions[key] = condition
            if condition is None:
                events += self.end(key, reading.t, "Back inside its limit" if rule.parameter else "No longer seen")
            elif condition.active:
                swung = was_over not in (None, condition.finding.over)
                events += self._signal(rules, key, kind, condition, swung, reading.t, now)
                if alarm := self.alarms.get(key):
                    current = condition.met and at - condition.last_known < PERIOD_S
                    alarm.latest = condition.finding.reason if current else f"Was: {condition.finding.reason}"
        for key in [key for key in self.conditions if key.partition(":")[0] not in rules.alarms]:
            del self.conditions[key]
            events += self.end(key, reading.t, "The rule set no longer has this alarm")
        return events

    def stand_still(self, at: float) -> None:
        """Take the reading at `at` as of the same moment as the last, so that no delay or hold runs on."""
        if self.last_state is not None:
            self.shift = self.last_at - at

    def fall_silent(self, t: float, now: float, held_why: str | None = None) -> list[Event]:
        """Call for as long as the silence lasts. Only a low alarm is held under a fault of the network."""
        alarm = self.alarms.get("no_signal")
        if self.stood_down or self.last_state is None or (alarm and not alarm.latched and not alarm.held_why):
            return []
        events = self._end_grave_holds(t, now)
        grave = self.last_state == "red" or any(a.priority == "high" and not a.held_why for a in self.alarms.values())
        priority: Priority = "high" if grave else "medium" if self.last_state == "yellow" else "low"
        reason = f"No readings; last {STATE_WORDS[self.last_state]}"
        alarm = alarm or self.new_alarm("no_signal", "no_signal", "No signal", Finding("met", reason, priority), t, now)
        if held_why and priority == "low":
            return alarm.hold(held_why, t)
        return [*events, alarm.sound(priority, reason, t, now)]

    def acknowledge(self, key: str, by: str, t: float) -> list[Event]:
        alarm = self.alarms[key]
        if alarm.status != "open":
            return []
        alarm.acknowledged_by = by
        if alarm.latched:
            del self.alarms[key]
        return [alarm.event("acknowledged", t, by=by)]

    def end(self, key: str, t: float, reason: str) -> list[Event]:
        """The condition has gone. A high alarm latches: it stays until someone has seen it."""
        if (alarm := self.alarms.get(key)) is None or alarm.latched:
            return []
        if alarm.priority == "high" and alarm.status == "open":
            alarm.latched, alarm.latest, reason = True, None, f"{reason}; stays until acknowledged"
        else:
            del self.alarms[key]
        return [alarm.event("cleared", t, reason)]

    def new_alarm(self, key: str, kind: str, title: str, finding: Finding, t: float, now: float) -> Alarm:
        priority, identity = finding.priority or "medium", alarm_id(self.subject, key, t, now)
        alarm = self.alarms[key] = Alarm(identity, self.subject, kind, title, priority, finding.reason, now)
        alarm.exercise = self.exercise
        return alarm

    def _stop_pretending(self, t: float) -> list[Event]:
        """Whatever is still wrong is then raised anew, as real, although its like was acknowledged in the exercise."""
        pretended = {key: self.alarms.pop(key) for key, alarm in list(self.alarms.items()) if alarm.exercise}
        self.conditions = {key: condition for key, condition in self.conditions.items() if key not in pretended}
        return [alarm.event("cleared", t, "No longer in an exercise") for alarm in pretended.values()]

    def _end_grave_holds(self, t: float, now: float) -> list[Event]:
        """No reading will come to end them. The lesser stay held, or every runner in a radio shadow would sound."""
        return [
            alarm.sound("high", condition.finding.reason, t, now)
            for key, alarm in self.alarms.items()
            if alarm.held_why == ARTEFACT and alarm.priority == "high"
            if (condition := self.conditions.get(key)) and condition.met
        ]

    def _standing(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms.values() if not alarm.held_why and not alarm.latched]

    def _findings(self, scene: Scene) -> Iterator[tuple[str, str, AlarmRule, Finding | None]]:
        """One at a time, in the rule set's order, since some depend on the alarms that came before them."""
        values, conditions = scene.values, self.conditions
        for kind, rule, parameter, low, high in scene.rules.watched:
            if parameter and kind not in conditions and (parameter not in values or low < values[parameter] < high):
                continue  # as nearly all are, nearly always
            if rule.sign == "indicator":
                watched = [key.partition(":")[2] for key in conditions if key.startswith(f"{kind}:")]
                for name, finding in signs.indicators(scene, watched).items():
                    yield f"{kind}:{name}", kind, rule, finding
            elif not (self.stood_down and rule.sign in signs.TECHNICAL):
                condition = conditions.get(kind)
                raised_on = condition.finding.parameter if condition and condition.active else None
                yield kind, kind, rule, signs.find(rule, scene, raised_on)

    def _signal(
        self, rules: RuleSet, key: str, kind: str, condition: Condition, swung: bool, t: float, now: float
    ) -> list[Event]:
        """`swung` from over one limit to under the other, or back, which is news to whoever acknowledged it."""
        rule, finding, alarm = rules.alarms[kind], condition.finding, self.alarms.get(key)
        priority = finding.priority or rule.priority
        if alarm and alarm.latched and RANK[priority] > RANK[alarm.priority]:
            # A milder episode must neither borrow its priority nor overwrite what nobody has seen yet.
            self.alarms[f"{key}:{alarm.id}"], alarm = self.alarms.pop(key), None
        if alarm and not alarm.held_why:  # one that has been raised is not held afterwards
            again = alarm.latched or swung or (condition.met and RANK[priority] < RANK[alarm.priority])
            kept = min(priority, alarm.priority, key=RANK.__getitem__)
            return [alarm.sound(kept, finding.reason, t, now)] if again else []
        if alarm is None:
            alarm = self.new_alarm(key, kind, finding.title or rule.title, finding._replace(priority=priority), t, now)
            alarm.physiological = rule.sign not in signs.TECHNICAL
            condition.held_since = self.last_at
        if why := self._held_why(rules, rule, condition):
            alarm.priority = priority
            return alarm.hold(why, t)
        if condition.met:
            return [alarm.sound(priority, finding.reason, t, now)]
        del self.conditions[key]
        return self.end(key, t, "Inside its limit when its hold ended")

    def _held_why(self, rules: RuleSet, rule: AlarmRule, condition: Condition) -> str | None:
        finding, at = condition.finding, self.last_at
        for worse in self._standing():
            if worse.kind in rule.held_under:
                return f"Held under {worse.title}"
        if finding.parameter == "skin_c" and self.leads_off:
            return "Held: the leads are off"
        if self.casualty or rule.hold is None or finding.parameter is None:
            return None
        if rule.hold == "artefact":
            held_s = 0 if condition.held_since is None else at - condition.held_since
            return self.movement.artefact(rules.holds, at, held_s)
        return self.movement.exertion(
            rules.holds, finding.parameter, rules.parameters[finding.parameter], finding.value, at
        )
