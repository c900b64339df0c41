"""The shape of a rule set, and the checks that it must pass before it is used."""

import hashlib
from functools import cached_property
from math import inf
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..event import Priority
from ..reading import FIELDS, Reading
from .indicators import DERIVED, FLAGS, Facts, IndicatorRule

Class = Literal["zero", "low", "normal", "high", "unavailable"]
Level = Literal["none", "low", "medium", "high", "unavailable"]

Sign = Literal[
    "fibrillation", "convulsing", "fall", "stridor", "temperature", "indicator", "pulse_lost", "red", "immobile",
    "sensor", "battery",
]  # fmt: skip

Delay = Annotated[float, Field(strict=True, ge=0, le=86_400)]
Amount = Annotated[float, Field(strict=True)]
Seconds = Annotated[float, Field(strict=True, gt=0, le=86_400)]
Phrase = Annotated[str, Field(max_length=120, pattern=r"^[^\x00-\x1f]*$")]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Parameter(Part):
    label: Phrase
    unit: Phrase = ""
    role: Literal["vital", "temperature", "other"] = "other"
    valid: tuple[Amount, Amount]
    normal: tuple[Amount, Amount]
    running_limit: Amount | None = None
    walking_limit: Amount | None = None
    margin: Annotated[Amount, Field(ge=0)] = 0
    decimals: Annotated[int, Field(ge=0, le=3)] = 0
    absent: Phrase | None = None
    """What to say when every value is 0."""

    @model_validator(mode="after")
    def _ranges_nest(self) -> Self:
        if not self.valid[0] <= self.normal[0] <= self.normal[1] <= self.valid[1]:
            raise ValueError("normal must run from low to high, and lie inside valid")
        return self


class Scale(NamedTuple):
    """What a trend needs of a parameter. A model's fields are slow to read, and these are read for every reading."""

    role: str
    decimals: int
    low: float
    high: float
    running_limit: float


class When(Part):
    """A row matches when every condition that it gives holds."""

    exception: bool | None = None
    vitals: Literal["none", "one", "several"] | None = None
    every: tuple[Class, ...] | None = None
    classes: dict[str, tuple[Class, ...]] = {}
    activity: tuple[Level, ...] | None = None
    within_running_limit: bool | None = None
    temperature: tuple[Class, ...] | None = None


class Row(Part):
    order: int
    when: When
    state: Literal["green", "yellow", "red", "blue"]
    reason: Phrase | None = None


class RedException(Part):
    parameter: str
    at_most: Amount | None = None
    under: Amount | None = None
    over: Amount | None = None
    for_s: Seconds
    reason: Phrase | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if sum(limit is not None for limit in (self.at_most, self.under, self.over)) != 1:
            raise ValueError("give exactly one of at_most, under and over")
        return self

    def met_by(self, value: float) -> bool:
        if self.at_most is not None:
            return value <= self.at_most
        return value < self.under if self.under is not None else self.over is not None and value > self.over


class Weight(Part):
    needs: tuple[str, ...]
    weight: Annotated[float, Field(strict=True, gt=0, le=1)]


