"""The cuff readings that stations have sent down. They are not saved: after a restart the stations send them again."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from ..common.commands import Cuff


class Told(NamedTuple):
    cuff: Cuff
    taken: float
    """On the steady clock."""


@runtime_checkable
class _Follower(Protocol):
    def follow_cuffs(self, cuffs: "Cuffs", subject: str | None) -> None: ...


class Cuffs:
    """Each station's word is kept apart, so that one which has not heard of a reading cannot withdraw another's."""

    def __init__(self) -> None:
        # The sources' threads read while the uplink's writes, so an inner dict is replaced and never changed.
        self._told: dict[str, dict[str, Told]] = {}

    def serve(self, source: object, subject: str | None) -> None:
        """Only a source of signals has a use for them."""
        if isinstance(source, _Follower):
            source.follow_cuffs(self, subject)

    def follow(self, subject: str) -> Callable[[], Told | None]:
        """Ask the stations for this wearer's readings. What it returns gives the newest."""
        self._told.setdefault(subject, {})
        return lambda: max(
            (told for told in self._told[subject].values() if told.cuff.sys is not None),
            key=lambda told: told.taken,
            default=None,
        )

    def offer(self, cuff: Cuff, station: str, now: float) -> None:
        if cuff.subject in self._told and self.held(station)[cuff.subject] != cuff.entry:
            self._told[cuff.subject] = self._told[cuff.subject] | {station: Told(cuff, now - cuff.age_s)}

    def held(self, station: str) -> dict[str, str]:
        return {who: told[station].cuff.entry if station in told else "" for who, told in self._told.copy().items()}
