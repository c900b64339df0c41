"""Runs the desk and the web server together: if either stops, so does the process."""

import asyncio
import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ..common import tls, web
from ..common.access import Access
from ..common.bus import BrokerAddress, Bus
from ..common.checkpoints import Checkpoints
from ..common.post import Post
from ..common.rules.model import RuleSet
from ..common.twins import Twins
from .app import build_app
from .arrivals import Tray
from .context import Context
from .desk import NAME, SUBSCRIPTIONS, Desk
from .journal import Journal
from .ledger import Ledger
from .sessions import Door
from .tak.address import TakAddress
from .tak.feed import TakFeed
from .twins.exchange import Exchange
from .twins.own import describe
from .webhook import Webhook


@dataclass(frozen=True)
class DispatchSettings:
    broker: BrokerAddress
    redis: str
    data: Path
    host: str
    port: int
    archive_url: str
    webhook: str | None
    tak: TakAddress | None = None
    encrypted: bool = False
    public_host: str | None = None


def run_dispatch(settings: DispatchSettings, rules: RuleSet, stop: threading.Event) -> None:
    with ThreadPoolExecutor(1, "dispatch") as pool:  # off the main thread, uvicorn leaves the signals to us
        pool.submit(asyncio.run, _serve(settings, rules, stop)).result()


async def _serve(settings: DispatchSettings, rules: RuleSet, stop: threading.Event) -> None:
    data, journal = settings.data, Journal(settings.data)
    webhook = Webhook(settings.webhook, journal) if settings.webhook else None
    with (
        Checkpoints(settings.redis, NAME) as checkpoints,
        Bus(settings.broker, SUBSCRIPTIONS) as bus,
        contextlib.closing(Post(NAME, bus, data)) as post,
    ):
        desk = Desk(rules, bus, post, checkpoints, journal, Ledger(data), webhook)
        twins = Twins(data)
        own = describe(twins.id, data, settings.public_host or settings.host, settings.port, settings.encrypted)
        exchange = Exchange(desk, twins, Access(data), own)
        door = Door(Access(data), tls.authority(data).pem if settings.encrypted else None)
        context = Context(desk, exchange, door, data, settings.host, settings.port, settings.archive_url)
        Tray(desk, data)
        tak = settings.tak and TakFeed(settings.tak, desk, context.door.access.secret("station id")[:8])
        certificate = tls.Certificate(data, NAME, settings.host) if settings.encrypted else None
        server, sockets = web.server_for(build_app(context), settings.host, settings.port, certificate)
        serving = asyncio.create_task(server.serve(sockets))
        working = [asyncio.create_task(worker.run()) for worker in (desk, exchange, webhook, tak) if worker]
        while not stop.is_set() and not any(task.done() for task in (serving, *working)):
            await asyncio.wait([serving, *working], timeout=0.25, return_when=asyncio.FIRST_COMPLETED)
        server.should_exit = True
        await serving
        for task in working:
            if not task.cancel():
                task.result()
