"""One subject's run of assessments. Readings and time go in; assessments come out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..common.assessment import Assessment, Indicator, Opinion
from ..common.findings import Findings
from ..common.reading import Reading, State
from ..common.rules.model import RuleSet
from . import exceptions, indicators, reasons
from .confidence import score
from .course import Course
from .decision import decide
from .exceptions import TICK, Run
from .trend import Sample, Trend, Window, sample, slide, trend


@dataclass(slots=True)
class Track:
    """All that is remembered of a subject, so it is also the checkpoint.

    `at` is a time on the subject's own line. It is the reading's `t` unless a gateway's clock has jumped.
    """

    subject: str
    window: Window = field(default_factory=Window)
    last_at: float | None = None
    runs: dict[str, Run] = field(default_factory=dict)
    state: State | None = None
    entered: float = 0.0
    last_t: float = 0.0
    nth: int = 0
    exercise: bool = False
    course: Course = field(default_factory=Course)
    others: dict[str, "Track"] = field(default_factory=dict)
    """Second-tier rule sets, each with timers of its own."""

    def follow(
        self,
        rules: RuleSet,
        reading: Reading,
        at: float,
        findings: Findings | None = None,
        beside: Sequence[RuleSet] = (),
    ) -> list[Assessment]:
        """The reading's assessment, after a black one if it ends a silence. `at` must not run backwards."""
        was_silent = self.last_at is not None and at - self.last_at > rules.silence_s + TICK
        return [*(self.fall_silent(rules) if was_silent else ()), self._assess(rules, reading, at, findings, beside)]

    def fall_silent(self, rules: RuleSet) -> list[Assessment]:
        """The black assessment, once for each silence. It is dated when the silence became one."""
        if self.state in (None, "black"):
            return []
        self.state, self.runs = "black", {}
        black = Assessment(
            subject=self.subject,
            t=min(round(self.last_t + rules.silence_s, 6), 1e10),
            state="black",
            reasons=reasons.silence(rules),
            rule_set=rules.name,
            rule_version=rules.full_version,
            exercise=self.exercise,
            nth=-1,
        )
        return [black]

    def _assess(
        self, rules: RuleSet, reading: Reading, at: float, findings: Findings | None, beside: Sequence[RuleSet]
    ) -> Assessment:
        self.nth = self.nth + 1 if self.last_at is not None and reading.t == self.last_t else 0
        self.last_t, self.last_at, self.exercise = reading.t, at, bool(reading.exercise)
        latest = sample(rules, reading, at)
        slide(self.window, latest, rules.window_s - TICK)
        self.runs = exceptions.advance(rules, self.runs, latest)

        now = trend(rules, self.window)
        lasted = exceptions.holding(rules, self.runs, at) if self.runs else {}
        verdict = decide(rules, now, bool(lasted))
        previous, state = self.state, verdict.state
        if previous != state:
            self.state, self.entered = state, at

        red_exception = bool(lasted) and state == "red"
        terms, confidence = None, 100.0 if red_exception else None
        if state != "blue" and not red_exception:
            terms, confidence = score(rules.confidence, verdict.weight, previous, state, at - self.entered + TICK)
        found = self._indicators(rules, reading, latest, now, findings)
        return Assessment(
            subject=self.subject,
            t=reading.t,
            state=state,
            confidence=confidence,
            red_exception=red_exception,
            reasons=verdict.reasons or reasons.reasons(rules, reading, now, verdict.row, lasted),
            rule_set=rules.name,
            rule_version=rules.full_version,
            score=terms,
            trend={**now.means} if now.activity == "unavailable" else {**now.means, "activity": now.activity},
            indicators=found,
            undecided=tuple(self.course.undecided),
            beside=self._opinions(reading, at, beside) if beside or self.others else (),
            exercise=self.exercise,
            nth=self.nth,
        )

    def _indicators(
        self, rules: RuleSet, reading: Reading, latest: Sample, now: Trend, findings: Findings | None
    ) -> tuple[Indicator, ...]:
        course = self.course
        before = course.showing + course.undecided
        keep_rise = bool(before) and indicators.watches_rise(rules, before)
        course.follow(rules.facts, reading, latest, now, keep_rise)
        facts = course.facts(rules.facts, reading, latest, now, findings)
        found, course.undecided = indicators.judge(rules, facts, before)
        course.showing = [indicator.name for indicator in found] if found else []
        return found

    def _opinions(self, reading: Reading, at: float, beside: Sequence[RuleSet]) -> tuple[Opinion, ...]:
        self.others = {rules.name: self.others.get(rules.name) or Track(self.subject) for rules in beside}
        theirs = (self.others[rules.name].follow(rules, reading, at)[-1] for rules in beside)
        return tuple(
            Opinion(rule_set=a.rule_set, rule_version=a.rule_version, state=a.state, reasons=a.reasons) for a in theirs
        )
