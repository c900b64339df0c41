"""The state of the gateways, the batteries and the station itself."""

import time
from collections import defaultdict
from typing import Any

from fastapi import APIRouter, HTTPException

from ...common.clock import steady
from ..context import Context, Medic, Viewer
from ..network import SERVICES, Network, Peer
from ..picture import Picture


def routes(context: Context) -> APIRouter:
    api, desk = APIRouter(prefix="/api/network"), context.desk

    def attach(gateway: str) -> dict[str, Any]:
        straps, state = desk.identity.straps.attach_list(gateway), desk.identity.list_state(gateway)
        return {"state": state, "straps": len(straps.wearers), "ignore_others": straps.ignore_others}

    @api.get("")
    async def network(_: Viewer) -> dict[str, Any]:
        """Gateways, batteries that are not high, and the station's parts. Counts run from each sender's last start."""
        now, archive = steady(), desk.network.services.get("archive")
        gateways = _gateways(desk.network, desk.picture, context.door.access.gateways(), now)
        return {
            "gateways": [gateway | {"attach": attach(gateway["name"])} for gateway in gateways],
            "batteries": _batteries(desk.picture, now),
            "parts": _parts(desk.network, now),
            "set_aside": archive.status.counts.get("set aside", 0) if archive and archive.status else None,
        }

    @api.post("/gateways/{name}/dismiss")
    async def dismiss(medic: Medic, name: str) -> dict[str, str]:
        """Stop expecting a gateway that was retired on purpose. It is expected again once it is heard."""
        if not (peer := desk.network.gateways.get(name)):
            raise HTTPException(404, "No such gateway is expected.")
        if not peer.finished and name not in desk.network.silent_gateways(steady()):
            raise HTTPException(409, "Only a silent gateway can be dismissed.")
        desk.network.dismiss(name)
        desk.record("gateway_dismissed", medic.name, name=name)
        return {"dismissed": name}

    return api


def _gateways(network: Network, picture: Picture, enrolled: dict[str, float], now: float) -> list[dict[str, Any]]:
    subjects = defaultdict(list)
    for subject, entry in picture.entries.items():
        subjects[entry.gateway].append(subject)
    problems, silent = network.gateway_problems(now), network.silent_gateways(now)

    def state(name: str) -> str:
        if not (peer := network.gateways.get(name)):
            return "unused"
        if peer.finished:
            return "finished"
        if not network.can_hear(peer, now):
            return "unknown"
        return "silent" if name in silent else "faulty" if name in problems else "working"

    return [
        {
            "name": name,
            "state": state(name),
            "problem": problems.get(name),
            "enrolled": name in enrolled,
            "subjects": sorted(subjects[name], key=lambda subject: (len(subject), subject)),
            **_heartbeat(network.gateways.get(name), now),
        }
        for name in sorted({*network.gateways, *enrolled}, key=lambda n: (n not in network.gateways, n))
    ]


def _parts(network: Network, now: float) -> list[dict[str, Any]]:
    problems, down = network.station_problems(now), network.down(now)
    assessors = sorted(network.assessors(now)) or ["assessor"]
    uncovered = [name for name in problems if name.startswith("unit ")]

    def state(name: str) -> str:
        if name in down or name in uncovered:
            return "down"
        if "broker" in down and name in SERVICES:
            return "unknown"
        return "faulty" if name in problems else "working"

    return [
        {"name": name, "state": state(name), "problem": problems.get(name)}
        | _heartbeat(network.services.get(name), now)
        for name in ("broker", "redis", *assessors, *uncovered, "archive", "dispatch")
    ]


def _heartbeat(peer: Peer | None, now: float) -> dict[str, Any]:
    """The clock offset is positive for a sender that runs ahead, and includes the heartbeat's time on its way."""
    status = peer.status if peer else None
    return {
        "unit": peer.unit if peer else None,
        "heard_s": round(now - peer.heard, 1) if peer else None,
        "counts": status.counts if status else None,
        "backlog": status.backlog if status else None,
        "clock_offset_s": round(status.sent - time.time() + now - peer.status_heard, 2) if peer and status else None,
    }


def _batteries(picture: Picture, now: float) -> list[dict[str, Any]]:
    weak = [
        {"subject": subject, "battery": battery, "gateway": entry.gateway, "age_s": round(now - entry.taken, 1)}
        for subject, entry in picture.entries.items()
        if (battery := entry.reading.battery) not in (None, "high")
    ]
    return sorted(weak, key=lambda row: (row["battery"] != "low", row["subject"]))
