"""Dispatch on the bus. Everything here runs on the web server's event loop, so nothing needs a lock."""

import asyncio
import logging
import time
from collections.abc import Sequence
from dataclasses import replace

from pydantic import TypeAdapter, ValidationError

from ..common import topics
from ..common.assessment import Update
from ..common.bus import Bus, Message
from ..common.checkpoints import Checkpoints
from ..common.clock import steady
from ..common.post import Post
from ..common.status import Status
from .network import Network
from .picture import Entry, Picture

log = logging.getLogger(__name__)

NAME = "dispatch"
SUBSCRIPTIONS = (
    topics.from_service("updates"),
    topics.from_service("status"),
    topics.from_gateway("status"),
    topics.to_service("receipts", NAME),
)

_updates = TypeAdapter(list[Update])
_entry = TypeAdapter(Entry)


class Desk:
    def __init__(self, bus: Bus, post: Post, checkpoints: Checkpoints) -> None:
        self.picture, self.network = Picture(), Network()
        self.watchers: list[set[str]] = []
        """For each open board, the subjects that have changed since it was last told."""
        self._bus, self._post, self._checkpoints = bus, post, checkpoints
        self._restore()

    async def run(self) -> None:
        while True:
            self._turn(await asyncio.to_thread(self._bus.take, 0.25))

    def _turn(self, messages: Sequence[Message]) -> None:
        changed, receipts = set(), []
        for message in messages:
            route = topics.route(message.topic)
            if route.kind == "updates":
                for update in _updates.validate_json(message.payload):
                    if not update.history:
                        self.picture.apply(update, message.arrived)
                        changed.add(update.assessment.subject)
            elif route.kind == "status":
                self._hear_status(route, message)
            else:
                receipts.append(message.payload)
        changed = (changed & self.picture.entries.keys()) | set(self.picture.find_silences(steady()))
        for watcher in self.watchers:
            watcher |= changed
        self._save(changed)
        self.network.redis_reachable = self._checkpoints.reachable
        self._post.tend(receipts, [], {})

    def _hear_status(self, route: topics.Route, message: Message) -> None:
        try:
            self.network.hear(route, Status.model_validate_json(message.payload), message.arrived)
        except ValidationError:
            log.debug("a status from %s cannot be read", route.name)

    def _save(self, subjects: set[str]) -> None:
        to_wall = time.time() - steady()
        for subject in subjects:
            entry = self.picture.entries[subject]
            portable = replace(entry, taken=entry.taken + to_wall, since=entry.since + to_wall)
            self._checkpoints.save(subject, _entry.dump_json(portable, exclude_none=True))

    def _restore(self) -> None:
        now, wall = steady(), time.time()
        for subject, saved in self._checkpoints.load().items():
            try:
                entry = _entry.validate_json(saved)
            except ValidationError:
                log.warning("ignoring a checkpoint that cannot be read")
                continue
            taken, since = (now - max(wall - moment, 0) for moment in (entry.taken, entry.since))
            self.picture.entries[subject] = replace(entry, taken=taken, since=since)
        self.picture.find_silences(now)
