"""Pages. A cursor is the place of the last resource looked at, so nothing is counted or kept between requests."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pydantic import FiniteFloat, TypeAdapter

from ...common.errors import InputError
from ..queries import Span
from .elements import Found

_PATIENCE = 1000  # resources passed over before a short page is given; ten times as many before an empty one


class Cursor(NamedTuple):
    part: str
    t: FiniteFloat
    id: str

    def encode(self) -> str:
        return base64.urlsafe_b64encode(json.dumps(self).encode()).decode().rstrip("=")


_CURSOR = TypeAdapter(Cursor)


class Plan(NamedTuple):
    """Where to look: named parts, taken in the order of their names, each in order of time and id."""

    parts: dict[str, Callable[[Span], Iterable[Found]]]
    wanted: Callable[[Found], bool]
    span: Span
    backward: bool = False

    def walk(self, after: Cursor | None = None) -> Iterator[tuple[Cursor, Found]]:
        for name in sorted(name for name in self.parts if after is None or name >= after.part):
            span, resumed = self.span, after if after and name == after.part else None
            if resumed and self.backward:
                span = span._replace(end=min(span.end, resumed.t))
            elif resumed:
                span = span._replace(start=max(span.start, resumed.t))
            for found in self.parts[name](span):
                place = Cursor(name, found.t, found.id)
                if resumed is None or (place < resumed if self.backward else place > resumed):
                    yield place, found

    def matches(self) -> Iterator[Found]:
        return (found for _place, found in self.walk() if self.wanted(found))

    def page(self, after: Cursor | None, count: int) -> tuple[list[Found], Cursor | None]:
        taken: list[Found] = []
        passed = 0
        for place, found in self.walk(after):
            wanted = self.wanted(found)
            if (wanted and len(taken) == count) or passed >= _PATIENCE * (1 if taken else 10):
                return taken, after
            taken += [found] if wanted else []
            passed += not wanted
            after = place
        return taken, None


def decode(text: str) -> Cursor:
    try:
        return _CURSOR.validate_json(base64.urlsafe_b64decode(text + "=="))
    except ValueError:
        raise InputError("_cursor is not one of ours. Follow a next link as it is given.") from None
