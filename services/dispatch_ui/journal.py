"""What dispatch must still know after a restart and a wiped Redis: alarms, and what people have done."""

import logging
import sqlite3
from pathlib import Path

from ..common.folder import open_store, private_folder

log = logging.getLogger(__name__)

_SCHEMA = "CREATE TABLE kept (kind TEXT NOT NULL, key TEXT NOT NULL, value BLOB NOT NULL, PRIMARY KEY (kind, key))"


class Journal:
    """A full disk must not stop the alarms, so what cannot be written waits in memory and `problem` says so."""

    def __init__(self, data: Path) -> None:
        self.problem: str | None = None
        self._db = open_store(private_folder(data) / "dispatch.db", _SCHEMA)
        self._unwritten: dict[tuple[str, str], bytes | None] = {}

    def load(self, kind: str) -> dict[str, bytes]:
        return dict(self._db.execute("SELECT key, value FROM kept WHERE kind = ? ORDER BY rowid", (kind,)))

    def put(self, kind: str, key: str, value: bytes | None) -> None:
        """None deletes. Nothing is on disk before `commit`."""
        self._unwritten[kind, key] = value

    def commit(self) -> None:
        if not self._unwritten:
            return
        try:
            with self._db:
                for (kind, key), value in self._unwritten.items():
                    if value is None:
                        self._db.execute("DELETE FROM kept WHERE kind = ? AND key = ?", (kind, key))
                    else:
                        self._db.execute("INSERT OR REPLACE INTO kept VALUES (?, ?, ?)", (kind, key, value))
        except sqlite3.OperationalError as error:
            if not self.problem:
                log.error("cannot save alarms: %s", error)
            self.problem = f"cannot save its alarms ({error})"
        else:
            self._unwritten, self.problem = {}, None
