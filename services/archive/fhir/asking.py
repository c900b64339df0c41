"""A request's parameters, wherever they were sent."""

import json
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from fastapi import HTTPException, Request

from ...common.access import Person
from ...common.errors import InputError
from .resources import View
from .search import Pairs, take

_LONGEST = 32_768


class Asked(NamedTuple):
    person: Person
    path: str
    given: Pairs
    left: Pairs
    """Those that have not been acted on yet."""
    view: View

    @property
    def base(self) -> str:
        return f"{self.view.origin}/fhir"

    @property
    def what(self) -> str:
        """For the log."""
        return f"{self.path}?{urlencode([pair for pair in self.given if pair[0] != '_cursor'], safe=':|,/')}".rstrip(
            "?"
        )

    def url(self, cursor: str | None = None) -> str:
        pairs = [*(pair for pair in self.given if pair[0] != "_cursor"), ("_cursor", cursor)] if cursor else self.given
        return f"{self.view.origin}{self.path}?{urlencode(pairs)}".rstrip("?")


def origin(request: Request) -> str:
    return str(request.base_url).rstrip("/")


async def read_request(request: Request, person: Person, estimates: bool) -> Asked:
    body = await request.body() if request.method == "POST" else b""
    if len(body) + len(request.scope["query_string"]) > _LONGEST:
        raise HTTPException(413, "The parameters are over the limit of 32 KiB.")
    given = [*request.query_params.multi_items(), *_posted(body, request.headers.get("content-type", ""))]
    left = list(given)
    accept = take(left, "_format") or request.headers.get("accept") or "*/*"
    if "json" not in accept and "*" not in accept:
        raise HTTPException(406, "Only JSON is served.")
    take(left, "_pretty")
    everything = take(left, "resolution", "minute", "full") == "full"
    estimates &= take(left, "estimates", "true", "false") != "false"
    path = request.scope["path"].rstrip("/").removesuffix("/_search")
    return Asked(person, path, given, left, View(everything, estimates, origin(request)))


def _posted(body: bytes, content_type: str) -> Pairs:
    if not body.strip():
        return []
    try:
        if "json" not in content_type and not body.lstrip().startswith(b"{"):
            return parse_qsl(body.decode(), keep_blank_values=True)
        sent, pairs = json.loads(body), []
        if sent and sent["resourceType"] != "Parameters":
            raise ValueError
        for one in sent.get("parameter", ()):
            (value,) = (value for name, value in one.items() if name.startswith("value"))
            value = value["reference"] if isinstance(value, dict) else value
            pairs.append((str(one["name"]), value if isinstance(value, str) else json.dumps(value)))
        urlencode(pairs)  # JSON can hold half a character, which a link cannot
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("The body should be a form, or a Parameters resource with one value to a parameter.") from None
    return pairs
