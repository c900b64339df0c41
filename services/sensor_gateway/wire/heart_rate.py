"""The Bluetooth Heart Rate Measurement, characteristic 0x2A37: flags, a rate, energy, and intervals between beats."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...common.reading import Reading, reading_of
from .packets import Report

CHARACTERISTIC = "00002a37-0000-1000-8000-00805f9b34fb"
UNNAMED = "ble"

_WIDE, _CONTACT, _SENSES_CONTACT, _ENERGY, _INTERVALS = 1, 2, 4, 8, 16
_FASTEST = 350
_MOST_BYTES = 512


@dataclass(frozen=True, slots=True)
class Measurement(Report):
    kind = "ble"
    period_s = 1.0

    rate: int
    contact: bool | None
    """None from a strap that cannot tell."""
    energy_kj: int | None
    intervals_s: tuple[float, ...]
    device: str = UNNAMED

    @property
    def sensor(self) -> str:
        return self.device

    @property
    def is_usual(self) -> bool:
        """With no header or checksum, this is all there is to tell a measurement from other bytes."""
        return self.raw[0] < 2 * _INTERVALS and self.rate <= _FASTEST

    def reading(self, subject: str, t: float) -> Reading:
        fields: dict[str, Any] = {"subject": subject, "t": t, "raw": self.raw.hex()}
        if self.contact is False:
            fields["faults"] = {"hr": "leads_off"}
        elif self.rate == 0 and not self.contact:
            fields["faults"] = {"hr": "weak"}  # it may as well be lying on a table
        elif self.rate > _FASTEST:
            fields["faults"] = {"hr": "out_of_range"}
        else:
            fields["hr"] = self.rate
        if self.energy_kj is not None:
            fields["energy_kj"] = self.energy_kj
        if self.intervals_s:
            fields["beat_intervals_s"] = [round(interval, 4) for interval in self.intervals_s]
        return reading_of(fields)


def decode(raw: bytes, device: str = UNNAMED) -> Measurement | None:
    """One notification. None when its length is not what its flags say."""
    if not 2 <= len(raw) <= _MOST_BYTES:
        return None
    flags = raw[0]
    fixed = struct.Struct("<x" + ("H" if flags & _WIDE else "B") + ("H" if flags & _ENERGY else ""))
    rest = raw[fixed.size :]
    if len(raw) < fixed.size or len(rest) % 2 or (rest and not flags & _INTERVALS):
        return None
    rate, *energy = fixed.unpack_from(raw)
    contact = bool(flags & _CONTACT) if flags & _SENSES_CONTACT else None
    intervals = tuple(count / 1024 for (count,) in struct.iter_unpack("<H", rest))
    return Measurement(raw, rate, contact, energy[0] if energy else None, intervals, device)


def encode(
    rate: int, contact: bool | None = True, energy_kj: int | None = None, intervals_s: Sequence[float] = ()
) -> bytes:
    flags = (
        _WIDE * (rate > 255)
        | _CONTACT * bool(contact)
        | _SENSES_CONTACT * (contact is not None)
        | _ENERGY * (energy_kj is not None)
        | _INTERVALS * bool(intervals_s)
    )
    words = [*([] if energy_kj is None else [energy_kj]), *(round(interval * 1024) for interval in intervals_s)]
    return bytes([flags]) + rate.to_bytes(1 + (rate > 255), "little") + struct.pack(f"<{len(words)}H", *words)
