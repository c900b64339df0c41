"""What passes between a station and a simulator while an exercise is played."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from .casualty import Limb, Region
from .exercise import FaultKind, Happening, InjuryKind, Remedy, Severity, Truth
from .reading import Subject, Time

TAKEN = "taken"
"""The id of the control that ends an exercise because another is playing under its gateway's name."""

Id = Annotated[str, Field(min_length=1, max_length=128)]
Phase = Literal["starting", "running", "paused", "ended"]


class _Deed(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Turn(_Deed):
    do: Literal["pause", "resume", "end"]


class Injure(_Deed):
    do: Literal["injure"]
    subject: Subject
    kind: InjuryKind
    severity: Severity = "severe"
    region: Region | None = None


class Break(_Deed):
    do: Literal["fault"]
    subject: Subject
    kind: FaultKind
    seconds: Annotated[float, Field(ge=2, le=86_400)] = 60


class Treat(_Deed):
    do: Literal["treat"]
    subject: Subject
    what: Remedy
    limb: Limb | None = None


class Control(BaseModel):
    """On the gateway's commands topic. It is repeated until a heartbeat answers its id, and is applied once."""

    model_config = ConfigDict(frozen=True)

    command: Literal["exercise"] = "exercise"
    run: Id
    id: Id
    deed: Annotated[Turn | Injure | Break | Treat, Field(discriminator="do")]


class Playing(BaseModel):
    """A simulator's heartbeat. It is never stored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    run: Id
    scenario: Annotated[str, Field(max_length=200)]
    seed: int
    phase: Phase
    sent: Time
    t: float
    """Seconds played."""
    length_s: float
    wearers: int
    truths: list[Truth] = []
    """Of a large exercise, those in trouble and the others by turns."""
    happenings: list[Happening] = []
    answers: dict[Id, str] = {}
    """For the controls heard lately: why one was refused, or nothing."""
