"""What dispatch tells the assessor: which rules each subject is under, and what the medic has found.

Orders are always whole, and travel in numbered parts. The assessor's heartbeat names the version that it has.
"""

import hashlib
from typing import NamedTuple, Self

from pydantic import BaseModel, model_validator

from . import topics
from .findings import Findings
from .links import Alias
from .rules.limits import Range
from .rules.model import RuleSet

TOPIC = topics.to_service("orders", "assessor")
_PART_BYTES = 250 * 1024


class Order(BaseModel):
    rule_set: str
    limits: dict[str, Range] = {}
    beside: tuple[str, ...] = ()
    findings: Findings | None = None
    former: tuple[Alias, ...] = ()
    """The ids that they were known by, so that being named resets no trend or timer."""


class Orders(BaseModel):
    sets: dict[str, RuleSet]
    everyone: Order
    subjects: dict[str, Order] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for order in (self.everyone, *self.subjects.values()):
            if not {order.rule_set, *order.beside} <= self.sets.keys():
                raise ValueError("an order names a rule set that was not sent")
        return self


class _Label(BaseModel):
    version: str
    part: int
    parts: int
    age_s: float
    """How long ago the orders were written, so that findings age without the two clocks agreeing."""


class Whole(NamedTuple):
    body: bytes
    age_s: float


def version_of(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:16]


def split(body: bytes, age_s: float) -> list[bytes]:
    """Each message is a label, a line feed, and a piece of the body."""
    version, pieces = version_of(body), [body[at : at + _PART_BYTES] for at in range(0, len(body), _PART_BYTES)]
    labels = (_Label(version=version, part=n, parts=len(pieces), age_s=age_s) for n in range(len(pieces)))
    return [label.model_dump_json().encode() + b"\n" + piece for label, piece in zip(labels, pieces, strict=True)]


class Assembly:
    def __init__(self) -> None:
        self._version = ""
        self._pieces: dict[int, bytes] = {}

    def add(self, message: bytes) -> Whole | None:
        """The orders, once their last part has come. ValueError for what is not a part."""
        head, _, piece = message.partition(b"\n")
        label = _Label.model_validate_json(head)
        if label.version != self._version:
            self._version, self._pieces = label.version, {}
        self._pieces[label.part] = piece
        if len(self._pieces) < label.parts:
            return None
        body, self._pieces = b"".join(piece for _, piece in sorted(self._pieces.items())), {}
        return Whole(body, label.age_s) if version_of(body) == label.version else None
