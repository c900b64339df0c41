"""An exercise played at once, into JSON Lines of readings."""

from collections.abc import Iterator

from ..common.batch import dump
from ..common.reading import Reading
from .exercise import Exercise, Step


def delivered(step: Step) -> list[Reading]:
    """What a gateway would pass on: a spoiled packet fails its checksum."""
    return [reading for reading in step.sensed if reading.subject not in step.corrupted]


def json_lines(exercise: Exercise, start: float = 0) -> Iterator[bytes]:
    """The lines of each step together."""
    while not exercise.over:
        step = exercise.step()
        yield b"".join(dump(reading.plain() | {"t": start + step.t}) + b"\n" for reading in delivered(step))
