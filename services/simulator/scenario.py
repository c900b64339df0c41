"""A scenario: who takes part, what they do, and what befalls them when."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError, model_validator

from ..common.casualty import Limb, Region
from ..common.errors import InputError
from ..common.exercise import SIMULATED, Doing, FaultKind, InjuryKind, Remedy, Severity
from ..common.rules.extend import did_you_mean
from ..common.toml_file import read_toml

MOST_BYTES = 256 * 1024
MOST_WEARERS = 10_000
MOST_EVENTS = 2_000
MOST_WAVEFORMS = 16
LONGEST_S = 7 * 86_400

Sensor = Literal["oximeter", "pressure", "core", "neck"]

_SHIPPED = Path(__file__).parent / "scenarios"
_SPAN = r"(\d+(?:\.\d+)?) *(h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?) *"


def _seconds(given: object) -> object:
    if isinstance(given, int | float) and not isinstance(given, bool):
        return given
    if not isinstance(given, str) or len(given) > 40 or not re.fullmatch(f"(?:{_SPAN})+", given.strip().lower()):
        raise ValueError('write a time such as "90 s", "5 min" or "1 h 30 min", in quotes')
    return sum(float(n) * {"h": 3600, "m": 60, "s": 1}[unit[0]] for n, unit in re.findall(_SPAN, given.lower()))


def _word(given: object) -> object:
    """So that "Left leg" is left_leg."""
    return re.sub(r"[\s-]+", "_", given.strip().lower()) if isinstance(given, str) else given


def _listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Loose = BeforeValidator(_word)
Seconds = Annotated[float, Field(ge=0, le=LONGEST_S), BeforeValidator(_seconds)]
Span = Annotated[float, Field(ge=2, le=LONGEST_S), BeforeValidator(_seconds)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, max_length=64)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Leg(Part):
    doing: Annotated[Doing, Loose]
    lasts: Span = Field(alias="for")


class Unit(Part):
    name: Name
    size: Annotated[int, Field(strict=True, ge=1, le=MOST_WEARERS)]
    doing: Annotated[Doing, Loose] = "rest"
    routine: tuple[Leg, ...] = ()
    """Repeated for as long as the exercise lasts."""
    heading: Annotated[float, Field(ge=0, le=360)] = 45
    fitness: Annotated[float, Field(ge=0, le=1)] = 0.6
    sensors: tuple[Annotated[Sensor, Loose], ...] = get_args(Sensor)
    waveforms: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not re.fullmatch(r"[a-z][a-z0-9]{0,23}", self.name):
            raise ValueError('name: give up to 24 letters and digits, a letter first, such as "alpha"')
        if any(not 1 <= number <= self.size for number in self.waveforms):
            raise ValueError(f"waveforms: the wearers of {self.name} are numbered 1 to {self.size}")
        if self.routine and "doing" in self.model_fields_set:
            raise ValueError("give doing or routine, not both")
        return self

    def subject(self, number: int) -> str:
        return f"{SIMULATED}{self.name}-{number:02}"


class Cue(Part):
    """One of a scenario's events."""

    at: Seconds
    who: Annotated[tuple[Name, ...], BeforeValidator(_listed), Field(min_length=1)]
    doing: Annotated[Doing | None, Loose] = None
    injury: Annotated[InjuryKind | None, Loose] = None
    severity: Annotated[Severity, Loose] = "severe"
    region: Annotated[Region | None, Loose] = None
    fault: Annotated[FaultKind | None, Loose] = None
    lasts: Span | None = Field(None, alias="for")
    treat: Annotated[Remedy | None, Loose] = None
    limb: Annotated[Limb | None, Loose] = None

    @model_validator(mode="after")
    def _one_thing(self) -> Self:
        if sum(what is not None for what in (self.doing, self.injury, self.fault, self.treat)) != 1:
            raise ValueError("give exactly one of doing, injury, fault and treat")
        for key, owner in (("severity", "injury"), ("region", "injury"), ("lasts", "fault"), ("limb", "treat")):
            if key in self.model_fields_set and getattr(self, owner) is None:
                raise ValueError(f"{'for' if key == 'lasts' else key} goes only with {owner}")
        return self


