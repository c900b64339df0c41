"""One playing of a scenario. It reads no clock: the same seed and the same calls give the same exercise."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from ..common.casualty import Limb, Region
from ..common.errors import InputError
from ..common.exercise import Doing, FaultKind, Happening, InjuryKind, Remedy, Severity, Truth
from ..common.reading import Reading, reading_of
from . import signs
from .body import DOINGS, GAITS, Bodies, Vitals
from .equipment import USUAL_S, Bearing, Equipment
from .ground import Ground
from .injuries import Course
from .scenario import Cue, Scenario, Unit

STEP_S = 2

_SENSOR_IDS = 250
_BEARINGS = [Bearing(gait.activity, gait.motion, gait.posture) for gait in GAITS.values()]
_LYING, _CARRIED = DOINGS.index("lie"), DOINGS.index("carried")


class Wearer(NamedTuple):
    subject: str
    unit: str
    sensor_id: int
    """No two are alike among any 250 wearers in a row."""
    waveforms: bool


class Step(NamedTuple):
    t: float
    sensed: list[Reading]
    corrupted: set[str]
    """Those whose bytes are to be spoiled."""
    happenings: list[Happening]


@dataclass
class _Casualty:
    course: Course
    condition: str = signs.WELL
    down: bool = False
    """Has dropped out of the unit's routine."""
    falling: bool = False


