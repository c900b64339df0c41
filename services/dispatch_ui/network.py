"""Which parts of the station, and which gateways, are working. A fault is blamed on one part, the one that has it."""

import itertools
from collections import deque
from dataclasses import dataclass, field

from ..common.status import NO_RECEIPT_S, Status
from ..common.topics import Route

DOWN_AFTER_S = 4.0
NO_READING_S = 14.0  # just ahead of NO SIGNAL, so that the low alarms of its subjects are held under its own
SERVICES = ("assessor", "archive")
_BACKLOG_STEP_S = 10
_BACKLOG_RISE = 3  # batches in a step; fewer are only on their way


@dataclass
class Peer:
    heard: float
    status: Status | None = None
    """None for somebody else's MQTT client, which sends readings and no heartbeat."""
    status_heard: float = 0.0
    unit: str | None = None
    backlogs: deque[tuple[int, int]] = field(default_factory=lambda: deque(maxlen=4))
    """The lowest backlog in each of the last steps of time, so that a burst does not count as growth."""

    @property
    def finished(self) -> bool:
        return self.status is not None and self.status.finished

    @property
    def backlog_grows(self) -> bool:
        rises = [later - earlier for (_, earlier), (_, later) in itertools.pairwise(self.backlogs)]
        return len(rises) == 3 and min(rises) >= _BACKLOG_RISE

    def covers(self, unit: str) -> bool:
        return self.status is not None and (not self.status.units or unit in self.status.units)

    def take(self, status: Status, now: float) -> None:
        self.status, self.heard, self.status_heard = status, now, now
        step, lowest = int(now // _BACKLOG_STEP_S), status.backlog
        if self.backlogs and self.backlogs[-1][0] == step:
            lowest = min(lowest, self.backlogs.pop()[1])
        self.backlogs.append((step, lowest))


class Network:
    def __init__(self) -> None:
        self.services: dict[str, Peer] = {}
        self.gateways: dict[str, Peer] = {}
        self.redis_reachable = False
        self.behind_s = 0.0
        """How long messages wait for dispatch itself."""
        self._working_since: dict[str, float] = {}

    def hear(self, route: Route, status: Status, now: float) -> None:
        if not route.is_gateway and not self._answers(route.name, now):
            self._working_since[route.name] = now
        peer = (self.gateways if route.is_gateway else self.services).setdefault(route.name, Peer(now))
        peer.take(status, now)
        peer.unit = route.unit if route.is_gateway else None

    def hear_readings(self, gateway: str, now: float, unit: str | None = None) -> None:
        peer = self.gateways.get(gateway) or self.gateways.setdefault(gateway, Peer(now))
        peer.heard = max(peer.heard, now)
        if now - peer.status_heard >= NO_READING_S:  # its name has passed to a client without a heartbeat
            peer.status = None
        if peer.status is None:
            peer.unit = unit

    def dismiss(self, gateway: str) -> None:
        """Stop expecting a gateway. It is expected again as soon as it is heard."""
        self.gateways.pop(gateway, None)

    def assessors(self, now: float, unit: str | None = None) -> dict[str, Peer]:
        """Those that answer; with a unit, those of them that cover it."""
        return {
            name: peer
            for name, peer in self.services.items()
            if _is_assessor(name) and self._answers(name, now) and (unit is None or peer.covers(unit))
        }

    def uncovered(self, now: float) -> list[str]:
        """Units that are reporting, and that no assessor takes. With none at all, that is the one fault."""
        assessors = self.assessors(now).values()
        if not assessors or any(peer.status and not peer.status.units for peer in assessors):
            return []
        live = (peer for peer in self.gateways.values() if not peer.finished and now - peer.heard < NO_READING_S)
        units = {peer.unit for peer in live if peer.unit}
        if self._answers("archive", now) and (status := self.services["archive"].status):
            units.update(status.units)
        return sorted(unit for unit in units if not any(peer.covers(unit) for peer in assessors))

    def down(self, now: float) -> list[str]:
        """The parts that do not answer. The broker is judged by a round trip: dispatch hearing its own heartbeat."""
        answer = {"assessor": self.assessors(now), "archive": self._answers("archive", now)}
        silent = [name for name in SERVICES if not answer[name]]
        return (silent if self._answers("dispatch", now) else ["broker"]) + ([] if self.redis_reachable else ["redis"])

    def silent_gateways(self, now: float) -> set[str]:
        """Those whose silence is their own, and not that of the broker or the assessor."""
        return {name for name, peer in self.gateways.items() if not peer.finished and self._is_silent(peer, now)}

    def can_hear(self, gateway: Peer, now: float) -> bool:
        return all(self._answers(name, now) for name in self._path(gateway, now))

    def station_problems(self, now: float) -> dict[str, str]:
        problems = {name: _DOWN[name] for name in self.down(now)}
        if "broker" in problems and self.behind_s > DOWN_AFTER_S / 2:  # its answer has come, and is still unread
            problems["broker"] = "Dispatch is overloaded: what the board shows is late"
        for name, peer in self.services.items():
            if "broker" not in problems and self._answers(name, now) and (complaint := self._complaint(peer, now)):
                problems[name] = f"{'Dispatch' if name == 'dispatch' else f'The {name}'} {complaint}"
        for unit in self.uncovered(now) if "broker" not in problems else ():
            problems[f"unit {unit}"] = f"No assessor covers the unit {unit}: its wearers are not being assessed"
        return problems

    def gateway_problems(self, now: float) -> dict[str, str]:
        problems = {}
        for name, peer in self.gateways.items():
            if peer.finished or not self.can_hear(peer, now):
                continue
            if self._is_silent(peer, now):
                problems[name] = f"Gateway {name} is silent: its subjects are not being watched"
            elif complaint := self._complaint(peer, now):
                own_words = peer.status is not None and peer.status.problems
                problems[name] = f"Gateway {name}{':' if own_words else ''} {complaint}"
        return problems

    def _answers(self, service: str, now: float) -> bool:
        return service in self.services and now - self.services[service].heard < DOWN_AFTER_S

    def _path(self, gateway: Peer, now: float) -> tuple[str, ...]:
        """Whose heartbeats show that news of a gateway can reach us. Readings come by way of an assessor."""
        if gateway.status:
            return ("dispatch",)
        return "dispatch", min(self.assessors(now, gateway.unit), key=self._working_since.__getitem__, default="")

    def _is_silent(self, gateway: Peer, now: float) -> bool:
        """Only time in which it could have been heard counts, so that it can reconnect after the station's fault."""
        if not self.can_hear(gateway, now):
            return False
        path = self._path(gateway, now)
        start = max(gateway.heard, *(self._working_since[name] for name in path))
        end = min(self.services[name].heard for name in path)
        return end - start >= (DOWN_AFTER_S if gateway.status else NO_READING_S)

    def _complaint(self, peer: Peer, now: float) -> str | None:
        if not (status := peer.status):
            return None
        complaints = list(status.problems)
        if (storing_s := self._storing_s(now)) >= NO_RECEIPT_S and status.unreceipted_s >= NO_RECEIPT_S:
            complaints.append(f"has had no receipt from the archive for {status.unreceipted_s:.0f} s")
        elif storing_s >= 2 * _BACKLOG_STEP_S and peer.backlog_grows:
            complaints.append(f"has a growing backlog: {status.backlog} batches are not archived yet")
        return "; ".join(complaints) or None

    def _storing_s(self, now: float) -> float:
        """How long the archive has seemed well. While it is not, it explains every missing receipt."""
        if not self._answers("archive", now) or ((status := self.services["archive"].status) and status.problems):
            return 0.0
        return now - self._working_since["archive"]


_DOWN = {
    "broker": "The broker does not answer: no readings can arrive",
    "assessor": "The assessor does not answer: nobody is being assessed",
    "archive": "The archive does not answer: nothing is being stored",
    "redis": "Redis does not answer: timers would not survive a restart",
}


def _is_assessor(service: str) -> bool:
    return service.partition("-")[0] == "assessor"
