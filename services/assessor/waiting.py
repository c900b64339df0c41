"""The batches that wait to be assessed: the present goes first, and the past has the time that is left."""

from collections import deque
from collections.abc import Iterable, Iterator
from math import inf

from ..common.batch import is_history
from ..common.bus import Message

LATE_AFTER_S = 4.0
TURN_BYTES = 256 * 1024
_PAST_TURN_BYTES = 64 * 1024  # whatever arrives meanwhile waits for these
_MOST_PAST_BYTES = 128 * 2**20
_COMPLAIN_FOR_S = 10


class _Line:
    def __init__(self) -> None:
        self.messages: deque[Message] = deque()
        self.bytes = 0

    def add(self, message: Message) -> None:
        self.messages.append(message)
        self.bytes += message.weight

    def first(self) -> Message:
        self.bytes -= self.messages[0].weight
        return self.messages.popleft()

    def take(self, most_bytes: int) -> Iterator[Message]:
        until = max(self.bytes - most_bytes, 0)
        while self.bytes > until:
            yield self.first()


class Waiting:
    """In an overload the late join the past. Taken in turn, all would be too old for the board by the time it came."""

    def __init__(self) -> None:
        self.dropped = 0
        """Batches that were never assessed. The archive has their readings all the same."""
        self._present, self._past = _Line(), _Line()
        self._late_at = -inf

    def __bool__(self) -> bool:
        return bool(self._present.bytes or self._past.bytes)

    def add(self, messages: Iterable[Message]) -> None:
        for message in messages:
            (self._past if is_history(message.payload) else self._present).add(message)

    def turn(self, now: float) -> list[tuple[Message, bool]]:
        """What to assess next, each with whether it is of the past."""
        while self._present.bytes > 2 * TURN_BYTES and now - self._present.messages[0].arrived > LATE_AFTER_S:
            self._past.add(self._present.first())
            self._late_at = now
        self.dropped += len(list(self._past.take(self._past.bytes - _MOST_PAST_BYTES)))
        present = [(message, False) for message in self._present.take(TURN_BYTES)]
        return present + [
            (message, True) for message in self._past.take(0 if self._present.bytes else _PAST_TURN_BYTES)
        ]

    def problem(self, now: float) -> str | None:
        overloaded = now - self._late_at < _COMPLAIN_FOR_S
        return "is overloaded: some readings do not reach the board" if overloaded else None
