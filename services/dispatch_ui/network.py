"""Which parts of the station, and which gateways, are working."""

from dataclasses import dataclass

from ..common.status import NO_RECEIPT_S, Status
from ..common.topics import Route

DOWN_AFTER_S = 4.0
SERVICES = ("assessor", "archive")


@dataclass
class Peer:
    status: Status
    heard: float


class Network:
    def __init__(self) -> None:
        self.services: dict[str, Peer] = {}
        self.gateways: dict[str, Peer] = {}
        self.redis_reachable = False

    def hear(self, route: Route, status: Status, now: float) -> None:
        (self.gateways if route.is_gateway else self.services)[route.name] = Peer(status, now)

    def down(self, now: float) -> list[str]:
        """The parts that do not answer. The broker is judged by a round trip: dispatch hearing its own heartbeat."""
        heard = {name for name, peer in self.services.items() if now - peer.heard < DOWN_AFTER_S}
        silent = [name for name in SERVICES if name not in heard] if "dispatch" in heard else ["broker"]
        return silent + ([] if self.redis_reachable else ["redis"])

    def station_problems(self, now: float) -> dict[str, str]:
        problems = {name: f"The {name} does not answer" for name in self.down(now)}
        for name, peer in self.services.items():
            if name not in problems and "broker" not in problems and (complaint := _complaint(peer.status)):
                problems[name] = f"The {name} {complaint}"
        return problems

    def gateway_problems(self, now: float) -> dict[str, str]:
        problems = {}
        for name, peer in self.gateways.items():
            complaint = _complaint(peer.status) if now - peer.heard < DOWN_AFTER_S else "is silent"
            if complaint and not peer.status.finished:
                problems[name] = f"Gateway {name}: {complaint}"
        return problems


def _complaint(status: Status) -> str | None:
    unstored = [f"has had no receipt from the archive for {status.unreceipted_s:.0f} s"]
    return "; ".join([*status.problems, *(unstored if status.unreceipted_s >= NO_RECEIPT_S else [])]) or None