class Exercise:
    def __init__(self, scenario: Scenario, seed: int = 1) -> None:
        self.scenario, self.seed, self.t = scenario, seed, 0
        members = [(unit, number) for unit in scenario.units for number in range(1, unit.size + 1)]
        self.wearers = [
            Wearer(unit.subject(number), unit.name, place % _SENSOR_IDS + 1, number in unit.waveforms)
            for place, (unit, number) in enumerate(members)
        ]
        self._places = {wearer.subject: place for place, wearer in enumerate(self.wearers)}
        self._sensors = [unit.sensors for unit, _ in members]
        self._doing = np.array([DOINGS.index(_legs(unit)[0][0]) for unit, _ in members])
        self._routines = {unit.name: _routine(unit) for unit in scenario.units if unit.routine}
        self._next_legs = {name: next(routine) for name, routine in self._routines.items()}
        self._cues = deque(sorted(scenario.events, key=lambda cue: cue.at))
        self._casualties: dict[int, _Casualty] = {}
        self._happenings: list[Happening] = []

        bodies, ground, equipment = np.random.default_rng(seed).spawn(3)
        self._bodies = Bodies(bodies, np.array([unit.fitness for unit, _ in members]), scenario.air_c, self._doing)
        self._ground = Ground(ground, scenario)
        self._equipment = Equipment(equipment, len(members), scenario.trouble)
        self._vitals, self._positions = self._bodies.vitals(), self._ground.positions()

    @property
    def over(self) -> bool:
        return self.t >= self.scenario.duration

    def step(self) -> Step:
        self.t += STEP_S
        for place, kind, seconds in list(self._equipment.advance(self.t, STEP_S)):
            self._break_down(place, kind, self.t, seconds)
        self._follow_routines()
        while self._cues and self._cues[0].at <= self.t:
            self._play(self._cues.popleft())
        self._bodies.advance(self._doing, STEP_S * self.scenario.pace)
        self._ground.advance(self._doing, STEP_S)
        self._vitals, self._positions = self._bodies.vitals(), self._ground.positions()
        bearings = [_BEARINGS[doing] for doing in self._doing.tolist()]
        for place, casualty in self._casualties.items():
            bearings[place] = self._suffer(place, casualty)

        sensed, corrupted = [], set()
        for place, (subject, *_) in enumerate(self.wearers):
            if fields := self._equipment.sense(place, self._sensors[place], self._vitals[place], bearings[place]):
                lat, lon = self._positions[place]
                sensed.append(
                    reading_of(fields | {"subject": subject, "t": self.t, "lat": lat, "lon": lon, "exercise": True})
                )
                if "corrupted_bytes" in self._equipment.faults(place):
                    corrupted.add(subject)
        happenings, self._happenings = self._happenings, []
        return Step(self.t, sensed, corrupted, happenings)

    def vitals(self, subject: str) -> Vitals:
        return self._vitals[self._place(subject)]

    def truth(self, subject: str) -> Truth:
        place = self._place(subject)
        body, casualty, (lat, lon) = self._vitals[place], self._casualties.get(place), self._positions[place]
        course = casualty.course if casualty else None
        return Truth(
            subject=subject,
            t=self.t,
            **{name: round(getattr(body, name), 1) for name in ("hr", "rr", "sys", "spo2", "core_c")},
            blood_lost=round(course.lost, 3) if course else 0,
            doing="convulsing" if course and course.seizure_s else DOINGS[int(self._doing[place])],
            rhythm=course.rhythm if course else "sinus",
            condition=casualty.condition if casualty else signs.WELL,
            injuries=tuple(course.injuries) if course else (),
            faults=tuple(self._equipment.faults(place)),
            lat=lat,
            lon=lon,
            needs_help=course is not None and signs.needs_help(course),
        )

    def injure(
        self, subject: str, kind: InjuryKind, severity: Severity = "severe", region: Region | None = None
    ) -> None:
        place, body = self._place(subject), self.vitals(subject)
        _check(kind, InjuryKind, "injury")
        _check(severity, Severity, "severity")
        _check(region or "head", Region, "region")
        region = region or ("left_leg" if kind == "bleeding" else None)
        casualty = self._casualties.setdefault(place, _Casualty(Course(body.core_c, body.spo2)))
        casualty.course.injure(kind, severity, region)
        if kind == "blast":
            casualty.falling = True
        elif kind in ("bleeding", "tension_pneumothorax", "blocked_airway") and severity != "mild":
            self._go_down(place, casualty)
        what = kind if kind == "cardiac_arrest" else f"{severity} {kind}"
        self._note(place, "injured", kind, f"{what}, {region}" if region else what)

    def fault(self, subject: str, kind: FaultKind, seconds: float | None = None) -> None:
        """From the next step on."""
        _check(kind, FaultKind, "fault")
        self._break_down(self._place(subject), kind, self.t + STEP_S, seconds)

    def treat(self, subject: str, what: Remedy, limb: Limb | None = None) -> None:
        place = self._place(subject)
        _check(what, Remedy, "treatment")
        if casualty := self._casualties.get(place):
            casualty.course.treat(what, limb)
        self._note(place, "treated", what, f"{what}, {limb}" if limb else what)

    def _place(self, subject: str) -> int:
        if subject not in self._places:
            raise InputError(f"{subject[:64]!r} is not in this exercise")
        return self._places[subject]

    def _note(
        self, place: int, what: Literal["injured", "fault", "treated", "condition"], kind: str, text: str
    ) -> None:
        text = text[0].upper() + text[1:].replace("_", " ")
        self._happenings.append(
            Happening(t=self.t, subject=self.wearers[place].subject, what=what, kind=kind, text=text)
        )

    def _break_down(self, place: int, kind: FaultKind, start: float, seconds: float | None) -> None:
        seconds = seconds or USUAL_S[kind]
        self._equipment.break_down(place, kind, start + seconds)
        self._note(place, "fault", kind, f"{kind} for {seconds:g} s")

    def _follow_routines(self) -> None:
        for name, (at, doing) in self._next_legs.items():
            if at <= self.t:
                self._next_legs[name] = next(self._routines[name])
                self._order(name, doing)

    def _order(self, who: str, doing: Doing) -> None:
        """Someone who is down moves only when named alone."""
        for places in self.scenario.places(who):
            for place in places:
                if "-" in who or not ((casualty := self._casualties.get(place)) and casualty.down):
                    self._doing[place] = DOINGS.index(doing)

    def _play(self, cue: Cue) -> None:
        for who in cue.who:
            if cue.doing:
                self._order(who, cue.doing)
                continue
            for place in itertools.chain(*self.scenario.places(who)):
                if cue.injury:
                    self.injure(self.wearers[place].subject, cue.injury, cue.severity, cue.region)
                elif cue.fault:
                    self._break_down(place, cue.fault, self.t, cue.lasts)
                elif cue.treat:
                    self.treat(self.wearers[place].subject, cue.treat, cue.limb)

    def _go_down(self, place: int, casualty: _Casualty) -> None:
        casualty.down = True
        if self._doing[place] != _CARRIED:
            self._doing[place] = _LYING

    def _suffer(self, place: int, casualty: _Casualty) -> Bearing:
        course, healthy = casualty.course, self._vitals[place]
        course.advance(STEP_S * self.scenario.pace, healthy.core_c)
        self._vitals[place] = signs.vitals(course, healthy)
        if (condition := signs.condition(course)) != casualty.condition:
            casualty.condition = condition
            self._note(place, "condition", condition, condition)
        falling, casualty.falling = casualty.falling, False
        if helpless := signs.helpless(course):
            falling = falling or _BEARINGS[int(self._doing[place])].posture == "upright"
            self._go_down(place, casualty)
        bearing = _BEARINGS[int(self._doing[place])]._replace(rhythm=course.rhythm, stridor=signs.stridor(course))
        if falling:
            return bearing._replace(activity="shock", motion="falling")
        if course.seizure_s:
            return bearing._replace(activity="high", motion="convulsing")
        restless = bearing.activity == "none" and not helpless and course.fright > 0.3
        return bearing._replace(activity="low") if restless else bearing


def _legs(unit: Unit) -> list[tuple[Doing, float]]:
    return [(leg.doing, leg.lasts) for leg in unit.routine] or [(unit.doing, math.inf)]


def _routine(unit: Unit) -> Iterator[tuple[float, Doing]]:
    """When each leg begins, for ever."""
    at = 0.0
    for doing, seconds in itertools.cycle(_legs(unit)):
        yield at, doing
        at += seconds


def _check(word: str, words: Any, what: str) -> None:
    if word not in get_args(words):
        raise InputError(f"there is no {what} {word!r}; give one of {', '.join(get_args(words))}")
