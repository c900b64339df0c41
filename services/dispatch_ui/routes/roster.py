"""The roster: everyone may look, and admins edit and import."""

import asyncio
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException, Request, Response

from ...common.dates import Order
from ...common.errors import InputError
from ...common.rules.limits import unfit_as_primary
from ...common.tables import Row
from ..context import Admin, Context, Viewer
from ..roster import COLUMNS, PUT, REMOVED, Person
from ..roster_changes import Change, changes
from ..roster_file import check_rows, read_roster, write_roster


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api"), context.desk
    roster = desk.roster

    def find(subject: str) -> Person:
        if subject not in roster.people:
            raise HTTPException(404, "There is no such subject on the roster.")
        return roster.people[subject]

    def enter(made: Iterable[Change], by: str) -> None:
        desk.enter(
            *(
                desk.entry(PUT, by, subject, **after.model_dump()) if after else desk.entry(REMOVED, by, subject)
                for subject, _, after in made
            )
        )

    def primary_sets() -> list[str]:
        return sorted(name for name, rules in desk.rule_book.sets.items() if not unfit_as_primary(rules))

    def strangers(people: Iterable[Person | None]) -> list[str]:
        enrolled = context.door.access.gateways().keys()
        unknown = sorted({person.gateway for person in people if person and person.gateway} - enrolled)
        return [f"no gateway is enrolled as {', '.join(unknown)}"] if unknown else []

    @router.get("/roster")
    async def everyone(_: Viewer) -> list[dict[str, Any]]:
        """`heard` is false for someone who has never reported to this station."""
        heard = desk.picture.entries
        return [person.model_dump() | {"heard": subject in heard} for subject, person in roster.people.items()]

    @router.get("/roster.csv")
    async def download(_: Viewer) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="roster.csv"'}
        return Response(write_roster(roster.people.values()), media_type="text/csv", headers=headers)

    @router.post("/roster")
    async def import_file(
        request: Request,
        admin: Admin,
        preview: bool = False,
        remove_others: bool = False,
        date_order: Order | None = None,
        encoding: str | None = None,
        revision: int | None = None,
    ) -> dict[str, Any]:
        """The body is a CSV or xlsx file. With a preview's `revision`, a roster that has changed since refuses it."""
        data, rule_sets = await request.body(), primary_sets()
        listed, warnings = await asyncio.to_thread(read_roster, data, rule_sets, _today(), date_order, encoding)
        if revision not in (None, roster.revision):
            raise HTTPException(409, "The roster has changed since the preview.")
        made = changes(roster, listed, remove_others)
        if not preview:
            enter(made, admin.name)
        return {
            "people": len(listed),
            "changes": [change.describe() for change in made],
            "warnings": warnings + strangers(change.after for change in made),
            "revision": roster.revision,
        }

    @router.get("/roster/{subject:path}")
    async def one(subject: str, _: Viewer) -> Person:
        return find(subject)

    @router.put("/roster/{subject:path}")
    async def put(
        subject: str, fields: Annotated[dict[str, str | int | None], Body()], admin: Admin, take_strap: bool = False
    ) -> dict[str, list[str]]:
        """Add someone, or change the columns that are given. Another's strap is refused without `take_strap`."""
        if unknown := fields.keys() - set(COLUMNS[1:]):
            raise InputError(f"{min(unknown)[:40]!r} is not a column that can be set")
        cells = {name: "" if value is None else " ".join(str(value).split()) for name, value in fields.items()}
        row = Row(subject[:64] or "The form", cells | {"subject": subject if subject.strip() else ""})
        made = changes(roster, check_rows([row], primary_sets(), _today(), None), remove_others=False)
        if len(made) > 1 and not take_strap:
            raise HTTPException(409, f"{roster.name(made[1].subject)} has that strap.")
        enter(made, admin.name)
        return {"warnings": strangers(change.after for change in made)}

    @router.delete("/roster/{subject:path}")
    async def remove(subject: str, admin: Admin) -> dict[str, bool]:
        """Their readings and their record stay."""
        enter([Change(subject, find(subject), None)], admin.name)
        return {"ok": True}

    return router


def _today() -> date:
    return (datetime.now(UTC) + timedelta(hours=14)).date()  # the latest that it is anywhere
