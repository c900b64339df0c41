"""State that a service would like back after a restart, kept in a Redis hash.

Redis is disposable. Writes go through a thread, so a dead or frozen server never holds up the service.
"""

import logging
import threading
from typing import Self, cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from .errors import InputError

log = logging.getLogger(__name__)

_WRITE_EVERY_S = 0.5
_MARK = b"\0"  # a field that no subject can have; when it is missing, Redis has been wiped


class Checkpoints:
    def __init__(self, url: str, name: str) -> None:
        try:
            self._redis = redis.Redis.from_url(
                url, socket_timeout=2, socket_connect_timeout=2, retry=Retry(NoBackoff(), 0)
            )
        except ValueError:
            raise InputError("Redis's URL has the form redis://:PASSWORD@HOST:PORT") from None
        self.reachable = False
        self._key = f"lifesigns:{name}"
        self._all: dict[str, bytes] = {}
        self._changed: set[str] = set()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, name="checkpoints", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(timeout=3)

    def load(self) -> dict[str, bytes]:
        """What was saved, or nothing when Redis cannot be reached: starting matters more."""
        try:
            saved = cast(dict[bytes, bytes], self._redis.hgetall(self._key))
        except redis.RedisError as error:
            log.warning("starting without checkpoints: %s", error)
            return {}
        found = {key.decode(errors="replace"): value for key, value in saved.items() if key != _MARK}
        with self._lock:
            self._all = found | self._all
        return found

    def save(self, key: str, value: bytes | None) -> None:
        """None deletes."""
        with self._lock:
            if value is None:
                self._all.pop(key, None)
            else:
                self._all[key] = value
            self._changed.add(key)

    def _keep_writing(self) -> None:
        self._write()
        while not self._closing.wait(_WRITE_EVERY_S):
            self._write()
        self._write()

    def _write(self) -> None:
        with self._lock:
            keys, self._changed = self._changed, set()
        try:
            wiped = self._redis.hset(self._key, _MARK, b"")
            with self._lock:
                keys |= self._all.keys() if wiped else set()
                values = {key: self._all[key] for key in keys if key in self._all}
            if values:
                self._redis.hset(self._key, mapping=values)  # type: ignore[arg-type]
            if gone := keys - values.keys():
                self._redis.hdel(self._key, *gone)
        except redis.RedisError as error:
            if self.reachable:
                log.warning("Redis is away: %s", error)
            with self._lock:
                self._changed |= keys
            self.reachable = False
        else:
            self.reachable = True
