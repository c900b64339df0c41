"""The band sensor's records: 16-bit words of one OK bit, four type bits and 11 of data.

After WO 2007/121170, Table 2, which fixes types 8 to 15. Types 0 to 7, and every rate and scale, are ours.
"""

import math
from typing import NamedTuple

RATES = {"ECG": 200, "RC": 20, "AB": 20, "CHEST_X": 40, "CHEST_Y": 40, "CHEST_Z": 40}
"""Samples a second of each signal."""
BEAT_WRAP_S = 4


class Record(NamedTuple):
    name: str
    value: float
    ok: bool = True
    confidence: int = 7
    """Of a breath cycle, 0 to 7."""


class Layout(NamedTuple):
    """A record is worth `origin + step * count`, where the count is the word's lowest `bits`."""

    code: int
    bits: int
    unit: str
    step: float
    origin: float = 0.0


LAYOUTS = {
    "inspiration": Layout(0x0000, 8, "s", 0.08),  # from one breath in to the next
    "expiration": Layout(0x0800, 8, "s", 0.08),
    "skin_c": Layout(0x1000, 11, "°C", 0.05, -40),
    "ambient_c": Layout(0x1800, 11, "°C", 0.05, -40),
    "core_c": Layout(0x2000, 11, "°C", 0.05, -40),
    "conductance_us": Layout(0x2800, 11, "µS", 0.05),
    "CHEST_X": Layout(0x3000, 9, "g", 1 / 64, -4),
    "CHEST_Y": Layout(0x3200, 9, "g", 1 / 64, -4),
    "CHEST_Z": Layout(0x3400, 9, "g", 1 / 64, -4),
    "pass_through": Layout(0x3800, 8, "", 1),
    "beat": Layout(0x4000, 12, "s", 1 / 1024),
    "ECG": Layout(0x5000, 12, "mV", 0.005, -10.24),
    "RC": Layout(0x6000, 13, "", 1),
    "AB": Layout(0xE000, 13, "", 1),
}
CYCLES = ("inspiration", "expiration")
_BANDS = ("RC", "AB")  # their first bit names the band, so they have no OK bit
_OK = 0x8000


def _codes(name: str, layout: Layout) -> list[int]:
    """Every high byte that a record of this name can have."""
    highs = range(layout.code >> 8, (layout.code >> 8) + (8 if name in CYCLES else 1 << layout.bits - 8))
    return [*highs] if name in _BANDS else [high | ok for high in highs for ok in (0, _OK >> 8)]


_NAMES = {high: name for name, layout in LAYOUTS.items() for high in _codes(name, layout)}


def decode(word: int) -> Record | None:
    """None for a word that this version does not know."""
    if (name := _NAMES.get(word >> 8)) is None:
        return None
    layout = LAYOUTS[name]
    value = layout.origin + layout.step * (word & (1 << layout.bits) - 1)
    return Record(name, value, name in _BANDS or bool(word & _OK), word >> 8 & 7 if name in CYCLES else 7)


def encode(record: Record) -> int:
    """A value beyond the scale is clipped, as a converter would. One that is not a number goes as not OK."""
    layout, known = LAYOUTS[record.name], math.isfinite(record.value)
    count, top = round((record.value - layout.origin) / layout.step) if known else 0, (1 << layout.bits) - 1
    word = layout.code | (count & top if record.name == "beat" else min(max(count, 0), top))
    if record.name in CYCLES:
        word |= record.confidence << 8
    return word | _OK if record.ok and known and record.name not in _BANDS else word
