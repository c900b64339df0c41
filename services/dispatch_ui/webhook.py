"""Posts escalated alarms to a URL, again and again until it takes them."""

import asyncio
import contextlib
import time

import httpx

from ..common.batch import dump
from ..common.errors import InputError
from ..common.event import Event
from .journal import Journal

GIVE_UP_AFTER_S = 24 * 3600
_LONGEST_WAIT_S = 30


class Webhook:
    def __init__(self, url: str, journal: Journal) -> None:
        try:
            usable = httpx.URL(url).scheme in ("http", "https") and httpx.URL(url).host
        except httpx.InvalidURL:
            usable = False
        if not usable:
            raise InputError("--webhook takes a URL that begins with http:// or https://")
        self.problem: str | None = None
        self._url, self._journal = url, journal
        self._waiting = [Event.model_validate_json(saved) for saved in journal.load("webhook").values()]
        self._news = asyncio.Event()

    def send(self, event: Event) -> None:
        self._waiting.append(event)
        self._journal.put("webhook", event.id, dump(event))
        self._news.set()

    async def run(self) -> None:
        wait = 1
        async with httpx.AsyncClient(timeout=5, trust_env=False) as client:
            while True:
                self._news.clear()
                while self._waiting and await self._post(client, self._waiting[0]):
                    self._journal.put("webhook", self._waiting.pop(0).id, None)
                    wait, self.problem = 1, None
                if self._waiting:
                    self._waiting.append(self._waiting.pop(0))  # one that is always refused must not block the rest
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._news.wait(), wait if self._waiting else None)
                wait = min(2 * wait, _LONGEST_WAIT_S)

    async def _post(self, client: httpx.AsyncClient, event: Event) -> bool:
        """True when there is nothing more to do for this event."""
        if time.time() - event.t > GIVE_UP_AFTER_S:
            return True
        headers = {"Content-Type": "application/json", "Idempotency-Key": event.id}
        try:
            response = await client.post(self._url, content=dump(event), headers=headers)
        except httpx.HTTPError:
            self.problem = "The webhook cannot be reached, so escalations are waiting"
            return False
        if not response.is_success:
            self.problem = f"The webhook answers {response.status_code}, so escalations are waiting"
        return response.is_success
