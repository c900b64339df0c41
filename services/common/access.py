"""Who may use a station: people's tokens, their browser sessions, and the gateways' secrets.

Every check reads the file, so a change made by a command takes effect at once in every service.
"""

import hashlib
import secrets
import threading
import time
from pathlib import Path
from typing import Any, Literal, NamedTuple

from .errors import InputError
from .folder import open_store, private_folder
from .topics import check_name

Role = Literal["viewer", "medic", "admin", "hospital"]

STATION_USER = "station"
SESSION_S = 7 * 24 * 3600

_SCHEMA = """
CREATE TABLE tokens (id INTEGER PRIMARY KEY AUTOINCREMENT, hash TEXT NOT NULL UNIQUE, name TEXT NOT NULL,
                     role TEXT NOT NULL, created REAL NOT NULL);
CREATE TABLE sessions (hash TEXT PRIMARY KEY, token INTEGER NOT NULL REFERENCES tokens ON DELETE CASCADE,
                       expires REAL NOT NULL);
CREATE TABLE gateways (name TEXT PRIMARY KEY, secret TEXT NOT NULL, created REAL NOT NULL);
CREATE TABLE secrets (name TEXT PRIMARY KEY, secret TEXT NOT NULL)
"""


class Person(NamedTuple):
    token_id: int
    name: str
    role: Role


def _new_secret() -> str:
    return secrets.token_hex(24)


def _hash(secret: str) -> str:
    # Secrets are 192 random bits, so a slow hash would add nothing but delay.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Access:
    def __init__(self, data: Path) -> None:
        self._db = open_store(private_folder(data) / "access.db", _SCHEMA)
        self._lock = threading.Lock()

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock, self._db:
            return self._db.execute(sql, values).fetchall()

    def issue_token(self, name: str, role: Role) -> str:
        if not 1 <= len(name.strip()) <= 64 or not name.isprintable():
            raise InputError("a token's name is 1 to 64 printable characters")
        token = _new_secret()
        sql = "INSERT INTO tokens (hash, name, role, created) VALUES (?, ?, ?, ?)"
        self._run(sql, _hash(token), name.strip(), role, time.time())
        return token

    def open_session(self, person: Person) -> str:
        """A secret for a browser's cookie. It ends with the token that it came from."""
        session = _new_secret()
        self._run("DELETE FROM sessions WHERE expires < ?", time.time())
        self._run("INSERT INTO sessions VALUES (?, ?, ?)", _hash(session), person.token_id, time.time() + SESSION_S)
        return session

    def close_session(self, session: str) -> None:
        self._run("DELETE FROM sessions WHERE hash = ?", _hash(session))

    def identify(self, secret: str) -> Person | None:
        """The owner of a token or of a session."""
        sql = """SELECT id, name, role FROM tokens
                 WHERE hash = ? OR id = (SELECT token FROM sessions WHERE hash = ? AND expires > ?)"""
        rows = self._run(sql, _hash(secret), _hash(secret), time.time())
        return Person(*rows[0]) if rows else None

    def enroll(self, gateway: str) -> str:
        """The gateway's secret; the same one each time. The broker needs it in clear, so the file is private."""
        if check_name(gateway, "gateway name") == STATION_USER:
            raise InputError(f"the name {STATION_USER!r} is the station's own; choose another")
        self._run("INSERT OR IGNORE INTO gateways VALUES (?, ?, ?)", gateway, _new_secret(), time.time())
        return self.gateway_secrets()[gateway]

    def gateway_secrets(self) -> dict[str, str]:
        return dict(self._run("SELECT name, secret FROM gateways ORDER BY name"))

    def secret(self, name: str) -> str:
        """One of the station's own secrets, made when it is first asked for."""
        if not (rows := self._run("SELECT secret FROM secrets WHERE name = ?", name)):
            self._run("INSERT OR IGNORE INTO secrets VALUES (?, ?)", name, _new_secret())
            return self.secret(name)
        return str(rows[0][0])
