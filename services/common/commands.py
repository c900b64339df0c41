"""What a station tells a gateway. `command` names the kind, and a gateway passes over kinds that it does not know."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from .reading import Subject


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


Command = AttachList

_command: TypeAdapter[Command] = TypeAdapter(Command)


def parse_command(payload: bytes) -> Command | None:
    try:
        return _command.validate_json(payload)
    except ValidationError:
        return None
