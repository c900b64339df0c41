"""The ledger: what people have entered, such as the roster and casualty records. Entries are only ever added.

Whatever is shown of it is a view, folded from the entries in one order that needs no wall clock. So stations that
hold the same entries show the same thing, in whichever order the entries reached them.
"""

import sqlite3
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ..common.batch import dump
from ..common.event import Event
from ..common.folder import open_store, private_folder

_SCHEMA = """
CREATE TABLE entries (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, clock INTEGER NOT NULL, event TEXT NOT NULL,
                      subject TEXT, body BLOB NOT NULL, posted INTEGER NOT NULL DEFAULT 0);
CREATE INDEX entries_in_order ON entries (clock, id);
CREATE INDEX entries_by_subject ON entries (subject);
CREATE INDEX entries_unposted ON entries (number) WHERE NOT posted
"""
_MOST_AT_ONCE, _MOST_BYTES_AT_ONCE = 500, 2**20


class Bookmark(NamedTuple):
    """How far a twin has read. The id shows whether this is still the same ledger, as it is not after a restore."""

    number: int
    id: str


START = Bookmark(0, "")


class NotSavedError(Exception):
    """The entry is nowhere, so whoever made it must be told to keep it."""


class View(Protocol):
    @property
    def kinds(self) -> Collection[str]:
        """The values of `event` that it folds."""

    def reset(self) -> None: ...

    def apply(self, entry: Event) -> None:
        """It may not refuse an entry: another station may have made it without knowing of the ones before."""


class Ledger:
    def __init__(self, data: Path) -> None:
        self._db = open_store(private_folder(data) / "ledger.db", _SCHEMA)
        self._views: list[View] = []
        last = self._db.execute("SELECT clock, id FROM entries ORDER BY clock DESC, id DESC LIMIT 1").fetchone()
        self._last: tuple[int, str] = last or (0, "")

    def show_in(self, view: View) -> None:
        self._views.append(view)
        self._refold(view)

    def add(self, entries: Sequence[Event]) -> list[Event]:
        """All or nothing. Returns those that were new; one without a clock goes after everything known."""
        new, clock = [], self._last[0]
        try:
            with self._db:
                for given in entries:
                    entry = given if given.clock else given.model_copy(update={"clock": clock + 1})
                    sql = "INSERT OR IGNORE INTO entries (id, clock, event, subject, body) VALUES (?, ?, ?, ?, ?)"
                    if self._db.execute(sql, (entry.id, entry.clock, entry.event, entry.subject, dump(entry))).rowcount:
                        new.append(entry)
                        clock = max(clock, entry.clock)
        except sqlite3.OperationalError as error:
            raise NotSavedError(f"The station could not save this ({error}).") from None
        new.sort(key=_place)
        for view in self._views:
            theirs = [entry for entry in new if entry.event in view.kinds]
            if theirs and _place(theirs[0]) < self._last:
                self._refold(view)
            else:
                for entry in theirs:
                    view.apply(entry)
        self._last = max([self._last, *map(_place, new)])
        return new

    def merge(self, entries: Sequence[Event]) -> list[Event]:
        """A twin's entries. Where both made one under the same id, as of one import, each keeps the earlier."""
        find = "SELECT 1 FROM entries WHERE id = ? AND (clock, body) > (?, ?)"
        earlier = [one for one in entries if self._db.execute(find, (one.id, one.clock, dump(one))).fetchone()]
        sql = """UPDATE entries SET number = (SELECT max(number) + 1 FROM entries), clock = ?, event = ?, subject = ?,
                 body = ? WHERE id = ?"""  # a new number, so that the other twins get it too
        try:
            with self._db:
                self._db.executemany(sql, [(one.clock, one.event, one.subject, dump(one), one.id) for one in earlier])
        except sqlite3.OperationalError as error:
            raise NotSavedError(f"The station could not save this ({error}).") from None
        for view in self._views:
            if any(entry.event in view.kinds for entry in earlier):
                self._refold(view)
        return self.add(entries)

    def after(self, bookmark: Bookmark) -> tuple[list[Event], Bookmark]:
        """The next few in the order in which they came here, whoever made them, and the bookmark that follows."""
        if not self._db.execute("SELECT 1 FROM entries WHERE number = ? AND id = ?", bookmark).fetchone():
            bookmark = START
        sql = "SELECT number, id, body FROM entries WHERE number > ? ORDER BY number LIMIT ?"
        entries, size = [], 0
        for number, identity, body in self._db.execute(sql, (bookmark.number, _MOST_AT_ONCE)).fetchall():
            if size < _MOST_BYTES_AT_ONCE:
                entries.append(Event.model_validate_json(body))
                bookmark, size = Bookmark(number, identity), size + len(body)
        return entries, bookmark

    def last_number(self) -> int:
        return int(self._db.execute("SELECT max(number) FROM entries").fetchone()[0] or 0)

    def of(self, subject: str) -> list[Event]:
        return self._entries("subject = ?", subject)

    def unposted(self) -> list[Event]:
        """Those that have not reached the outbox to the archive, as after a crash."""
        return self._entries("NOT posted")

    def mark_posted(self) -> None:
        try:
            with self._db:
                self._db.execute("UPDATE entries SET posted = 1 WHERE NOT posted")
        except sqlite3.OperationalError:
            return  # they are posted again after the next start, which is harmless

    def _refold(self, view: View) -> None:
        view.reset()
        for entry in self._entries(f"event IN ({', '.join('?' * len(view.kinds))})", *view.kinds):
            view.apply(entry)

    def _entries(self, where: str, *values: str) -> list[Event]:
        rows = self._db.execute(f"SELECT body FROM entries WHERE {where} ORDER BY clock, id", values)
        return [Event.model_validate_json(body) for (body,) in rows]


def _place(entry: Event) -> tuple[int, str]:
    return entry.clock, entry.id
