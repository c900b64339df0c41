"""What the routes work with."""

import ssl
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request

from ..common import tls
from ..common.access import Person, Role
from .desk import Desk
from .sessions import LOOKERS, Door
from .twins.exchange import Exchange


@dataclass(frozen=True)
class Context:
    """The desk belongs to the event loop, so a route that touches it must be `async`."""

    desk: Desk
    exchange: Exchange
    door: Door
    data: Path
    host: str
    port: int
    archive_url: str

    @cached_property
    def archive_trust(self) -> ssl.SSLContext:
        """The archive shares our tokens, and so our authority. Tokens go to no other."""
        if self.archive_url.lower().startswith("https:"):
            return tls.own_context(self.data)
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _needs(roles: Collection[Role]) -> Any:
    def admitted(request: Request) -> Person:
        door: Door = request.app.state.door
        return door.admit(request, roles)

    return Depends(admitted)


Viewer = Annotated[Person, _needs(LOOKERS)]
Medic = Annotated[Person, _needs(("medic", "admin"))]
Admin = Annotated[Person, _needs(("admin",))]
