"""The chest strap's packet: 0D 1C, ten data bytes, and their 16-bit sum, low byte first.

After US 2014/0249430, paragraphs 327 to 363.
"""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...common.reading import Reading, reading_of
from .packets import Gap as Gap
from .packets import Report, Skipping

HEADER = b"\x0d\x1c"
LENGTH = 14
BAUD = 9600
PERIOD_S = 2.0

_DATA = struct.Struct("<BBBbBBBBBB")

# What each byte's values mean. Any other value is the fault out_of_range, for that field alone.
_STATES = dict(enumerate(("black", "blue", "red", "yellow", "green")))
_ACTIVITIES = dict(enumerate(("none", "low", "medium", "high")))
_BATTERIES = dict(enumerate(("high", "moderate", "low")))
_POSTURES = dict(enumerate((None, "upright", "slanted", "lying", "inverted")))
_HEART_RATES = {rate: rate for rate in range(241)}
_BREATH_RATES = {rate: rate for rate in range(101)}
_FAULTS = {"hr": {250: "leads_off", 251: "noisy", 252: "weak"}, "rr": {250: "noisy"}}


@dataclass(frozen=True, slots=True)
class Packet(Report):
    kind = "strap"
    period_s = PERIOD_S

    @property
    def sensor(self) -> int:
        return self.raw[2]

    @property
    def sensor_id(self) -> int:
        return self.sensor

    def reading(self, subject: str, t: float) -> Reading:
        sensor_id, state, activity, skin_c, hr, battery, posture, rr, confidence, _ = _DATA.unpack_from(self.raw, 2)
        fields: dict[str, Any] = {"skin_c": skin_c, "sensor_id": sensor_id, "strap_confidence": confidence}
        faults = {} if 1 <= sensor_id <= 250 else {"sensor_id": "out_of_range"}
        coded: tuple[tuple[str, int, Mapping[int, object]], ...] = (
            ("hr", hr, _HEART_RATES),
            ("rr", rr, _BREATH_RATES),
            ("activity", activity, _ACTIVITIES),
            ("posture", posture >> 4, _POSTURES),  # the lower four bits, the side axis, stay in raw
            ("battery", battery, _BATTERIES),
            ("strap_state", state, _STATES),
        )
        for name, code, meanings in coded:
            if code in meanings:
                fields[name] = meanings[code]
            else:
                faults[name] = _FAULTS.get(name, {}).get(code, "out_of_range")
        return reading_of(fields | {"subject": subject, "t": t, "faults": faults or None, "raw": self.raw.hex()})


class StrapDecoder(Skipping):
    """After a failed checksum it moves on by one byte, not one packet: a good packet may begin inside a torn one."""

    def feed(self, data: bytes) -> list[Packet | Gap]:
        buffer, start = self._buffer + data, 0
        events: list[Packet | Gap] = []
        while (found := buffer.find(HEADER, start)) >= 0:
            self._skip(found - start)
            start = found
            if len(raw := buffer[found : found + LENGTH]) < LENGTH:
                break
            if sum(raw[2:12]) == int.from_bytes(raw[12:], "little"):
                events += (*self._close_gap(), Packet(raw))
                self.counts["packets"] += 1
                start += LENGTH
            else:
                self.counts["checksum errors"] += 1
                self._skipped += 1
                start += 1
        else:
            keep = max(start, len(buffer) - buffer.endswith(HEADER[:1]))
            self._skip(keep - start)
            start = keep
        self._buffer = buffer[start:]
        return events

    def finish(self) -> list[Gap]:
        """The stream has ended or been cut, so a packet that it began is torn."""
        self._skip(len(self._buffer))
        self._buffer = b""
        return self._close_gap()


def encode(sensor_id: int, reading: Reading) -> bytes:
    """The packet in which a strap would report this reading. A rate that is missing goes as noisy."""

    def code(meanings: Mapping[int, object], value: object, otherwise: int) -> int:
        return next((code for code, meaning in meanings.items() if meaning == value), otherwise)

    def rate(name: str, highest: int) -> int:
        if (value := reading.get(name)) is not None:
            return min(max(round(float(value)), 0), highest)
        return code(_FAULTS[name], reading.fault(name), code(_FAULTS[name], "noisy", 255))

    posture = "lying" if reading.posture in ("supine", "prone", "left", "right") else reading.posture
    data = _DATA.pack(
        sensor_id,
        code(_STATES, reading.strap_state, 1),
        code(_ACTIVITIES, reading.activity or "none", 3),
        min(max(round(reading.skin_c or 0), -128), 127),
        rate("hr", 240),
        code(_BATTERIES, reading.battery, 0),
        code(_POSTURES, posture, 0) << 4,
        rate("rr", 100),
        reading.strap_confidence or 0,
        0,
    )
    return HEADER + data + sum(data).to_bytes(2, "little")
