"""What one second of a band sensor's records gave."""

from dataclasses import dataclass
from typing import Any

from ...common.reading import Reading, reading_of
from ...common.waveform import Waveform
from ..wire.packets import Report


@dataclass(frozen=True, slots=True)
class BandSecond(Report):
    """`raw` holds the words that are not samples, since the samples are in `waves`."""

    kind = "band"
    period_s = 1.0

    sensor_id: int
    end_s: int
    """By the sensor's clock, from the first second heard."""
    fields: dict[str, Any]
    waves: tuple[Waveform, ...]

    @property
    def sensor(self) -> int:
        return self.sensor_id

    def reading(self, subject: str, t: float) -> Reading:
        known = {"subject": subject, "t": t, "sensor_id": self.sensor_id, "raw": self.raw[:512].hex() or None}
        more = {"raw_continued": self.raw[512:].hex()} if self.raw[512:] else {}
        return reading_of(self.fields | known | more)
