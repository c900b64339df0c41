"""What a station tells a gateway. `command` names the kind, and a gateway passes over kinds that it does not know."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from .reading import Subject

CUFF_LASTS_S = 4 * 3600
FIXED_LIST = 2**53 - 1
"""The version of a simulator's attach list. No roster can outbid it, and so put a real name on simulated data."""


class AttachList(BaseModel):
    """Who wears which strap. It is repeated until the gateway's heartbeat reports its version."""

    model_config = ConfigDict(frozen=True)

    command: Literal["attach"]
    version: int
    """A gateway only ever takes a higher one, so stations that disagree cannot make it flap."""
    wearers: dict[int, Subject]
    ignore_others: bool = False

    def subject_of(self, gateway: str, sensor_id: int) -> str | None:
        """None for a strap that is ignored."""
        if sensor_id in self.wearers or self.ignore_others:
            return self.wearers.get(sensor_id)
        name = f"{gateway}-{sensor_id}"
        while name in self.wearers.values():  # a listed person may have just this id
            name += "+"
        return name


class Cuff(BaseModel):
    """The pressure that a medic last took by hand. It is repeated until the gateway's heartbeat reports its entry."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    command: Literal["cuff"]
    subject: Subject
    entry: Annotated[str, Field(max_length=64)] = ""
    """Its id on the casualty's card. Empty, and with no pressure, when none stands any longer."""
    sys: Annotated[float, Field(ge=0, le=300)] | None = None
    dia: Annotated[float, Field(ge=0, le=200)] | None = None
    age_s: Annotated[float, Field(ge=0)] = 0
    """An age and not a time, so that the two clocks need not agree."""


Command = AttachList | Cuff

_command: TypeAdapter[Command] = TypeAdapter(Command)


def parse_command(payload: bytes) -> Command | None:
    try:
        return _command.validate_json(payload)
    except ValidationError:
        return None
