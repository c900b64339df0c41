"""An assessment: one subject's health state at one moment, and why."""

from typing import Annotated

from msgspec import Meta, Struct, ValidationError, convert

from .batch import short_bodies
from .errors import InputError
from .event import Priority
from .reading import Reading, State, Time

# In field triage, colours are categories that a person assigned, so a state never appears without its word.
STATE_WORDS: dict[State, str] = {
    "red": "CRITICAL",
    "yellow": "ABNORMAL",
    "black": "NO SIGNAL",
    "blue": "UNCERTAIN",
    "green": "NORMAL",
}


class Score(Struct, frozen=True, gc=False):
    """The terms of a confidence."""

    weight: float
    change: int
    persistence: int


class Indicator(Struct, frozen=True, gc=False):
    """A triage indicator: a phrase, with the values behind it."""

    name: str
    phrase: str
    detail: str = ""
    values: dict[str, bool | int | float] = {}
    alarm: Priority | None = None
    """None when another alarm already covers it."""


class Opinion(Struct, frozen=True, gc=False):
    """What a second-tier rule set makes of the same readings."""

    rule_set: str
    rule_version: str
    state: State
    reasons: tuple[str, ...]


class Assessment(Struct, frozen=True, kw_only=True, omit_defaults=True, gc=False):
    subject: Annotated[str, Meta(min_length=1, max_length=64)]
    t: Time
    state: State
    confidence: float | None = None
    red_exception: bool = False
    reasons: tuple[str, ...]
    rule_set: str
    rule_version: str
    score: Score | None = None
    trend: dict[str, int | float | str] = {}
    indicators: tuple[Indicator, ...] = ()
    undecided: tuple[str, ...] = ()
    """Indicators that applied until a value that they need went missing, or the subject moved."""
    beside: tuple[Opinion, ...] = ()
    exercise: bool = False
    nth: int = 0
    """Tells apart assessments that share a subject and a time: 0, 1, ... for readings, and -1 for a silence."""


def assessment_of(fields: object) -> Assessment:
    try:
        return convert(fields, Assessment)
    except ValidationError as error:
        raise InputError(f"not an assessment ({error})"[:200]) from None


class Update(Struct, frozen=True, kw_only=True, omit_defaults=True, gc=False):
    """What the assessor tells dispatch about one reading, or about a silence."""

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


class Bulletin(Struct, frozen=True, gc=False):
    """One message from an assessor to dispatch."""

    sent: float
    updates: list[Update]


def bulletins(updates: list[Update], sent: float) -> list[bytes]:
    """As many as it takes."""
    return [b'{"sent":%.3f,"updates":%b}' % (sent, body) for body in short_bodies(updates)]
