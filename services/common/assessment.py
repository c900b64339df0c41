"""An assessment: one subject's health state at one moment, and why."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from .event import Priority
from .reading import Reading, State, Subject, Time

# In field triage, colours are categories that a person assigned, so a state never appears without its word.
STATE_WORDS: dict[State, str] = {
    "red": "CRITICAL",
    "yellow": "ABNORMAL",
    "black": "NO SIGNAL",
    "blue": "UNCERTAIN",
    "green": "NORMAL",
}
_IF_ANY = ("red_exception", "indicators", "undecided", "beside", "exercise", "nth")


class Score(BaseModel):
    """The terms of a confidence."""

    model_config = ConfigDict(frozen=True)

    weight: float
    change: int
    persistence: int


class Indicator(BaseModel):
    """A triage indicator: a phrase, with the values behind it."""

    model_config = ConfigDict(frozen=True)

    name: str
    phrase: str
    detail: str = ""
    values: dict[str, bool | int | float] = {}
    alarm: Priority | None = None
    """None when another alarm already covers it."""


class Opinion(BaseModel):
    """What a second-tier rule set makes of the same readings."""

    model_config = ConfigDict(frozen=True)

    rule_set: str
    rule_version: str
    state: State
    reasons: tuple[str, ...]


class Assessment(BaseModel):
    model_config = ConfigDict(frozen=True)

    subject: Subject
    t: Time
    state: State
    confidence: float | None = None
    red_exception: bool = False
    reasons: tuple[str, ...]
    rule_set: str
    rule_version: str
    score: Score | None = None
    trend: dict[str, int | float | str] = Field(default_factory=dict)
    indicators: tuple[Indicator, ...] = ()
    undecided: tuple[str, ...] = ()
    """Indicators that applied until a value that they need went missing."""
    beside: tuple[Opinion, ...] = ()
    exercise: bool = False
    nth: int = 0
    """Tells apart assessments that share a subject and a time: 0, 1, ... for readings, and -1 for a silence."""

    def plain(self) -> dict[str, Any]:
        """As it goes on the bus: what is empty is left out."""
        fields = self.__dict__.copy()
        for name in _IF_ANY:
            if not fields[name]:
                del fields[name]
        if score := fields["score"]:
            fields["score"] = score.__dict__
        return fields


class Update(BaseModel):
    """What the assessor tells dispatch about one reading, or about a silence."""

    model_config = ConfigDict(frozen=True)

    assessment: Assessment
    reading: Reading | None = None
    unit: str
    gateway: str
    age_s: float
    """How long ago the reading was taken; for a silence, the last one."""
    at: float
    """The moment on the subject's own time line, which does not jump when a gateway's clock does."""
    history: bool = False
    imported: bool = False

    def plain(self) -> dict[str, Any]:
        return self.__dict__ | {
            "assessment": self.assessment.plain(),
            "reading": self.reading and self.reading.essentials(),
        }