class Confidence(Part):
    weights: Annotated[tuple[Weight, ...], Field(min_length=1)]
    same_state: Annotated[int, Field(ge=0)]
    neighbouring_state: Annotated[int, Field(ge=0)]
    other_change: Annotated[int, Field(ge=0)]
    period_s: Seconds
    most_periods: Annotated[int, Field(ge=0)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.weights[-1].needs:
            raise ValueError("the last weight must have needs = [], so that one always applies")
        if max(self.same_state, self.neighbouring_state, self.other_change) + self.most_periods > 10:
            raise ValueError("a change and most_periods may add up to 10 at most, which is a confidence of 100")
        return self


class Holds(Part):
    artefact_after_s: Delay
    artefact_most_s: Delay
    recovery_s: Delay
    recovery_grace_s: Delay
    after_fall_s: Delay


class Worse(Part):
    """A value beyond which an alarm has a higher priority."""

    under: Amount | None = None
    at_least: Amount | None = None
    priority: Priority

    def met_by(self, value: float) -> bool:
        return (self.under is not None and value < self.under) or (self.at_least is not None and value >= self.at_least)


class AlarmRule(Part):
    title: Phrase
    parameter: str | None = None
    sign: Sign | None = None
    at_most: Amount | None = None
    under: Amount | Literal["normal"] | None = None
    over: Amount | Literal["normal"] | None = None
    at_rest: bool = False
    delay_s: Delay
    clear_s: Delay = 8
    priority: Priority
    worse: tuple[Worse, ...] = ()
    if_estimated: Priority | None = None
    hold: Literal["exertion", "artefact"] | None = None
    held_under: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _can_sound(self) -> Self:
        limited = any(limit is not None for limit in (self.at_most, self.under, self.over))
        if (self.parameter is None) == (self.sign is None) or limited != (self.parameter is not None):
            raise ValueError("give either a parameter with at_most, under or over, or a sign")
        if self.hold and (self.priority == "high" or self.sign or self.at_most is not None):
            raise ValueError("motion may hold only a low or medium alarm on a parameter, and never an absent vital")
        return self


class RuleSet(Part):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
    version: Annotated[int, Field(ge=1)] = 1
    description: Phrase = ""
    window_s: Seconds
    silence_s: Seconds
    parameters: dict[str, Parameter]
    rows: dict[str, Row]
    exceptions: dict[str, RedException] = {}
    confidence: Confidence
    holds: Holds
    alarms: dict[str, AlarmRule]
    facts: Facts = Facts()
    indicators: dict[str, IndicatorRule] = {}

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not self.table or self.table[-1].when != When():
            raise ValueError("rows: the last row must have when = {}, so that every reading gets a state")
        named = {f"exceptions.{key}": [exception.parameter] for key, exception in self.exceptions.items()}
        named |= {f"rows.{key}": list(row.when.classes) for key, row in self.rows.items()}
        named["confidence.weights"] = [n for weight in self.confidence.weights for n in weight.needs if n != "activity"]
        named |= {f"alarms.{kind}": [rule.parameter] for kind, rule in self.alarms.items() if rule.parameter}
        for key, indicator in self.indicators.items():
            used = [*indicator.shows, *(name for level in indicator.levels.values() for name in level.when)]
            named[f"indicators.{key}"] = [name for name in used if name not in (*FLAGS, *DERIVED)]
        for key, names in named.items():
            if unknown := [name for name in names if name not in self.parameters]:
                raise ValueError(f"{key}: there is no parameter {unknown[0]!r}")
        return self

    @cached_property
    def table(self) -> list[Row]:
        return sorted(self.rows.values(), key=lambda row: row.order)

    @cached_property
    def full_version(self) -> str:
        """With a digest, so that a file edited without a new version number is still told apart."""
        return f"{self.version}+{hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:8]}"

    @cached_property
    def _valid(self) -> list[tuple[str, bool, float, float]]:
        return [(name, name in FIELDS, *parameter.valid) for name, parameter in self.parameters.items()]

    @cached_property
    def scales(self) -> dict[str, Scale]:
        return {
            name: Scale(one.role, one.decimals, *one.normal, one.running_limit or one.normal[1])
            for name, one in self.parameters.items()
        }

    @cached_property
    def verdicts(self) -> dict[Any, Any]:
        """The assessor's notes of what this set made of each kind of trend."""
        return {}

    @cached_property
    def quiet(self) -> dict[str, tuple[float, float]]:
        """For each parameter, the values strictly between which no alarm on it can begin."""
        ranges = [(name, *self.parameters[name].normal) for name in ("core_c", "skin_c") if name in self.parameters]
        quiet = dict.fromkeys(self.parameters, (-inf, inf))
        for name, low, high in (*ranges, *((name, low, high) for _, _, name, low, high in self.watched if name)):
            quiet[name] = max(quiet[name][0], low), min(quiet[name][1], high)
        return quiet

    @cached_property
    def watched(self) -> list[tuple[str, AlarmRule, str | None, float, float]]:
        """Each alarm with its parameter, if it has one, and the values strictly between which it cannot begin."""

        def limits(rule: AlarmRule) -> tuple[float, float]:
            normal = self.parameters[rule.parameter].normal if rule.parameter else (0, 0)
            lows = (rule.at_most, normal[0] if isinstance(rule.under, str) else rule.under)
            high = normal[1] if isinstance(rule.over, str) else rule.over
            return max((low for low in lows if low is not None), default=-inf), inf if high is None else high

        return [(kind, rule, rule.parameter, *limits(rule)) for kind, rule in self.alarms.items()]

    def valid_values(self, reading: Reading) -> dict[str, float]:
        """The reading's values that can be believed."""
        values: dict[str, float] = {}
        for name, is_field, low, high in self._valid:
            value = getattr(reading, name) if is_field else reading.get(name)
            if value is not None and type(value) in (int, float) and low <= value <= high:
                values[name] = value
        for name in reading.faults or ():
            values.pop(name, None)
        if values.get("rr") == 0 and reading.fault("hr") == "leads_off" and not _separate_sensors(reading):
            del values["rr"]  # a strap on a table is not a person who has stopped breathing
        return values


def _separate_sensors(reading: Reading) -> bool:
    sources = reading.sources or {}
    return "hr" in sources and "rr" in sources and sources["hr"] != sources["rr"]
