"""The units that readings are coming from. The archive alone hears them all, even those that no assessor takes."""

from collections.abc import Iterable

from ..common import topics
from ..common.status import MOST_UNITS

_LATELY_S = 20.0


class UnitsHeard:
    def __init__(self) -> None:
        self._heard: dict[str, float] = {}

    def hear(self, heard: Iterable[str], now: float) -> None:
        for route in map(topics.route, set(heard)):
            if route.is_gateway and route.kind == "readings":
                self._heard[route.unit[:40]] = now

    def lately(self, now: float) -> tuple[str, ...]:
        self._heard = {unit: at for unit, at in self._heard.items() if now - at < _LATELY_S}
        return tuple(self._heard)[:MOST_UNITS]
