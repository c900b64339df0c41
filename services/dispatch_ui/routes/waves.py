"""One subject's live waveforms, on a stream of their own so that they can never delay an alarm."""

import asyncio
import contextlib

from fastapi import APIRouter, HTTPException, WebSocket, WebSocketDisconnect

from ...common.batch import dump
from ...common.clock import steady
from ..context import Context

_PUSH_EVERY_S = 0.25


def routes(context: Context) -> APIRouter:
    router = APIRouter()

    @router.websocket("/api/waves")
    async def waves(socket: WebSocket, subject: str) -> None:
        """Lists of blocks. An empty one is sent too, since the page takes silence for a lost link."""
        try:
            context.door.admit(socket)
            await socket.accept()
            with context.desk.waves.watch(subject) as watcher:
                while context.door.admit(socket):
                    await socket.send_text(dump(watcher.drain(steady())).decode())
                    await asyncio.sleep(_PUSH_EVERY_S)
        except (HTTPException, WebSocketDisconnect):
            with contextlib.suppress(RuntimeError, WebSocketDisconnect):
                await socket.close(1008)

    return router
