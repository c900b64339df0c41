"""The heartbeat of a gateway or service. It is sent once a second and never stored."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from .reading import Subject, Time

STATUS_EVERY_S = 1.0
NO_RECEIPT_S = 8.0  # this long without one is a fault
MOST_UNITS = 1000

Short = Annotated[str, Field(max_length=200)]


class Adoption(BaseModel):
    """The attach list that a gateway holds, when by its own clock it took it up, and the version that it replaced."""

    model_config = ConfigDict(frozen=True)

    version: Annotated[int, Field(ge=0, lt=2**53)]
    since: Time
    before: int = 0


class Status(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    sent: Time
    problems: Annotated[tuple[Short, ...], Field(max_length=20)] = ()
    """What the sender knows to be wrong with itself, in plain words."""
    counts: Annotated[dict[Short, int], Field(max_length=50)] = {}
    backlog: int = 0
    """Batches that still have no receipt."""
    unreceipted_s: float = 0
    """How long the sender has been connected and waiting without any receipt."""
    orders: Short | None = None
    """The version of the orders that the assessor is working under."""
    units: Annotated[tuple[Short, ...], Field(max_length=MOST_UNITS)] = ()
    """Those that an assessor keeps to, or none if it takes all. From the archive, those that it has heard lately."""
    attach: Adoption | None = None
    cuffs: Annotated[dict[Subject, Short], Field(max_length=1000)] = {}
    """Each wearer for whom a gateway can use a cuff reading, and the entry that it holds from this station."""
    finished: bool = False
    """A gateway has played its file to the end, so its silence is no fault."""
