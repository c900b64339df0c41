"""Each station asks each twin for the ledger entries that it has not had yet. The twin's ledger is the only queue."""

import asyncio
import contextlib
import json
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pydantic import BaseModel

from ...common.access import Access
from ...common.clock import steady
from ...common.event import Event
from ...common.twin_line import Line, NoAnswerError
from ...common.twins import Twin, Twins
from ..ledger import START, Bookmark, NotSavedError
from .guests import Guests, Vouched

if TYPE_CHECKING:
    from ..desk import Desk

_ASK_EVERY_S = 0.5
_DOWN_AFTER_S = 4.0
_BEHIND_AFTER_S = 6.0


class Question(BaseModel):
    station: Twin
    after: Bookmark


class News(BaseModel):
    station: Twin
    twins: list[Twin]
    guests: Vouched
    troubles: list[str]
    """Why it could not stand in for another just now."""
    entries: list[Event]
    ages: dict[str, float]
    """How many seconds ago an action was taken, where that is known."""
    bookmark: Bookmark
    more: bool


@dataclass
class Contact:
    twin: Twin
    bookmark: Bookmark
    line: Line = field(default_factory=lambda: Line(3))
    met: float = field(default_factory=steady)
    heard: float | None = None
    failure: str = "does not answer"
    troubles: list[str] = field(default_factory=list)
    level: float = field(default_factory=steady)
    """When we last had all of its entries."""
    has_up_to: int = 0
    """The number of the last of our entries that it has."""
    owed_since: float | None = None

    @property
    def is_down(self) -> bool:
        return steady() - (self.heard or self.met) >= _DOWN_AFTER_S

    def problem(self) -> str | None:
        name = f"Station {self.twin.name}"
        if self.is_down:
            return f"{name} {self.failure}: what is done here does not show there"
        if steady() - self.level >= _BEHIND_AFTER_S:
            return f"This station is behind {self.twin.name}: some of what was entered there does not show here yet"
        if self.owed_since is not None and steady() - self.owed_since >= _BEHIND_AFTER_S:
            return f"{name} is behind: some of what was entered here does not show there yet"
        return f"{name} cannot stand in for this one. {'. '.join(self.troubles)}" if self.troubles else None


