"""What the routes work with."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request

from ..common.access import Person, Role
from .desk import Desk
from .sessions import LOOKERS, Door


@dataclass(frozen=True)
class Context:
    """The desk belongs to the event loop, so a route that touches it must be `async`."""

    desk: Desk
    door: Door
    data: Path
    host: str
    port: int
    archive_url: str


def _needs(roles: Collection[Role]) -> Any:
    def admitted(request: Request) -> Person:
        door: Door = request.app.state.door
        return door.admit(request, roles)

    return Depends(admitted)


Viewer = Annotated[Person, _needs(LOOKERS)]
Medic = Annotated[Person, _needs(("medic", "admin"))]
Admin = Annotated[Person, _needs(("admin",))]
