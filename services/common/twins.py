"""The stations that this one is paired with, and how each proves who it is.

A station's id is its public key, and its credential for a twin is its signature on that twin's id. So stations can
introduce each other without passing on any secret, and what one twin is shown opens no other.
"""

import base64
import hashlib
import secrets
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import BaseModel, ConfigDict, Field

from .access import Access
from .errors import InputError
from .folder import open_store, private_folder

INVITATION_S = 3600

_SCHEMA = """
CREATE TABLE twins (id TEXT PRIMARY KEY, card TEXT NOT NULL);
CREATE TABLE notes (about TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (about, name));
CREATE TABLE invitations (hash TEXT PRIMARY KEY, expires REAL NOT NULL)
"""
_Url = Annotated[str, Field(pattern=r"^https?://([A-Za-z0-9_.-]{1,253}|\[[0-9a-fA-F:.]{2,45}\]):[0-9]{1,5}$")]


class Twin(BaseModel):
    """A station as it describes itself, and whether it still belongs."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(pattern=r"^[A-Za-z0-9_-]{43}$")
    name: str = Field(min_length=1, max_length=80, pattern=r"^[^\x00-\x1f\x7f]+$")
    urls: list[_Url] = Field(min_length=1, max_length=16)
    """Its board, at each of its addresses."""
    pin: str | None = Field(None, max_length=200)
    version: int = 0
    """Goes up when it is unpaired or paired again, so that the later decision holds everywhere."""
    gone: bool = False


class Twins:
    """Every call reads the file, so a command takes effect at once in every service."""

    def __init__(self, data: Path) -> None:
        self._db, self._lock = open_store(private_folder(data) / "twins.db", _SCHEMA), threading.RLock()
        self._key = Ed25519PrivateKey.from_private_bytes(hashlib.sha256(Access(data).secret("twin").encode()).digest())
        self.id = _text(self._key.public_key().public_bytes_raw())

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock, self._db:
            return self._db.execute(sql, values).fetchall()

    def known(self) -> list[Twin]:
        """With those that were unpaired."""
        return [Twin.model_validate_json(card) for (card,) in self._run("SELECT card FROM twins ORDER BY rowid")]

    def paired(self) -> dict[str, Twin]:
        return {twin.id: twin for twin in self.known() if not twin.gone}

    def admit(self, twin: Twin) -> None:
        """A person has paired it. It takes the place of any station that had its addresses, as a wiped laptop does."""
        for old in self.paired().values():
            if old.id != twin.id and set(old.urls) == set(twin.urls):
                self.unpair(old)
        before = max((old.version for old in self.known() if old.id == twin.id), default=-1)
        self._put(twin.model_copy(update={"version": max(before + 1, twin.version), "gone": False}))

    def unpair(self, twin: Twin) -> None:
        self._put(twin.model_copy(update={"version": twin.version + 1, "gone": True}))

    def learn(self, teller: Twin, others: Iterable[Twin]) -> None:
        """A twin has the last word on its own name and addresses. Of who belongs, the later decision holds."""
        with self._lock:
            known = {twin.id: twin for twin in self.known()}
            if (old := known.get(teller.id)) is None or old.gone:
                return
            if (new := teller.model_copy(update={"version": old.version, "gone": False})) != old:
                self._put(new)
            for twin in others:
                held = known.get(twin.id)
                is_news = held is None or (twin.version, twin.gone) > (held.version, held.gone)
                if is_news and twin.id not in (self.id, teller.id):
                    self._put(twin)

    def _put(self, twin: Twin) -> None:
        sql = "INSERT INTO twins VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET card = excluded.card"
        self._run(sql, twin.id, twin.model_dump_json())

    def credential(self, twin: Twin) -> str:
        return f"{self.id}.{_text(self._key.sign(_claim(twin.id)))}"

    def identify(self, credential: str | None) -> Twin | None:
        caller, _, signature = (credential or "").partition(".")
        if (twin := self.paired().get(caller)) is None:
            return None
        try:
            Ed25519PublicKey.from_public_bytes(_bytes(caller)).verify(_bytes(signature), _claim(self.id))
        except (InvalidSignature, ValueError):
            return None
        return twin

    def invite(self) -> str:
        code = secrets.token_hex(12)
        self._run("INSERT INTO invitations VALUES (?, ?)", hashed(code), time.time() + INVITATION_S)
        return code

    def redeem(self, code: str) -> bool:
        sql = "DELETE FROM invitations WHERE hash = ? AND expires > ? RETURNING 1"
        return bool(self._run(sql, hashed(code), time.time()))

    def note(self, about: str, name: str) -> str:
        """Something kept about a twin, or about this station. Empty if there is nothing."""
        rows = self._run("SELECT value FROM notes WHERE about = ? AND name = ?", about, name)
        return str(rows[0][0]) if rows else ""

    def keep(self, about: str, name: str, value: str) -> None:
        if self.note(about, name) != value:
            self._run("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)", about, name, value)

    def own(self) -> Twin:
        """This station, as dispatch described it when it last started."""
        if not (card := self.note(self.id, "card")):
            raise InputError("no station has run in this data folder; start `lifesigns up` first, or check --data")
        own = Twin.model_validate_json(card)
        return own.model_copy(update={"name": self.note(self.id, "name") or own.name})


def hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _claim(listener: str) -> bytes:
    return f"lifesigns: I am a twin of {listener}".encode()


def _text(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def _bytes(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")
