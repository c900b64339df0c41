"""Straps, names and merges."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException
from pydantic import StringConstraints

from ...common.reading import LATEST_TIME, Subject, Time
from ...common.topics import check_name
from .. import merging
from ..context import Admin, Context, Medic, Viewer

Called = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64, pattern=r"^[^\p{C}]*$")]
_WORTH_TELLING_S = 5.0  # a gateway in contact takes up its list sooner


def routes(context: Context) -> APIRouter:
    api, desk = APIRouter(prefix="/api"), context.desk
    identity = desk.identity
    links, straps = identity.links, identity.straps

    def known(subject: str) -> str:
        if subject not in desk.picture.entries and subject not in straps.people:
            raise HTTPException(404, "There is no such subject on the board or the roster.")
        return subject

    @api.get("/subjects/{subject:path}/identity")
    async def who(subject: str, _: Viewer) -> dict[str, Any]:
        """Their strap, the merges that they are part of, and spans that a gateway sent under the wrong wearer."""
        strap = merging.strap_of(desk, subject)
        last = strap or identity.heard_on(subject)
        merges = [
            link.model_dump() | {"id": key, "by": links.entries[key].by, "t": links.entries[key].t}
            for key, link in links.merges.items()
            if subject in (link.former, link.survivor)
        ]
        late = [
            link.model_dump() | {"corrected": corrected}
            for corrected, found in ((True, links.relabelled), (False, links.doubtful))
            for link in found
            if subject in (link.former, link.survivor) and _WORTH_TELLING_S < link.end - link.start < LATEST_TIME
        ]
        return {
            "listed": subject in straps.people,
            "strap": strap and strap._asdict(),
            "waiting_for": last.gateway if last and identity.list_state(last.gateway) == "unconfirmed" else None,
            "merges": merges,
            "late": [span for span in late if span["former"] in straps.people],
        }

    @api.get("/wearers")
    async def wearers(_: Viewer) -> list[dict[str, Any]]:
        """Those who can be given a strap."""
        return [
            {"subject": subject, "name": person.get("name") or subject, "strap": str(straps.worn.get(subject, ""))}
            for subject, person in sorted(straps.people.items())
        ]

    @api.post("/subjects/{subject:path}/name")
    async def name(subject: str, name: Annotated[Called, Body(embed=True)], medic: Medic) -> dict[str, str]:
        """Put an unidentified casualty on the roster. The answer is the id that they go by from now on."""
        return {"subject": merging.name(desk, medic.name, known(subject), name)}

    @api.post("/subjects/{subject:path}/merge")
    async def merge(
        subject: str, into: Annotated[Subject, Body()], medic: Medic, since: Annotated[Time | None, Body()] = None
    ) -> dict[str, str]:
        """They are this person on the roster, who gets their records, marks, alarms and strap."""
        merging.merge(desk, medic.name, known(subject), into, since)
        return {"subject": into}

    @api.post("/merges/{id}/undo")
    async def undo(id: str, medic: Medic) -> dict[str, str]:
        return {"subject": merging.undo(desk, medic.name, id)}

    @api.post("/subjects/{subject:path}/move-strap")
    async def move_strap(subject: str, to: Annotated[Subject, Body(embed=True)], medic: Medic) -> dict[str, str]:
        """Somebody else wears it from now on."""
        merging.move_strap(desk, medic.name, known(subject), to)
        return {"subject": to}

    @api.put("/network/gateways/{name}/straps")
    async def other_straps(
        name: str, ignore_others: Annotated[bool, Body(embed=True)], admin: Admin
    ) -> dict[str, bool]:
        """Whether straps that are not on its list are ignored. It also makes this station's list the newest."""
        if check_name(name, "gateway name") not in {*context.door.access.gateways(), *desk.network.gateways}:
            raise HTTPException(404, "There is no such gateway.")
        outranks = held.version if (held := identity.held_by(name)) else 0
        desk.enter(
            desk.entry("gateway_straps", admin.name, gateway=name, ignore_others=ignore_others, outranks=outranks)
        )
        return {"ignore_others": ignore_others}

    return api
