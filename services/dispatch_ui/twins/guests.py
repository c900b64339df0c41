"""Signing in on a twin when one's own station has died.

Each station tells its twins, ahead of need, the hash of a pass for each of its people. A page holds its own pass. No
clock is involved, and when a token is revoked its pass leaves the list and takes its sessions on the twins with it.
"""

import contextlib
import hmac
import json
from collections.abc import Mapping
from typing import Any

from ...common.access import Access, Person, Role
from ...common.errors import InputError
from ...common.twins import Twin, Twins, hashed

Vouched = dict[str, tuple[str, Role]]
"""A name and a role, by the hash of their pass."""


class Guests:
    def __init__(self, twins: Twins, access: Access) -> None:
        self._twins, self._access, self._key = twins, access, access.secret("twin passes").encode()

    def pass_for(self, token_id: int, twin: Twin) -> str:
        return hmac.new(self._key, f"{token_id} at {twin.id}".encode(), "sha256").hexdigest()

    def vouch(self, twin: Twin) -> Vouched:
        people = [token for token in self._access.tokens() if token.role != "hospital"]
        return {hashed(self.pass_for(token.id, twin)): (token.name, token.role) for token in people}

    def expect(self, twin_id: str, vouched: Mapping[str, tuple[str, Role]]) -> None:
        hosts = self._kept(twin_id, "hosts")
        for withdrawn in hosts.keys() - vouched.keys():
            with contextlib.suppress(InputError):  # an admin has revoked it already
                self._access.revoke_token(hosts.pop(withdrawn))
        self._twins.keep(twin_id, "hosts", json.dumps(hosts))
        self._twins.keep(twin_id, "guests", json.dumps(vouched))

    def admit(self, secret: str) -> Person | None:
        """A guest is let in as a phone is: at most as a medic, for a week, and under a token that can be revoked."""
        key = hashed(secret)
        for twin in self._twins.paired().values():
            if guest := self._kept(twin.id, "guests").get(key):
                hosts = self._kept(twin.id, "hosts")
                if key not in hosts:
                    host = self._access.identify(self._access.issue_token(f"Station {twin.name}"[:64], "viewer"))
                    hosts[key] = host.token_id if host else 0
                    self._twins.keep(twin.id, "hosts", json.dumps(hosts))
                role: Role = "viewer" if guest[1] == "viewer" else "medic"
                with contextlib.suppress(InputError):  # an admin here has revoked it
                    code, _ = self._access.make_phone_code(Person(hosts[key], twin.name, role), guest[0])
                    return self._access.redeem_phone_code(code)
        return None

    def _kept(self, twin_id: str, name: str) -> dict[str, Any]:
        return dict(json.loads(self._twins.note(twin_id, name) or "{}"))
