"""The hub frame: a length, its complement, the payload, and a CRC.

After US 2014/0249430, paragraphs 243 to 251. Field widths and codes, the control frames and the CRC's start are ours.
"""

import binascii
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ...common.reading import Reading, reading_of
from . import hub_fields
from .packets import Frame, FrameDecoder, Report

MOST_PAYLOAD = 253
_CONTROL = 0  # in place of a sensor id
_MORE = 0x80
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
        present, rest = _bits(body[:size]), body[size:]
        fields: dict[str, Any] = {"sensor_id": self.sensor}
        faults: dict[str, str] = {}
        for bit, (name, width) in enumerate(hub_fields.WIDTHS.items()):
            if present >> bit & 1:
                hub_fields.read(name, rest[:width], fields, faults)
                present, rest = present ^ 1 << bit, rest[width:]
        if rest or present:  # new fields come last, so their widths need not be known
            fields["hub_unknown"] = {"presence": _presence(present)[1:].hex(), "data": rest.hex()}
        return reading_of(fields | {"subject": subject, "t": t, "faults": faults or None, "raw": self.raw.hex()})


def _bits(presence: bytes) -> int:
    return sum((byte & ~_MORE) << 7 * place for place, byte in enumerate(presence))


def _presence(bits: int) -> bytes:
    return bytes(bits >> at & 0x7F | (_MORE if bits >> at + 7 else 0) for at in range(0, bits.bit_length() or 1, 7))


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
    written = {bit: value for bit, name in enumerate(hub_fields.WIDTHS) if (value := hub_fields.write(name, reading))}
    unknown = reading.get("hub_unknown") or {}
    later, data = bytes.fromhex(unknown.get("presence", "")), bytes.fromhex(unknown.get("data", ""))
    presence = _presence(sum(1 << bit for bit in written) | _bits(later) << 7)
    return frame(bytes((sensor_id,)) + presence + b"".join(written.values()) + data)


def announce(serial: int) -> bytes:
    return frame(bytes((_CONTROL, Verb.ANNOUNCE)) + serial.to_bytes(4))


def attach(serial: int, sensor_id: int) -> bytes:
    return frame(_CONTROL_DATA.pack(_CONTROL, Verb.ATTACH, serial, sensor_id))


def attached(serial: int, sensor_id: int) -> bytes:
    return frame(_CONTROL_DATA.pack(_CONTROL, Verb.ATTACHED, serial, sensor_id))
