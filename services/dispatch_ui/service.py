"""Runs the desk and the web server together: if either stops, so does the process."""

import asyncio
import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..common import web
from ..common.access import Access
from ..common.bus import BrokerAddress, Bus
from ..common.checkpoints import Checkpoints
from ..common.post import Post
from .app import build_app
from .desk import NAME, SUBSCRIPTIONS, Desk


def run_dispatch(
    broker: BrokerAddress, redis_url: str, data: Path, host: str, port: int, stop: threading.Event
) -> None:
    async def serve() -> None:
        with (
            Checkpoints(redis_url, NAME) as checkpoints,
            Bus(broker, SUBSCRIPTIONS) as bus,
            contextlib.closing(Post(NAME, bus, data)) as post,
        ):
            desk = Desk(bus, post, checkpoints)
            server, sockets = web.server_for(build_app(desk, Access(data)), host, port)
            serving, working = asyncio.create_task(server.serve(sockets)), asyncio.create_task(desk.run())
            while not stop.is_set() and not serving.done() and not working.done():
                await asyncio.wait([serving, working], timeout=0.25, return_when=asyncio.FIRST_COMPLETED)
            server.should_exit = True
            await serving
            if not working.cancel():
                working.result()

    with ThreadPoolExecutor(1, "dispatch") as pool:  # off the main thread, uvicorn leaves the signals to us
        pool.submit(asyncio.run, serve()).result()
