"""The hub frame: a length, its complement, the payload, and a CRC.

After US 2014/0249430, paragraphs 243 to 251. Field widths and codes, the control frames and the CRC's start are ours.
"""

import binascii
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ...common.reading import Reading
from .packets import Frame, FrameDecoder, Report

MOST_PAYLOAD = 253
_CONTROL = 0  # in place of a sensor id
_MORE = 0x80

# In the order of their presence bits, with their widths.
_FIELDS = {"strap_state": 2, "hr": 1, "rr": 1, "activity": 1, "vocalization": 1, "skin_c": 2, "battery": 1}
_MEANINGS: dict[str, Mapping[int, object]] = {
    "strap_state": dict(enumerate(("red", "yellow", "green"))),
    "hr": {rate: rate for rate in range(251)},
    "rr": {rate: rate for rate in range(101)},
    "activity": dict(enumerate(("none", "low", "medium", "high"))),
    "vocalization": {level: level for level in range(256)},
    "battery": dict(enumerate(("high", "moderate", "low"))),
}
_FAULTS = {251: "leads_off", 252: "noisy", 253: "weak", 254: "inoperative"}
_NO_TEMPERATURE = -(2**15)
_CONTROL_DATA = struct.Struct(">BBIB")


class Verb(IntEnum):
    ANNOUNCE = 1
    ATTACH = 2
    ATTACHED = 3


@dataclass(frozen=True, slots=True)
class Control(Frame):
    @property
    def announced(self) -> int | None:
        """The serial of a sensor that asks to be attached."""
        payload = self.raw[2:-2]
        return int.from_bytes(payload[2:6]) if len(payload) >= 6 and payload[1] == Verb.ANNOUNCE else None

    @property
    def attachment(self) -> tuple[int, int] | None:
        """The serial and the sensor id in an attach command."""
        payload = self.raw[2:-2]
        if len(payload) < _CONTROL_DATA.size or payload[1] != Verb.ATTACH:
            return None
        return int.from_bytes(payload[2:6]), payload[6]


@dataclass(frozen=True, slots=True)
class Data(Report):
    kind = "hub"
    period_s = 2.0

    @property
    def sensor(self) -> int:
        return self.raw[2]

    def reading(self, subject: str, t: float) -> Reading:
        body = self.raw[3:-2]
        size = next((i + 1 for i, byte in enumerate(body) if not byte & _MORE), len(body))
        presence, rest = body[:size], body[size:]
        fields: dict[str, Any] = {"sensor_id": self.sensor}
        faults = {}
        for bit, (name, width) in enumerate(_FIELDS.items()):
            if not presence or not presence[0] >> bit & 1:
                continue
            value, rest = rest[:width], rest[width:]
            if fault := _read(name, value, fields) if len(value) == width else "out_of_range":
                faults[name] = fault
        if rest or any(presence[1:]):  # new fields come last, so their widths need not be known
            fields["hub_unknown"] = {"presence": presence[1:].hex(), "data": rest.hex()}
        return Reading.model_validate(
            fields | {"subject": subject, "t": t, "faults": faults or None, "raw": self.raw.hex()}
        )


def _read(name: str, value: bytes, fields: dict[str, Any]) -> str | None:
    """Put a field's value into `fields`, or return its fault."""
    if name == "skin_c":
        if (tenths := int.from_bytes(value, signed=True)) == _NO_TEMPERATURE:
            return "inoperative"
        fields[name] = tenths / 10
        return None
    if name == "strap_state":
        fields["strap_confidence"] = value[1]
    if value[0] not in _MEANINGS[name]:
        return _FAULTS.get(value[0], "out_of_range")
    fields[name] = _MEANINGS[name][value[0]]
    return None


class HubDecoder(FrameDecoder):
    HEADER_BYTES = 2

    def _headers(self, buffer: bytes, start: int) -> Iterator[tuple[int, int]]:
        for at in range(start, len(buffer) - 1):
            if buffer[at] ^ buffer[at + 1] == 0xFF and buffer[at] > 2:
                yield at, at + 2 + buffer[at]

    def _checked(self, raw: bytes) -> Frame | None:
        if _crc(raw[2:-2]) != raw[-2:]:
            return None
        return Control(raw) if raw[2] == _CONTROL else Data(raw)


def _crc(payload: bytes) -> bytes:
    return binascii.crc_hqx(payload, 0xFFFF).to_bytes(2)


def frame(payload: bytes) -> bytes:
    if not 1 <= len(payload) <= MOST_PAYLOAD:
        raise ValueError(f"a hub frame holds 1 to {MOST_PAYLOAD} bytes")
    return bytes((len(payload) + 2, (len(payload) + 2) ^ 0xFF)) + payload + _crc(payload)


def encode(sensor_id: int, reading: Reading) -> bytes:
    """The frame in which a sensor would report this reading. What was not measured is left out."""
    written = {bit: value for bit, name in enumerate(_FIELDS) if (value := _write(name, reading))}
    unknown = reading.get("hub_unknown") or {}
    later, data = bytes.fromhex(unknown.get("presence", "")), bytes.fromhex(unknown.get("data", ""))
    presence = sum(1 << bit for bit in written) | (_MORE if later else 0)
    return frame(bytes((sensor_id, presence)) + later + b"".join(written.values()) + data)


def _write(name: str, reading: Reading) -> bytes:
    value, fault = reading.get(name), reading.fault(name)
    if value is None and fault is None:
        return b""
    if name == "skin_c":
        return (_NO_TEMPERATURE if value is None else min(max(round(value * 10), -32767), 32767)).to_bytes(
            2, signed=True
        )
    codes = {meaning: code for code, meaning in (_FAULTS if fault else _MEANINGS[name]).items()}
    nearest = round(value) if isinstance(value, float) else "high" if value == "shock" else value
    code = codes.get(fault or nearest)
    confidence = [reading.strap_confidence or 0] if name == "strap_state" else []
    return bytes((255 if code is None else code, *confidence))


def announce(serial: int) -> bytes:
    return frame(bytes((_CONTROL, Verb.ANNOUNCE)) + serial.to_bytes(4))


def attach(serial: int, sensor_id: int) -> bytes:
    return frame(_CONTROL_DATA.pack(_CONTROL, Verb.ATTACH, serial, sensor_id))


def attached(serial: int, sensor_id: int) -> bytes:
    return frame(_CONTROL_DATA.pack(_CONTROL, Verb.ATTACHED, serial, sensor_id))
