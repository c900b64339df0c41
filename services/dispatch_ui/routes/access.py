"""Tokens, gateways' credentials, and the code that signs a phone in."""

import asyncio
import contextlib
from collections.abc import Iterator
from typing import Annotated, Any

import segno
from fastapi import APIRouter, Body, HTTPException, Request

from ...common import enrolment
from ...common.access import PHONE_CODE_S, Role
from ...common.errors import InputError
from ..addresses import phone_hosts
from ..context import Admin, Context, Viewer

Name = Annotated[str, Body(embed=True)]


def routes(context: Context) -> APIRouter:
    api, access, desk = APIRouter(prefix="/api"), context.door.access, context.desk

    @api.get("/access")
    def listing(admin: Admin) -> dict[str, Any]:
        """Every token, phone and gateway that has access, without their secrets."""
        return {
            "tokens": [issued._asdict() | {"mine": issued.id == admin.token_id} for issued in access.tokens()],
            "gateways": [{"name": name, "created": created} for name, created in access.gateways().items()],
        }

    @api.post("/access/tokens")
    async def issue_token(admin: Admin, name: Name, role: Annotated[Role, Body()]) -> dict[str, str]:
        """A new token. It cannot be shown again."""
        with _refusing(400):
            token = await asyncio.to_thread(access.issue_token, name, role)
        desk.record("token_issued", admin.name, name=name.strip(), role=role)
        return {"token": token}

    @api.delete("/access/tokens/{number}")
    async def revoke_token(admin: Admin, number: int) -> dict[str, list[str]]:
        """End a token, its open screens and its phones."""
        with _refusing(404):
            owner = await asyncio.to_thread(access.revoke_token, number)
        desk.record("token_revoked", admin.name, name=owner.name, role=owner.role)
        return {"notes": []}

    @api.post("/access/gateways")
    async def enroll_gateway(admin: Admin, name: Name) -> dict[str, Any]:
        """A gateway's broker URL, the same one each time, with notes on anything that is left to do."""
        notes: list[str] = []
        with _refusing(400):
            address = await asyncio.to_thread(enrolment.enroll, name, context.data, notes.append)
        desk.record("gateway_enrolled", admin.name, name=name)
        return {"url": address.url(), "notes": notes}

    @api.delete("/access/gateways/{name}")
    async def revoke_gateway(admin: Admin, name: str) -> dict[str, list[str]]:
        """End a gateway's credentials and its connection."""
        notes: list[str] = []
        with _refusing(404):
            await asyncio.to_thread(enrolment.revoke, name, context.data, notes.append)
        desk.record("gateway_revoked", admin.name, name=name)
        return {"notes": notes}

    @api.post("/phone-code")
    async def phone_code(maker: Viewer, request: Request, name: Name) -> dict[str, Any]:
        """A link that signs one phone in under this name, for each address at which the station can be reached."""
        with _refusing(400):
            code, role = await asyncio.to_thread(access.make_phone_code, maker, name)
        desk.record("phone_code_made", maker.name, name=name.strip(), role=role)
        board = request.url.replace(path="/signin", query="", fragment=f"phone={code}")
        hosts = phone_hosts(context.host, board.hostname or "localhost")
        urls = [board if host == board.hostname else board.replace(hostname=_bracketed(host)) for host in hosts]
        links = [{"url": str(url), "qr": _qr(str(url))} for url in urls or [board]]
        return {"links": links, "reachable": bool(hosts), "role": role, "lasts_s": PHONE_CODE_S}

    return api


@contextlib.contextmanager
def _refusing(status: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise HTTPException(status, f"{str(error)[0].upper()}{str(error)[1:]}.") from None


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _qr(text: str) -> list[str]:
    """Rows of 1 for dark and 0 for light, so that the page draws it and takes in no markup."""
    return ["".join(map(str, row)) for row in segno.make_qr(text, error="m").matrix]
