"""Puts the card and identity of an imported record into the ledger."""

from pathlib import Path

from pydantic import ValidationError

from ..common.arrival import TRAY, Arrived
from ..common.clock import steady
from .desk import Desk
from .ledger import NotSavedError

_LOOK_EVERY_S = 1.0


class Tray:
    """What `lifesigns import` has left in the data folder."""

    def __init__(self, desk: Desk, data: Path) -> None:
        self._desk, self._folder = desk, data / TRAY
        self._look_at = 0.0
        self._problem: str | None = None
        desk.chores.append(self._tend)
        desk.troubles.append(lambda: {"Import": self._problem} if self._problem else {})

    def _tend(self) -> None:
        if steady() < self._look_at:
            return
        self._look_at, self._problem = steady() + _LOOK_EVERY_S, None
        for path in sorted(self._folder.glob("[0-9]*.json")):
            try:
                self._desk.enter(*Arrived.model_validate_json(path.read_bytes()).entries)
                path.unlink()
            except (OSError, ValidationError, NotSavedError):
                self._problem = f"The card of an imported record cannot be entered: see {TRAY}/{path.name}"
