"""The station's rule sets, and the rules that each subject is under."""

import asyncio
import base64
import binascii
from typing import Annotated, Any

import httpx
from fastapi import APIRouter, Body, HTTPException, Request
from fastapi.responses import PlainTextResponse
from pydantic import FiniteFloat

from ...common.access import Person
from ...common.errors import InputError
from ...common.rules.limits import check_limit, unfit_as_primary
from ...common.rules.loader import as_table, as_toml, parse_rules
from ...common.rules.model import RuleSet
from ..baselines import archived_baseline
from ..context import Admin, Context, Medic, Viewer
from ..rule_book import Choices

Name = Annotated[str, Body(embed=True, max_length=200)]
On = Annotated[bool, Body(embed=True)]

_MOST_SETS = 100
_MOST_BESIDE = 4  # each is a whole assessment of every reading


def routes(context: Context) -> APIRouter:
    router = APIRouter(prefix="/api")
    router.include_router(_station_routes(context))
    router.include_router(_subject_routes(context))
    return router


def _named(context: Context, name: str) -> RuleSet:
    if (rules := context.desk.rule_book.sets.get(name)) is None:
        raise HTTPException(404, "There is no such rule set.")
    return rules


def _check_room(running: set[str], name: str, on: bool) -> None:
    if on and len(running | {name}) > _MOST_BESIDE:
        raise InputError(f"At most {_MOST_BESIDE} second-tier sets can be switched on here.")


def _station_routes(context: Context) -> APIRouter:
    router, desk, book = APIRouter(prefix="/rules"), context.desk, context.desk.rule_book

    def describe(rules: RuleSet) -> dict[str, Any]:
        return {
            "name": rules.name,
            "version": rules.full_version,
            "description": rules.description,
            "default": rules is book.default,
            "own": rules.name not in book.built_in,
            "always": rules.name in book.always,
            "unfit": unfit_as_primary(rules),
        }

    @router.get("")
    async def sets(_: Viewer) -> list[dict[str, Any]]:
        return [describe(book.sets[name]) for name in book.names()]

    @router.get("/{name}", response_class=PlainTextResponse)
    async def resolved(name: str, _: Viewer) -> str:
        """The whole set, as TOML."""
        return as_toml(_named(context, name))

    @router.post("")
    async def store(file_name: Name, content: Annotated[str, Body(embed=True)], admin: Admin) -> dict[str, Any]:
        """Add a set, or replace the one of its name. `content` is the file in base64, in whichever encoding."""
        try:
            rules = parse_rules(base64.b64decode(content.encode(), validate=True), file_name, book.sets)
        except binascii.Error:
            raise InputError("content: is not base64") from None
        if rules.name in book.built_in:
            raise InputError(f"{file_name}: {rules.name} is built into this station; give the set another name")
        if rules.name not in book.sets and len(book.sets) >= _MOST_SETS:
            raise InputError(f"A station holds {_MOST_SETS} rule sets at most.")
        if (cause := unfit_as_primary(rules)) and book.users(rules.name):
            raise InputError(f"{file_name}: {cause}, and it is someone's primary set")
        desk.enter(desk.entry("rules_stored", admin.name, name=rules.name, rules=as_table(rules)))
        return describe(rules)

    @router.delete("/{name}")
    async def remove(name: str, admin: Admin) -> dict[str, bool]:
        if _named(context, name).name in book.built_in:
            raise InputError(f"{name} is built into this station.")
        if users := book.users(name):
            raise InputError(f"{name} is the primary set of {', '.join(users[:5])}. Give them another first.")
        desk.enter(desk.entry("rules_removed", admin.name, name=name))
        return {"ok": True}

    @router.put("/{name}/always")
    async def always(name: str, on: On, admin: Admin) -> dict[str, bool]:
        """Run it as a second tier for everybody."""
        _check_room(book.always, _named(context, name).name, on)
        desk.enter(desk.entry("rules_always", admin.name, name=name, on=on))
        return {"ok": True}

    return router


def _subject_routes(context: Context) -> APIRouter:
    router, desk, book = APIRouter(prefix="/subjects/{subject:path}/rules"), context.desk, context.desk.rule_book

    def choices_of(subject: str) -> Choices:
        if subject not in desk.picture.entries and subject not in book.choices:
            raise HTTPException(404, "There is no such subject on the board or the roster.")
        return book.choices.get(subject, Choices())

    def describe(subject: str) -> dict[str, Any]:
        choices, ruling = choices_of(subject), book.ruling(subject)
        parameters = [
            {"name": name, "label": parameter.label, "unit": parameter.unit, "normal": parameter.normal}
            | {"source": None if name not in ruling.limits else "medic" if name in choices.limits else "baseline"}
            for name, parameter in ruling.rules.parameters.items()
        ]
        sets = [
            {"name": name, "description": rules.description, "unfit": unfit_as_primary(rules)}
            | {"always": name in book.always, "beside": name in ruling.beside}
            for name, rules in sorted(book.sets.items())
        ]
        return {
            "rule_set": ruling.base.name,
            "version": ruling.rules.full_version,
            "problem": ruling.problem,
            "confirmed": desk.orderly.confirmed,
            "baseline": bool(choices.baseline),
            "parameters": parameters,
            "sets": sets,
        }

    def enter(event: str, medic: Person, subject: str, /, **details: Any) -> dict[str, Any]:
        choices_of(subject)
        desk.enter(desk.entry(event, medic.name, subject, **details))
        return describe(subject)

    @router.get("")
    async def in_force(subject: str, _: Viewer) -> dict[str, Any]:
        return describe(subject)

    @router.put("/primary")
    async def choose(subject: str, name: Name, medic: Medic) -> dict[str, Any]:
        if (rules := _named(context, name)) is not book.default and (cause := unfit_as_primary(rules)):
            raise InputError(f"{cause}, so it can only be a second tier.")
        return enter("rules_chosen", medic, subject, name=name)

    @router.put("/limit")
    async def limit(
        subject: str,
        parameter: Name,
        medic: Medic,
        normal: Annotated[tuple[FiniteFloat, FiniteFloat] | None, Body(embed=True)] = None,
    ) -> dict[str, Any]:
        """One parameter's normal range; null goes back to the set's."""
        if normal:
            check_limit(book.ruling(subject).base, parameter, normal)
        return enter("rules_limit", medic, subject, parameter=parameter, normal=normal and list(normal))

    @router.put("/beside")
    async def beside(subject: str, name: Name, on: On, medic: Medic) -> dict[str, Any]:
        _check_room(choices_of(subject).beside, _named(context, name).name, on)
        return enter("rules_beside", medic, subject, name=name, on=on)

    @router.post("/baseline")
    async def take_baseline(subject: str, request: Request, medic: Medic) -> dict[str, Any]:
        """Narrow the ranges to what the archive shows of the subject at rest."""
        choices_of(subject)
        latest = entry.reading.t if (entry := desk.picture.entries.get(subject)) else desk.moment().t
        archive = context.archive_url, context.archive_trust, context.door.secret(request) or ""
        try:
            found = await asyncio.to_thread(archived_baseline, *archive, subject, latest, book.ruling(subject).base)
        except httpx.HTTPError:
            raise HTTPException(503, "The archive is not answering.") from None
        return enter("rules_baseline", medic, subject, ranges=found.ranges, rest_s=round(found.rest_s))

    @router.delete("/baseline")
    async def drop_baseline(subject: str, medic: Medic) -> dict[str, Any]:
        return enter("rules_baseline", medic, subject, ranges={})

    return router
