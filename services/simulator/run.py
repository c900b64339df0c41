"""One playing of an exercise: it obeys the controller, and says what is true. It does no I/O and reads no clock."""

import itertools
from collections import deque
from typing import Any

from msgspec import structs

from ..common.errors import InputError
from ..common.event import Event
from ..common.exercise import Happening, Truth
from ..common.playing import TAKEN, Break, Control, Injure, Phase, Playing, Treat
from ..common.reading import Reading
from .exercise import Exercise
from .radio import Radio
from .scenario import Scenario

_TRUTH_EVERY_STEPS = 2
_TRUTHS_A_HEARTBEAT = 120  # of those in trouble, and as many of the others
_SUBJECTS_AN_EVENT = 200_000  # bytes of their names


class Run:
    def __init__(self, scenario: Scenario, seed: int, name: str) -> None:
        self.exercise = Exercise(scenario, seed)
        self.radio = Radio(self.exercise.wearers, seed)
        self.phase: Phase = "starting"
        self._scenario, self._seed, self._name = scenario, seed, name
        self._subjects = [wearer.subject for wearer in self.exercise.wearers]
        self._turns = itertools.cycle(self._subjects)
        self._troubled: dict[str, None] = {}
        self._sensed: list[Reading] = []
        self._corrupted: set[str] = set()
        self._happenings: deque[Happening] = deque(maxlen=50)
        self._answers: dict[str, str] = {}
        self._asked: deque[str] = deque(maxlen=200)
        self._events: list[Event] = []
        self._numbers, self._steps = itertools.count(), 0

    @property
    def turned_away(self) -> bool:
        return TAKEN in self._answers

    def begin(self, now: float) -> None:
        if self.phase == "starting":
            fitting = itertools.accumulate(len(subject.encode()) + 3 for subject in self._subjects)
            self._turn(
                "running",
                "exercise_started",
                now,
                subjects=self._subjects[: sum(n < _SUBJECTS_AN_EVENT for n in fitting)],
            )

    def end(self, now: float) -> None:
        if self.phase in ("running", "paused"):
            self._turn("ended", "exercise_ended", now)
        self.phase = "ended"

    def step(self, now: float) -> list[list[bytes]]:
        """The next 2 s of bytes. In a pause the bodies stand still, and their sensors go on saying so."""
        if self.phase == "paused":
            self._sensed = [_held(reading) for reading in self._sensed]
        else:
            self._advance(now)
        return self.radio.step(self._sensed, self._corrupted, self.exercise.truth)

    def obey(self, control: Control, now: float) -> None:
        if control.run != self._name or (self.phase == "starting" and control.deed.do != "end"):
            return
        self._asked.append(control.id)
        if control.id not in self._answers:
            try:
                self._do(control, now)
                self._answers[control.id] = ""
            except InputError as error:
                self._answers[control.id] = str(error)[:200]

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def heartbeat(self, now: float) -> Playing:
        urgent = list(itertools.islice(self._troubled, _TRUTHS_A_HEARTBEAT))
        others = itertools.islice(self._turns, min(_TRUTHS_A_HEARTBEAT, len(self._subjects)))
        return Playing(
            run=self._name,
            scenario=self._scenario.name[:200],
            seed=self._seed,
            phase=self.phase,
            sent=now,
            t=self.exercise.t,
            length_s=self._scenario.duration,
            wearers=len(self._subjects),
            truths=[self.exercise.truth(subject) for subject in dict.fromkeys((*urgent, *others))],
            happenings=list(self._happenings),
            answers={asked: self._answers[asked] for asked in self._asked},
        )

    def _advance(self, now: float) -> None:
        step = self.exercise.step()
        self._sensed, self._corrupted, self._steps = step.sensed, step.corrupted, self._steps + 1
        self._happenings.extend(step.happenings)
        for one in step.happenings:
            self._troubled[one.subject] = None
            self._tell("truth", now, one.subject, one.what, kind=one.kind, text=one.text)
        if self._steps % _TRUTH_EVERY_STEPS == 0:
            for truth in [self.exercise.truth(subject) for subject in self._troubled]:
                self._tell("truth", now, truth.subject, "vitals", **truth.model_dump(mode="json"))
                if not _in_trouble(truth):
                    del self._troubled[truth.subject]

    def _do(self, control: Control, now: float) -> None:
        deed = control.deed
        if isinstance(deed, Injure | Break | Treat) and deed.subject not in self._subjects:
            raise InputError(f"{deed.subject} is not in this exercise")
        if isinstance(deed, Injure):
            self.exercise.injure(deed.subject, deed.kind, severity=deed.severity, region=deed.region)
        elif isinstance(deed, Break):
            self.exercise.fault(deed.subject, deed.kind, deed.seconds)
        elif isinstance(deed, Treat):
            self.exercise.treat(deed.subject, deed.what, deed.limb)
        elif deed.do == "end":
            self.end(now)
        elif (deed.do, self.phase) == ("pause", "running"):
            self._turn("paused", "exercise_paused", now)
        elif (deed.do, self.phase) == ("resume", "paused"):
            self._turn("running", "exercise_resumed", now)

    def _turn(self, phase: Phase, event: str, now: float, **more: Any) -> None:
        self.phase = phase
        self._tell(event, now, None, None, scenario=self._scenario.name, seed=self._seed, **more)

    def _tell(self, event: str, now: float, subject: str | None, kind: str | None, /, **details: Any) -> None:
        identity, details = f"{self._name}-{next(self._numbers):08}", {"run": self._name} | details
        self._events.append(
            Event(id=identity, t=round(now, 3), subject=subject, event=event, kind=kind, exercise=True, details=details)
        )


def _in_trouble(truth: Truth) -> bool:
    return bool(truth.injuries or truth.faults or truth.needs_help)


def _held(reading: Reading) -> Reading:
    """A fall happens once, however long the pause that it came before."""
    fell = reading.motion == "falling" or reading.activity == "shock"
    return structs.replace(reading, motion="resting", activity="none") if fell else reading
