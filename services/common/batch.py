"""Batches and receipts: the envelope of everything that must not be lost."""

from typing import Annotated, Any

import msgspec
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json, to_jsonable_python

from .errors import InputError, explain
from .reading import Time

MOST_BYTES = 256 * 1024
HISTORY_AFTER_S = 16.0
LEAST_GATHER_S, MOST_GATHER_S = 0.1, 0.3
IMPORT = "import-"  # begins the stream id of an imported file
_SHORT = 300  # items
_HISTORY = b'"history":true,'
_encoder = msgspec.json.Encoder(enc_hook=to_jsonable_python)

StreamId = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]


class Batch(BaseModel):
    """Items from one sender. A bare reading, or a batch without a number, has no stream and gets no receipt."""

    model_config = ConfigDict(frozen=True)

    stream: StreamId | None = None
    seq: Annotated[int, Field(ge=0, lt=2**53)] = 0
    sent: Time | None = None
    """By the sender's clock, so that an item's age needs no other."""
    history: bool = False
    items: list[Any]

    @property
    def imported(self) -> bool:
        """An import, unlike a backlog, raises no alarm of any kind."""
        return self.stream is not None and self.stream.startswith(IMPORT)


class Receipt(BaseModel):
    """The archive has committed these batches."""

    stream: StreamId
    runs: list[tuple[int, int]]
    gather_s: float = 0.0
    """How long to gather readings into one batch. A message costs more than a reading, so a crowd sends fewer."""
    behind_s: float = 0.0
    """How long batches are waiting to be stored. Repeating them sooner would only lengthen the queue."""


def gather_s(senders: int) -> float:
    """Together they send some 500 batches a second at most, unless that would hold an alarm back too long."""
    return round(min(max(senders / 500, LEAST_GATHER_S), MOST_GATHER_S), 2)


def dump(value: object) -> bytes:
    """JSON that every parser takes: NaN becomes null."""
    return _encoder.encode(value)


def parse_json(payload: bytes | str) -> Any:
    if len(payload) > MOST_BYTES:
        raise InputError(f"{len(payload):,} bytes is over the limit of 256 KiB")
    try:
        return from_json(payload.removeprefix(b"\xef\xbb\xbf") if isinstance(payload, bytes) else payload)
    except ValueError as error:
        raise InputError(f"not JSON ({error})") from None


def parse_batch(payload: bytes) -> Batch:
    message = parse_json(payload)
    if not isinstance(message, dict):
        raise InputError("a message is a JSON object: one reading, or a batch")
    if "subject" in message or "items" not in message:
        message = {"sent": message.pop("sent", None), "items": [message]}
    if "seq" not in message:  # or each would pass for a repeat of the first
        stream = message.pop("stream", None)
        if isinstance(stream, str) and stream.startswith(IMPORT):
            message["history"] = True
    try:
        return Batch.model_validate(message)
    except ValidationError as error:
        raise InputError(explain(error)) from None


def bodies(items: list[Any], most_bytes: int = MOST_BYTES - 1024) -> list[bytes]:
    """The items as JSON arrays, as few as will each fit in a message beside its envelope."""
    body = dump(items)
    if len(body) <= most_bytes:
        return [body] if items else []
    if len(items) == 1:
        raise InputError(f"an item of {len(body):,} bytes is over the limit of 256 KiB")
    half = len(items) // 2
    return bodies(items[:half], most_bytes) + bodies(items[half:], most_bytes)


def short_bodies(items: list[Any]) -> list[bytes]:
    """For a flood of small items, which `bodies` would encode whole and then again by halves."""
    return [body for at in range(0, len(items), _SHORT) for body in bodies(items[at : at + _SHORT])]


def is_history(payload: bytes) -> bool:
    """A cheap look at one of our own envelopes."""
    return _HISTORY in payload[:160]


def envelope(stream: str, seq: int, sent: float, history: bool, body: bytes) -> bytes:
    """A batch around a body that is JSON already."""
    mark = _HISTORY if history else b""
    return b'{"stream":"%s","seq":%d,"sent":%.3f,%s"items":%s}' % (stream.encode(), seq, sent, mark, body)
