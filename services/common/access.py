"""Who may use a station: people's tokens, their browser sessions, and the gateways' secrets.

Every check reads the file, so a change made by a command takes effect at once in every service.
"""

import hashlib
import secrets
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from .errors import InputError
from .folder import open_store, private_folder
from .topics import check_name

Role = Literal["viewer", "medic", "admin", "hospital"]

STATION_USER = "station"
STATUS_SECRET = "status"
"""Names the secret with which whoever can read the data folder looks at the station, as a viewer."""
SESSION_S = 7 * 24 * 3600
PHONE_CODE_S = 120

_SCHEMA = """
CREATE TABLE tokens (id INTEGER PRIMARY KEY AUTOINCREMENT, hash TEXT NOT NULL UNIQUE, name TEXT NOT NULL,
                     role TEXT NOT NULL, created REAL NOT NULL,
                     maker INTEGER REFERENCES tokens ON DELETE CASCADE);
CREATE TABLE phone_codes (hash TEXT PRIMARY KEY, maker INTEGER NOT NULL REFERENCES tokens ON DELETE CASCADE,
                          name TEXT NOT NULL, role TEXT NOT NULL, expires REAL NOT NULL);
CREATE TABLE sessions (hash TEXT PRIMARY KEY, token INTEGER NOT NULL REFERENCES tokens ON DELETE CASCADE,
                       expires REAL NOT NULL);
CREATE TABLE gateways (name TEXT PRIMARY KEY, secret TEXT NOT NULL, created REAL NOT NULL);
CREATE TABLE secrets (name TEXT PRIMARY KEY, secret TEXT NOT NULL)
"""


class Person(NamedTuple):
    token_id: int
    name: str
    role: Role


class Issued(NamedTuple):
    id: int
    name: str
    role: Role
    created: float
    phone_of: str | None
    """For a phone, who made the code that signed it in."""


def _checked(name: str) -> str:
    if not 1 <= len(name.strip()) <= 64 or not name.isprintable():
        raise InputError("a token's name is 1 to 64 printable characters")
    return name.strip()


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
        token = _new_secret()
        sql = "INSERT INTO tokens (hash, name, role, created) VALUES (?, ?, ?, ?)"
        self._run(sql, _hash(token), _checked(name), role, time.time())
        return token

    def tokens(self) -> list[Issued]:
        sql = """SELECT own.id, own.name, own.role, own.created, maker.name
                 FROM tokens AS own LEFT JOIN tokens AS maker ON maker.id = own.maker
                 WHERE own.maker IS NULL OR own.id IN (SELECT token FROM sessions WHERE expires > ?) ORDER BY own.id"""
        return [Issued(*row) for row in self._run(sql, time.time())]

    def revoke_token(self, token_id: int) -> Person:
        """Its sessions, its phones and its unused phone codes go with it."""
        sql = "DELETE FROM tokens WHERE id = ? RETURNING id, name, role"
        if not 0 < token_id < 2**63 or not (rows := self._run(sql, token_id)):
            raise InputError(f"there is no token number {token_id}")
        return Person(*rows[0])

    def make_phone_code(self, maker: Person, name: str) -> tuple[str, Role]:
        """A phone is easily lost, so it is at most a medic's, and cannot pass its access on."""
        code = secrets.token_urlsafe(18)
        role: Role = "medic" if maker.role == "admin" else maker.role
        self._run("DELETE FROM phone_codes WHERE expires < ?", time.time())
        sql = "INSERT INTO phone_codes SELECT ?, id, ?, ?, ? FROM tokens WHERE id = ? AND maker IS NULL RETURNING 1"
        if not self._run(sql, _hash(code), _checked(name), role, time.time() + PHONE_CODE_S, maker.token_id):
            raise InputError("a phone cannot sign in another phone; use the board")
        return code, role

    def redeem_phone_code(self, code: str) -> Person | None:
        """A token of the phone's own, so that it can be revoked alone. Nobody is told its secret."""
        with self._lock, self._db:
            # Finding and deleting are one statement, so that only one of two racing requests gets the row.
            sql = "DELETE FROM phone_codes WHERE hash = ? AND expires > ? RETURNING name, role, maker"
            if not (rows := self._db.execute(sql, (_hash(code), time.time())).fetchall()):
                return None
            sql = (
                "INSERT INTO tokens (name, role, maker, hash, created) VALUES (?, ?, ?, ?, ?) RETURNING id, name, role"
            )
            return Person(*self._db.execute(sql, (*rows[0], _hash(_new_secret()), time.time())).fetchall()[0])

    def open_session(self, person: Person) -> str:
        """A secret for a browser's cookie. It ends with its token, and a phone's a week after the code was used."""
        session, now = _new_secret(), time.time()
        self._run("DELETE FROM sessions WHERE expires < ?", now)
        sql = "INSERT INTO sessions SELECT ?, id, iif(maker IS NULL, ?, created) + ? FROM tokens WHERE id = ?"
        self._run(sql, _hash(session), now, SESSION_S, person.token_id)
        return session

    def close_session(self, session: str) -> None:
        self._run("DELETE FROM sessions WHERE hash = ?", _hash(session))

    def identify(self, secret: str) -> Person | None:
        """The owner of a token or of a session."""
        sql = """SELECT id, name, role FROM tokens
                 WHERE hash = ? OR id = (SELECT token FROM sessions WHERE hash = ? AND expires > ?)"""
        if rows := self._run(sql, _hash(secret), _hash(secret), time.time()):
            return Person(*rows[0])
        own = self._run("SELECT secret FROM secrets WHERE name = ?", STATUS_SECRET)
        return Person(0, "lifesigns status", "viewer") if own and _hash(own[0][0]) == _hash(secret) else None

    def enroll(self, gateway: str) -> str:
        """The gateway's secret; the same one each time. The broker needs it in clear, so the file is private."""
        if check_name(gateway, "gateway name") == STATION_USER:
            raise InputError(f"the name {STATION_USER!r} is the station's own; choose another")
        self._run("INSERT OR IGNORE INTO gateways VALUES (?, ?, ?)", gateway, _new_secret(), time.time())
        return self.gateway_secrets()[gateway]

    def gateways(self) -> dict[str, float]:
        """When each was enrolled."""
        return dict(self._run("SELECT name, created FROM gateways ORDER BY name"))

    def revoke_gateway(self, gateway: str) -> None:
        if not self._run("DELETE FROM gateways WHERE name = ? RETURNING 1", check_name(gateway, "gateway name")):
            raise InputError(f"there is no gateway named {gateway!r}")

    def gateway_secrets(self) -> dict[str, str]:
        return dict(self._run("SELECT name, secret FROM gateways ORDER BY name"))

    def secret(self, name: str, make: Callable[[], str] = _new_secret) -> str:
        """One of the station's own secrets, made when it is first asked for."""
        if not (rows := self._run("SELECT secret FROM secrets WHERE name = ?", name)):
            self._run("INSERT OR IGNORE INTO secrets VALUES (?, ?)", name, make())
            return self.secret(name)
        return str(rows[0][0])
