"""How often each caller may ask, and may fail to sign in. Time goes in, and a wait comes out.

Whoever holds a medic's or an admin's token is never made to wait, and readings do not pass through here at all.
"""

import hashlib
import math
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

from .access import Person

_MOST_REMEMBERED = 10_000


class Rate(NamedTuple):
    at_once: int
    per_s: float


FAILED_SIGN_INS = Rate(10, 1 / 6)  # for each address
STRANGERS = Rate(300, 10)  # for each address: requests without a valid token
READERS = Rate(2000, 200)  # for each viewer's or hospital's token


class Allowance:
    """A token bucket for each key, held as the time at which it will be full again."""

    def __init__(self, rate: Rate) -> None:
        self._rate = rate
        self._full_at: OrderedDict[Hashable, float] = OrderedDict()

    def take(self, key: Hashable, now: float) -> int:
        """0, or the seconds to wait. A refusal costs nothing, so the wait that is named is enough."""
        full_at = max(self._full_at.get(key, now), now) + 1 / self._rate.per_s
        if (over := full_at - now - self._rate.at_once / self._rate.per_s) > 1e-4:
            return math.ceil(over)
        _remember(self._full_at, key, full_at)
        return 0


class Limits:
    def __init__(self) -> None:
        self._failures, self._strangers, self._readers = map(Allowance, (FAILED_SIGN_INS, STRANGERS, READERS))
        self._known_wrong: OrderedDict[Hashable, float] = OrderedDict()

    def failed_sign_in(self, address: str, now: float) -> int:
        return self._failures.take(address, now)

    def request(self, address: str, secret: str | None, person: Person | None, now: float) -> int:
        if person:
            return 0 if person.role in ("medic", "admin") else self._readers.take(person.token_id, now)
        # A screen that repeats its ended session is not guessing, and needs its 401 to find the sign-in page.
        if secret and (key := hashlib.sha256(secret.encode(errors="replace")).digest()) not in self._known_wrong:
            if wait := self.failed_sign_in(address, now):
                return wait
            _remember(self._known_wrong, key, now)
        return self._strangers.take(address, now)


def _remember(table: OrderedDict[Hashable, float], key: Hashable, value: float) -> None:
    table[key] = value
    table.move_to_end(key)
    if len(table) > _MOST_REMEMBERED:
        table.popitem(last=False)
