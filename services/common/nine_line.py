"""The 9-line evacuation request. What nobody has said stays NOT GIVEN: a guess would be read out as a fact."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field, StringConstraints

from .grid import Point, grid, metres, read_point
from .handover import Mist, ago, zulu
from .reading import Subject, Time

OLD_POSITION_S = 120
APART_M = 200
MOST_CASUALTIES = 50
NOT_GIVEN = "NOT GIVEN"

TITLES = (
    "Pickup",
    "Frequency and call sign",
    "Precedence",
    "Equipment",
    "Litter or ambulatory",
    "Security",
    "Marking",
    "Nationality",
    "Contamination or terrain",
)
PRECEDENCE = {"urgent": "A", "urgent_surgical": "B", "priority": "C", "routine": "D", "convenience": "E"}
CARRIED = {"litter": "L", "ambulatory": "A"}
CODES = {
    "equipment": {"A": "none", "B": "hoist", "C": "extraction", "D": "ventilator"},
    "security": {"N": "no enemy", "P": "possible enemy", "E": "enemy present", "X": "escort needed"},
    "marking": {"A": "panels", "B": "pyrotechnic", "C": "smoke", "D": "none", "E": "other"},
    "nationality": {
        "A": "US military",
        "B": "US civilian",
        "C": "other military",
        "D": "other civilian",
        "E": "prisoner",
    },
}
# Where the expectant and the dead come in the queue is for a person to say.
_SUGGESTED: dict[str | None, dict[str, str]] = {
    "immediate": {"precedence": "urgent", "carried": "litter"},
    "delayed": {"precedence": "priority", "carried": "litter"},
    "minimal": {"precedence": "routine", "carried": "ambulatory"},
    "expectant": {"carried": "litter"},
    "dead": {"carried": "litter"},
}

Typed = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Said = Annotated[str, Field(max_length=1000)]


class Answers(BaseModel):
    """The lines that only a person can give."""

    pickup: Typed = ""
    frequency: Typed = ""
    call_sign: Typed = ""
    equipment: set[Literal["A", "B", "C", "D"]] = set()
    security: Annotated[set[Literal["N", "P", "E", "X"]], Field(max_length=1)] = set()
    marking: set[Literal["A", "B", "C", "D", "E"]] = set()
    nationality: set[Literal["A", "B", "C", "D", "E"]] = set()
    terrain: Typed = ""


class Evacuee(BaseModel):
    subject: Subject
    name: Said
    precedence: Literal["urgent", "urgent_surgical", "priority", "routine", "convenience"] | None = None
    carried: Literal["litter", "ambulatory"] | None = None
    suggested: list[Literal["precedence", "carried"]] = []
    """Those that come from the triage category, and not from a person."""
    exercise: bool = False
    mist: Mist


class Fix(NamedTuple):
    point: Point
    age_s: float


class NineLine(BaseModel):
    """A whole request, as it is read out and as it is recorded."""

    at: Time
    lines: Annotated[list[Said], Field(min_length=9, max_length=9)]
    lat: Annotated[float, Field(ge=-90, le=90)] | None
    lon: Annotated[float, Field(ge=-180, le=180)] | None
    answers: Answers
    casualties: Annotated[list[Evacuee], Field(min_length=1, max_length=MOST_CASUALTIES)]

    @property
    def exercise(self) -> bool:
        """One real casualty makes it a real request."""
        return all(one.exercise for one in self.casualties)

    def text(self) -> str:
        heading = f"{'EXERCISE ' * self.exercise}9-LINE EVACUATION REQUEST, as of {zulu(self.at)}"
        lines = [f"Line {n}, {TITLES[n - 1].lower()}: {line}" for n, line in enumerate(self.lines, 1)]
        reports = [one.mist.text(one.name, one.exercise) for one in self.casualties]
        return "\n\n".join([heading, "\n".join(lines), *reports])


def evacuation_class(triage: str | None, chosen: Mapping[str, str | None]) -> dict[str, object]:
    """`precedence` and `carried` as a person chose them, else as triage suggests, and which are `suggested`."""
    given = {name: value for name in ("precedence", "carried") if (value := chosen.get(name))}
    suggested = {name: value for name, value in _SUGGESTED.get(triage, {}).items() if name not in given}
    return {**given, **suggested, "suggested": list(suggested)}


def nine_line(
    casualties: Sequence[Evacuee], fixes: Mapping[str, Fix], answers: Answers, now: float
) -> tuple[NineLine, list[str]]:
    """The request, and what to check before reading it out."""
    ordered = sorted(casualties, key=lambda one: PRECEDENCE.get(one.precedence or "", "Z"))
    pickup, point, warnings = _pickup(ordered, fixes, answers.pickup)
    radio = f"{answers.frequency or f'frequency {NOT_GIVEN}'}, {answers.call_sign or f'call sign {NOT_GIVEN}'}"
    lines = [
        pickup,
        radio,
        _counts([one.precedence for one in ordered], PRECEDENCE),
        _coded("equipment", answers.equipment),
        _counts([one.carried for one in ordered], CARRIED),
        _coded("security", answers.security),
        _coded("marking", answers.marking),
        _coded("nationality", answers.nationality),
        answers.terrain or NOT_GIVEN,
    ]
    if suggested := [one.name for one in ordered if one.suggested]:
        warnings.append(f"Lines 3 and 5 use suggestions from triage for {', '.join(suggested)}.")
    if len({one.exercise for one in ordered}) > 1:
        warnings.append("Exercise casualties are counted together with real ones.")
    if missing := [str(number) for number, line in enumerate(lines, 1) if NOT_GIVEN in line]:
        warnings.append(f"Not complete: line{'s' * (len(missing) > 1)} {', '.join(missing)}.")
    lat, lon = point or (None, None)
    return NineLine(at=now, lines=lines, lat=lat, lon=lon, answers=answers, casualties=ordered), warnings


def _pickup(ordered: Sequence[Evacuee], fixes: Mapping[str, Fix], typed: str) -> tuple[str, Point | None, list[str]]:
    """Unless it is typed, it is where the most urgent casualty with a fresh position is. A midpoint is nobody's."""
    placed = [(one.name, fixes[one.subject]) for one in ordered if one.subject in fixes]
    if typed:
        if not (point := read_point(typed)):
            return typed, None, ["Line 1 is not a whole grid reference. It is used as typed, with no map position."]
        away = max((metres(point, fix.point) for _, fix in placed), default=0)
        far = [f"The typed pickup is {_distance(away)} from a casualty's last position."] if away > APART_M else []
        return (typed.upper() if any(map(str.isalpha, typed)) else grid(point)), point, far
    if not placed:
        return NOT_GIVEN, None, ["No chosen casualty has a position. Type the pickup grid."]
    old = [(name, fix) for name, fix in placed if fix.age_s > OLD_POSITION_S]
    warnings = [f"The position of {name} is from {ago(fix.age_s)}." for name, fix in old]
    if lost := [one.name for one in ordered if one.subject not in fixes]:
        warnings.append(f"There is no position for {', '.join(lost)}.")
    name, fix = min(placed, key=lambda pair: pair[1].age_s if pair in old else 0)
    apart = max((metres(a.point, b.point) for (_, a), (_, b) in combinations(placed, 2)), default=0)
    if apart > APART_M:
        warnings.append(f"The casualties are up to {_distance(apart)} apart. Line 1 is where {name} is.")
    age = f" (position from {ago(fix.age_s)})" if fix.age_s > OLD_POSITION_S else ""
    return grid(fix.point) + age, fix.point, warnings


def _counts(values: Iterable[str | None], letters: Mapping[str, str]) -> str:
    counts = Counter(values)
    said = [f"{counts[name]} {letter} ({name.replace('_', ' ')})" for name, letter in letters.items() if counts[name]]
    return ", ".join(said + ([f"{counts[None]} {NOT_GIVEN}"] if counts[None] else []))


def _coded(line: str, chosen: Iterable[str]) -> str:
    return ", ".join(f"{letter} ({CODES[line][letter]})" for letter in sorted(chosen)) or NOT_GIVEN


def _distance(length: float) -> str:
    return f"{length / 1000:.1f} km" if length >= 1000 else f"{round(length, -1):.0f} m"