class Scenario(Part):
    name: Annotated[str, Field(min_length=1, max_length=64)]
    description: Annotated[str, Field(max_length=500)] = ""
    duration: Span
    pace: Annotated[float, Field(ge=0.1, le=60)] = 1
    """Physiological seconds in each real one. The times in a scenario are real."""
    air_c: Annotated[float, Field(ge=-30, le=50)] = 18
    lat: Annotated[float, Field(ge=-80, le=80)] = 51.23
    lon: Annotated[float, Field(ge=-180, le=180)] = -1.95
    trouble: dict[Annotated[FaultKind, Loose], Annotated[float, Field(ge=0, le=60)]] = {}
    """Faults that come by chance, for each wearer and hour."""
    units: Annotated[tuple[Unit, ...], Field(min_length=1, max_length=200)]
    events: Annotated[tuple[Cue, ...], Field(max_length=MOST_EVENTS)] = ()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (size := sum(unit.size for unit in self.units)) > MOST_WEARERS:
            raise ValueError(f"units: {size:,} wearers is over the limit of {MOST_WEARERS:,}")
        if sum(len(set(unit.waveforms)) for unit in self.units) > MOST_WAVEFORMS:
            raise ValueError(f"waveforms: at most {MOST_WAVEFORMS} wearers can send them")
        names = [unit.name for unit in self.units]
        for place, name in enumerate(names, 1):
            if name == "all" or name in names[: place - 1]:
                raise ValueError(f"unit {place}: name: {name!r} is taken")
        for place, cue in enumerate(self.events, 1):
            if cue.at >= self.duration:
                raise ValueError(f"event {place}: at: {cue.at:g} s is not before the end, at {self.duration:g} s")
            for who in cue.who:
                if not any(self.places(who)):
                    known = ", ".join(f"{unit.name}-1 to {unit.name}-{unit.size}" for unit in self.units[:8])
                    raise ValueError(f"event {place}: who: there is no {who!r}; give all, a unit, or one of {known}")
        return self

    def places(self, who: str) -> Iterator[range]:
        """Where in the list of wearers "all", "alpha" or "alpha-7" are."""
        first = 0
        name, _, number = who.removeprefix(SIMULATED).partition("-")
        for unit in self.units:
            if who == "all" or (name == unit.name and not number):
                yield range(first, first + unit.size)
            elif name == unit.name and number.isdecimal() and 1 <= int(number) <= unit.size:
                yield range(first + int(number) - 1, first + int(number))
            first += unit.size


_LISTS: dict[str, tuple[str, type[Part]]] = {"units": ("unit", Unit), "events": ("event", Cue), "routine": ("leg", Leg)}


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    name = str(name_or_path)
    path = _SHIPPED / f"{name}.toml" if name in shipped() else Path(name)
    if not path.is_file():
        hint = did_you_mean(name, shipped()) or f"; the shipped ones are {', '.join(shipped())}"
        raise InputError(f"there is no scenario or file {name!r}{hint}")
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{name}: a scenario is at most 256 KiB")
    try:
        table = read_toml(data)
        return Scenario.model_validate({"name": path.stem[:64]} | table)
    except ValidationError as error:
        raise InputError(f"{name}: {_complaint(error)}") from None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: its lists or tables are nested too deeply") from None


def _complaint(error: ValidationError) -> str:
    """Such as "event 3: injury: ...". A misspelt key comes first, since it is why another is missing."""
    problem = min(error.errors(include_url=False), key=lambda problem: problem["type"] != "extra_forbidden")
    where: list[str] = []
    part: type[Part] = Scenario
    for key in problem["loc"]:
        if isinstance(key, int) and where[-1] in _LISTS:
            word, part = _LISTS[where[-1]]
            where[-1] = f"{word} {key + 1}"
        elif isinstance(key, str) and key != "[key]":
            where.append(key[:60])
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if problem["type"] == "extra_forbidden":
        keys = [field.alias or key for key, field in part.model_fields.items()]
        message = "is not a known key" + (did_you_mean(where[-1], keys) or f"; the keys here are {', '.join(keys)}")
    elif problem["type"] == "missing":
        message = "is missing"
    elif problem["type"] == "tuple_type":
        message = f"should be a list; begin each with [[{where[-1]}]]" if part is Scenario else "should be a list"
    elif problem["type"] == "literal_error":
        message = f"{message}, not {str(problem['input'])[:40]!r}"
    return ": ".join([*where, message[0].lower() + message[1:]])