class Exchange:
    def __init__(self, desk: "Desk", twins: Twins, access: Access, own: Twin) -> None:
        self.twins, self.guests = twins, Guests(twins, access)
        self.contacts: dict[str, Contact] = {}
        self._desk, self._own, self._archive_trouble = desk, own, ""
        with contextlib.suppress(sqlite3.OperationalError):  # a full disk must not stop the alarms
            twins.keep(own.id, "card", own.model_dump_json())
        desk.troubles.append(self._problems)
        self._take_effect(desk.ledger.unposted(), {})  # a crash may have come between saving them and acting on them

    @property
    def own(self) -> Twin:
        return self._own.model_copy(update={"name": self.twins.note(self._own.id, "name") or self._own.name})

    def answer(self, twin: Twin, question: Question) -> News:
        desk = self._desk
        entries, bookmark = desk.ledger.after(question.after)
        if contact := self.contacts.get(twin.id):
            if question.after.number != contact.has_up_to or not entries:
                contact.owed_since = None
            contact.has_up_to = question.after.number
        with contextlib.suppress(sqlite3.OperationalError):
            self.twins.learn(question.station.model_copy(update={"id": twin.id}), ())
            self.twins.keep(twin.id, "called", "yes")
        troubles = [*desk.network.station_problems(steady()).values(), self._archive_trouble]
        return News(
            station=self.own,
            twins=self.twins.known(),
            guests=self.guests.vouch(twin),
            troubles=list(filter(None, troubles)),
            entries=entries,
            ages=desk.actions.ages(entries),
            bookmark=bookmark,
            more=bookmark.number < desk.ledger.last_number(),
        )

    async def run(self) -> None:
        tasks: dict[str, asyncio.Task[None]] = {}
        try:
            while True:
                paired = self.twins.paired()
                for identity in tasks.keys() - paired.keys():
                    tasks.pop(identity).cancel()
                    del self.contacts[identity]
                for identity, twin in paired.items():
                    if identity not in tasks:
                        bookmark = Bookmark(*json.loads(self.twins.note(identity, "bookmark") or json.dumps(START)))
                        self.contacts[identity] = Contact(twin, bookmark)
                        tasks[identity] = asyncio.create_task(self._follow(self.contacts[identity]))
                    elif tasks[identity].done():
                        tasks[identity].result()
                    self.contacts[identity].twin = twin
                self._tend()
                await asyncio.sleep(_ASK_EVERY_S)
        finally:
            for task in tasks.values():
                task.cancel()

    def _tend(self) -> None:
        self._desk.identity.first_serial = zlib.crc32(self._own.id.encode()) % 100_000 if self.contacts else 1
        self._archive_trouble = self.twins.note(self._own.id, "archive") if self.contacts else ""
        for contact in self.contacts.values():
            if contact.is_down:  # it gets time to catch up once it is back
                contact.owed_since, contact.level = None, steady()
            elif contact.owed_since is None and contact.has_up_to < self._desk.ledger.last_number():
                contact.owed_since = steady()
        with contextlib.suppress(sqlite3.OperationalError):
            for twin in self.twins.known():
                if twin.gone:
                    self.guests.expect(twin.id, {})

    async def _follow(self, contact: Contact) -> None:
        loop, thread = asyncio.get_running_loop(), ThreadPoolExecutor(1, "twin")  # a dead twin holds up nothing else
        try:
            while True:
                twin, asked = contact.twin, steady()
                question = Question(station=self.own, after=contact.bookmark)
                call = twin.urls, twin.pin, self.twins.credential(twin), "/twin/news", question, News
                try:
                    news = await loop.run_in_executor(thread, contact.line.ask, *call)
                except NoAnswerError as error:
                    contact.failure = str(error)
                else:
                    with contextlib.suppress(NotSavedError, sqlite3.OperationalError):  # it shows as being behind
                        self._take(contact, news, steady() - asked)
                        if news.more:
                            continue
                await asyncio.sleep(_ASK_EVERY_S)
        finally:
            thread.submit(contact.line.close)
            thread.shutdown(wait=False)

    def _take(self, contact: Contact, news: News, trip_s: float) -> None:
        identity, returned = contact.twin.id, contact.is_down
        contact.heard, contact.troubles, contact.failure = steady(), news.troubles, "does not answer"
        if news.entries:
            # The whole trip counts, since an action that is taken for older than it is silences less.
            ages = {entry: age_s + trip_s for entry, age_s in news.ages.items()}
            self._take_effect(self._desk.ledger.merge(news.entries), ages)
        contact.bookmark = news.bookmark
        if not news.more:
            contact.level = steady()
        self.twins.keep(identity, "bookmark", json.dumps(news.bookmark))
        self.twins.learn(news.station.model_copy(update={"id": identity}), news.twins)
        self.guests.expect(identity, news.guests)
        if returned:
            self.twins.keep(identity, "returned", str(contact.heard))  # for the archive

    def _take_effect(self, new: list[Event], ages: dict[str, float]) -> None:
        desk = self._desk
        caused = desk.actions.follow(new, ages, desk.moment())
        desk.refresh({desk.identity.owner(entry.subject, entry.t) for entry in new if entry.subject})
        desk.announce([*new, *caused])

    def _problems(self) -> dict[str, str]:
        problems = {"Catching up": self._archive_trouble} if self._archive_trouble else {}
        for contact in self.contacts.values():
            if problem := contact.problem():
                # Two alarms, so that one which was acknowledged as behind sounds again when it dies.
                part = f"Twin {contact.twin.name} {'is lost' if contact.is_down else 'is not ready'}"
                problems[f"{part} at {contact.twin.urls[0]}" if part in problems else part] = problem
        return problems
