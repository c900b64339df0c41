"""An event: something that happened to an alarm, or that a person did."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from .reading import Subject, Time

Priority = Literal["high", "medium", "low"]

SIMULATOR_EVENTS = ("truth", "exercise_started", "exercise_paused", "exercise_resumed", "exercise_ended")


class Event(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    t: Time
    """For what a reading caused, that reading's time; otherwise by the station's clock."""
    subject: Subject | None
    event: str
    kind: str | None = None
    priority: Priority | None = None
    reason: str | None = None
    alarm: str | None = None
    by: str | None = None
    clock: Annotated[int, Field(ge=0, lt=2**53)] = 0
    """An entry's place in the ledger: one more than the highest that its station knew. 0 for other events."""
    exercise: bool = False
    details: dict[str, Any] = {}
