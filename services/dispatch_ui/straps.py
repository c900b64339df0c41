"""Each gateway's attach list, and every change of wearer, as a view of the roster's entries."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..common.commands import AttachList
from ..common.event import Event
from ..common.links import Link
from ..common.status import Adoption


class Strap(NamedTuple):
    gateway: str
    sensor_id: int

    def __str__(self) -> str:
        return f"{self.gateway}-{self.sensor_id}"


class Move(NamedTuple):
    version: int
    t: float
    before: str
    after: str


@dataclass
class _Gateway:
    version: int = 0
    wearers: dict[int, str] = field(default_factory=dict)
    ignore_others: bool = False
    moves: dict[int, list[Move]] = field(default_factory=lambda: defaultdict(list))

    def renew(self, t: float) -> None:
        """By the clock where it can be, so that a station set up afresh outranks the one that it replaces."""
        self.version = max(self.version + 1, int(t * 1000))


class Straps:
    kinds = ("roster_person", "roster_removed", "gateway_straps")

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.gateways: dict[str, _Gateway] = {}
        self.worn: dict[str, Strap] = {}
        self.people: dict[str, dict[str, Any]] = {}
        """As entered, so that an entry can be made anew with another strap."""

    def apply(self, entry: Event) -> None:
        details, subject = entry.details, entry.subject
        if entry.event == "gateway_straps":
            gateway = self.gateways.setdefault(str(details.get("gateway")), _Gateway())
            gateway.ignore_others = bool(details.get("ignore_others"))
            if isinstance(outranks := details.get("outranks"), int):
                gateway.version = max(gateway.version, outranks)
            gateway.renew(entry.t)
        elif subject is not None:
            self.people.pop(subject, None)
            if entry.event == "roster_person":
                self.people[subject] = details
            strap = _strap_in(self.people.get(subject, {}))
            if strap != (before := self.worn.get(subject)):
                if before:
                    self._give(before, None, entry.t)
                if strap:
                    self._give(strap, subject, entry.t)

    def attach_list(self, name: str) -> AttachList:
        gateway = self.gateways.get(name) or _Gateway()
        return AttachList.model_construct(
            command="attach", version=gateway.version, wearers=gateway.wearers, ignore_others=gateway.ignore_others
        )

    def subject_of(self, strap: Strap) -> str | None:
        return self.attach_list(strap.gateway).subject_of(*strap)

    def moves(self, strap: Strap) -> list[Move]:
        return self.gateways[strap.gateway].moves.get(strap.sensor_id, []) if strap.gateway in self.gateways else []

    def person_with(self, subject: str, strap: Strap | None) -> dict[str, Any]:
        """The details of a roster entry."""
        rest = {key: value for key, value in self.people[subject].items() if key not in Strap._fields}
        return rest | (strap._asdict() if strap else {})

    def mislabelled(self, name: str, adoption: Adoption, ahead: float, merged_at: Container[float]) -> list[Link]:
        """What a gateway sent under a strap's old wearer before it learnt of the move, on the gateway's clock."""
        links = []
        for moves in self.gateways[name].moves.values():
            missed = [move for move in moves if adoption.before < move.version <= adoption.version]
            starts = [min(move.t + ahead, adoption.since) for move in missed]
            for move, start, end in zip(missed, starts, [*starts[1:], adoption.since], strict=False):
                merged = (
                    move.t in merged_at and move.before == missed[0].before
                )  # the merge covers it, and can be undone
                if start < end and move.after != missed[0].before and not merged:
                    links.append(Link(former=missed[0].before, survivor=move.after, start=start, end=end))
        return links

    def _give(self, strap: Strap, subject: str | None, t: float) -> None:
        gateway = self.gateways.setdefault(strap.gateway, _Gateway())
        if (before := gateway.wearers.pop(strap.sensor_id, None)) is not None:
            del self.worn[before]
        if subject is not None:
            gateway.wearers[strap.sensor_id], self.worn[subject] = subject, strap
        gateway.renew(t)
        gateway.moves[strap.sensor_id].append(Move(gateway.version, t, before or str(strap), subject or str(strap)))


def _strap_in(person: dict[str, Any]) -> Strap | None:
    gateway, sensor_id = person.get("gateway"), str(person.get("sensor_id"))
    return Strap(str(gateway), int(sensor_id)) if gateway and sensor_id.isdecimal() and len(sensor_id) < 9 else None
