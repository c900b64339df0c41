"""Replay. A page asks for one moment at a time, so neither it nor the station holds a period in memory."""

import asyncio
from typing import Annotated

import httpx
from fastapi import APIRouter, HTTPException, Query, Request, Response

from ...common.batch import dump
from ...common.reading import LATEST_TIME
from ..context import Context, Viewer
from ..replay import board_at
from .archive_client import client_and_router


def routes(context: Context) -> APIRouter:
    client, router = client_and_router(context)
    desk = context.desk
    one_at_a_time = asyncio.Lock()  # however many are watching, the live alarms keep their share of the process

    @router.get("/api/replay")
    async def replay(at: Annotated[float, Query(ge=0, le=LATEST_TIME)], request: Request, _person: Viewer) -> Response:
        """The board's subjects and alarms as they stood at a past moment, in Unix seconds."""
        url = httpx.URL(context.archive_url).copy_with(path="/api/moment")
        credentials = {"Authorization": f"Bearer {context.door.secret(request)}"}
        try:
            moment = (await client.get(url, params={"at": at}, headers=credentials)).raise_for_status().json()
        except httpx.HTTPError:
            raise HTTPException(503, "The archive is not answering.") from None
        # The rule book belongs to the event loop, so the thread is handed what it needs.
        names = ["", *(one["reading"]["subject"] for one in moment["subjects"])]
        rules = {name: desk.rule_book.rules_for(name) for name in names}
        async with one_at_a_time:
            board = await asyncio.to_thread(board_at, moment, rules.__getitem__)
        board["subjects"] = [row | desk.roster.columns(row["subject"]) for row in board["subjects"]]
        return Response(dump(board), media_type="application/json")

    return router
