"""Posting Bundles to a FHIR server, and reading what it made of them."""

import functools
import json
import re
import ssl
from collections.abc import Sequence
from typing import Any

import httpx

from . import bundles
from .destinations import Destination
from .parcels import PATIENCE_S, AwayError, BarredError, Parcel, Queue, RefusedError

_FHIR = "application/fhir+json"
_PATIENCE = httpx.Timeout(PATIENCE_S, read=120)  # a resend must not overtake a slow transaction
_FOR_NOW = (408, 409, 423, 425, 429)
_LOCATION = re.compile(r"([A-Z][A-Za-z]+/[A-Za-z0-9.-]{1,64})(/_history/[^/]+)?$")


class Rest:
    """Redirects are not followed: a record and a token go only where the admin said."""

    def __init__(self, destination: Destination) -> None:
        self._address = destination.address
        headers = {"Content-Type": _FHIR, "Accept": _FHIR, "Prefer": "return=minimal"}
        headers |= {"Authorization": f"Bearer {destination.token}"} if destination.token else {}
        self._client = httpx.Client(headers=headers, timeout=_PATIENCE, trust_env=False, verify=_trusted())

    def send(self, parcels: Sequence[Parcel], queue: Queue) -> list[str | None]:
        """Where the server put each."""

        @functools.cache
        def find(key: str) -> bundles.Resource | None:
            location, body = queue.find(key)
            return {"reference": location} if location else bundles.by_identifier(json.loads(body)) if body else None

        bundle = bundles.transaction([json.loads(parcel.body) for parcel in parcels], find)
        try:
            answer = self._client.post(self._address, content=json.dumps(bundle))
        except httpx.RequestError as error:
            raise AwayError(f"Not reached: {str(error) or type(error).__name__}") from None
        try:
            said = answer.json()
        except ValueError:
            said = None
        _check(answer.status_code, said)
        entries = _at(said, "entry")
        if _at(said, "type") != "transaction-response" or not isinstance(entries, list) or len(entries) != len(parcels):
            raise BarredError("The answer is not a FHIR transaction's. Check the address.")
        return [_location(entry) for entry in entries]

    def close(self) -> None:
        self._client.close()


@functools.cache
def _trusted() -> ssl.SSLContext:
    """The machine's own authorities, among which a hospital's private one can be installed."""
    return ssl.create_default_context()


def _location(entry: Any) -> str:
    status = re.match(r"\d{3}", str(_at(entry, "response", "status")))
    _check(int(status[0]) if status else 400, _at(entry, "response", "outcome"))
    if found := _LOCATION.search(str(_at(entry, "response", "location"))):
        return found[1]
    if _at(entry, "resource", "id"):
        return f"{_at(entry, 'resource', 'resourceType')}/{_at(entry, 'resource', 'id')}"
    raise BarredError("The server does not say where it stored a resource, so nothing can refer to it.")


def _check(status: int, outcome: Any) -> None:
    if 200 <= status < 300:
        return
    issues = _at(outcome, "issue")
    words = [
        str(_at(issue, "diagnostics") or _at(issue, "details", "text") or _at(issue, "code"))
        for issue in (issues if isinstance(issues, list) else [])
    ]
    reason = f"HTTP {status}: {'; '.join(words) or httpx.codes.get_reason_phrase(status)}"
    if status >= 500 or status in _FOR_NOW:
        raise AwayError(reason)
    raise (BarredError if status < 400 or status == 401 else RefusedError)(reason)


def _at(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value
