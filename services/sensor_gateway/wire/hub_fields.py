"""The fields of a hub frame: their order, widths and codes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...common.reading import Reading

WIDTHS = {
    **{"strap_state": 2, "hr": 1, "rr": 1, "activity": 1, "vocalization": 1, "skin_c": 2, "battery": 1},
    **{"posture": 1, "motion": 1, "spo2": 1, "sys": 2, "dia": 2, "map": 2, "core_c": 2},
    **{"lat": 4, "lon": 4, "signs": 1},
}
"""In the order of their presence bits, seven to a byte."""


class _Scale(NamedTuple):
    """A signed number. Its lowest code says that the sensor does not work."""

    counts: int
    most: float = float("inf")


_SCALES = {
    **{"skin_c": _Scale(10), "core_c": _Scale(100), "sys": _Scale(1), "dia": _Scale(1), "map": _Scale(1)},
    **{"lat": _Scale(10**7, 90), "lon": _Scale(10**7, 180)},
}
_MEANINGS: dict[str, Mapping[int, object]] = {
    "strap_state": dict(enumerate(("red", "yellow", "green"))),
    "hr": {rate: rate for rate in range(251)},
    "rr": {rate: rate for rate in range(101)},
    "activity": dict(enumerate(("none", "low", "medium", "high", "shock"))),
    "vocalization": {level: level for level in range(256)},
    "battery": dict(enumerate(("high", "moderate", "low"))),
    "posture": dict(enumerate(("upright", "slanted", "inverted", "supine", "prone", "right", "left", "lying"))),
    "motion": dict(enumerate(("resting", "walking", "running", "other", "falling", "convulsing"))),
    "spo2": {percent: percent for percent in range(101)},
}
_FAULTS = {251: "leads_off", 252: "noisy", 253: "weak", 254: "inoperative"}
_CODES = {name: {meaning: code for code, meaning in table.items()} for name, table in _MEANINGS.items()}
_FAULT_CODES = {fault: code for code, fault in _FAULTS.items()}
_FIBRILLATION, _STRIDOR, _ESTIMATED = 1, 2, 4
_PRESSURES = ("sys", "dia", "map")


def read(name: str, value: bytes, fields: dict[str, Any], faults: dict[str, str]) -> None:
    """Put a field's value into `fields`, or its fault into `faults`."""
    if len(value) < WIDTHS[name]:
        faults[name] = "out_of_range"
    elif name == "signs":
        _read_signs(value[0], fields, faults)
    elif scale := _SCALES.get(name):
        count = int.from_bytes(value, signed=True)
        if count == _lowest(name):
            faults[name] = "inoperative"
        elif abs(count) > scale.most * scale.counts:
            faults[name] = "out_of_range"
        else:
            fields[name] = count / scale.counts if scale.counts > 1 else count
    else:
        if name == "strap_state":
            fields["strap_confidence"] = value[1]
        if value[0] in _MEANINGS[name]:
            fields[name] = _MEANINGS[name][value[0]]
        else:
            faults[name] = _FAULTS.get(value[0], "out_of_range")


def write(name: str, reading: Reading) -> bytes:
    """Nothing for what was not measured."""
    if name == "signs":
        return _write_signs(reading)
    value, fault = reading.get(name), reading.fault(name)
    if value is None and fault is None:
        return b""
    if scale := _SCALES.get(name):
        lowest = _lowest(name)
        count = lowest if value is None else min(max(round(value * scale.counts), lowest + 1), -lowest - 1)
        return count.to_bytes(WIDTHS[name], signed=True)
    nearest = round(value) if isinstance(value, float) else value
    code = _FAULT_CODES.get(fault, 255) if fault else _CODES[name].get(nearest, 255)
    return bytes((code, reading.strap_confidence or 0) if name == "strap_state" else (code,))


def _lowest(name: str) -> int:
    return -(1 << 8 * WIDTHS[name] - 1)


def _read_signs(signs: int, fields: dict[str, Any], faults: dict[str, str]) -> None:
    if signs & _FIBRILLATION:
        fields.pop("hr", None)
        faults["hr"] = "fibrillation"
    if signs & _STRIDOR:
        fields["stridor"] = True
    if signs & _ESTIMATED:
        fields["estimated"] = [name for name in _PRESSURES if name in fields] or None


def _write_signs(reading: Reading) -> bytes:
    signs = {
        _FIBRILLATION: reading.fault("hr") == "fibrillation",
        _STRIDOR: reading.stridor,
        _ESTIMATED: any(name in _PRESSURES for name in reading.estimated or ()),
    }
    return bytes((byte,)) if (byte := sum(bit for bit, present in signs.items() if present)) else b""
