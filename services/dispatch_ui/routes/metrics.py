"""The station as monitors see it. Dispatch speaks for the parts and gateways that have no port of their own."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping

from fastapi import APIRouter, Request, Response
from prometheus_client.core import Metric

from ...common.clock import steady
from ...common.metrics import Metrics, gauge, gauges, heartbeats
from ..context import Context, Viewer
from ..desk import Desk
from ..network import DOWN_AFTER_S, Peer


def routes(context: Context) -> APIRouter:
    api = APIRouter()

    @api.get("/metrics")
    async def metrics(_: Viewer, request: Request) -> Response:
        """Prometheus text: the board, and the heartbeat of each service and gateway."""
        own: Metrics = request.app.state.metrics
        return own.page(_figures(context.desk, steady()))

    @api.get("/api/problems")
    async def problems(_: Viewer) -> dict[str, str]:
        """Every fault that the board shows, by what it is a fault of."""
        return context.desk.problems()

    return api


def _figures(desk: Desk, now: float) -> Iterator[Metric]:
    network, down = desk.network, desk.network.down(now)
    states = Counter(dict.fromkeys(("green", "yellow", "red", "blue", "black"), 0))
    states.update(desk.screens.row(subject, now)["state"] for subject in desk.screens.order())
    yield gauges("subjects", "Wearers on the board.", "state", states)
    alarms = Counter(dict.fromkeys(("high", "medium", "low"), 0))
    alarms.update(alarm.priority for alarm in desk.screens.alarms())
    yield gauges("alarms", "Alarms that are open or held.", "priority", alarms)
    yield gauge("screens", "Open boards and phones.", len(desk.screens.open))
    yield gauge("problems", "Faults that the board shows.", len(desk.problems()))
    parts = {"broker", "redis", "assessor", "archive", "dispatch", *down}
    unknown = parts - {"redis", "dispatch"} if "broker" in down else set()
    up = {part: part not in down and part not in unknown for part in sorted(parts)}
    yield gauges("part_up", "1 while a part is known to answer.", "part", up)
    yield from _heard("service", network.services, now)
    yield from _heard("gateway", network.gateways, now)


def _heard(kind: str, peers: Mapping[str, Peer], now: float) -> Iterator[Metric]:
    """An old heartbeat's figures are left out, so that a graph shows a gap and not a calm line."""
    ages = {name: now - peer.heard for name, peer in peers.items()}
    yield gauges(f"{kind}_heard_seconds", "Time since it was last heard.", kind, ages)
    fresh = {name: one.status for name, one in peers.items() if one.status and now - one.status_heard < DOWN_AFTER_S}
    offsets = {name: status.sent - time.time() + now - peers[name].status_heard for name, status in fresh.items()}
    yield gauges(f"{kind}_clock_offset_seconds", "How far its clock is ahead of dispatch's.", kind, offsets)
    yield from heartbeats(kind, fresh)
