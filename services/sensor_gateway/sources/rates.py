"""The columns of a table of rates, such as a bedside monitor's, and the reading that a row of it means."""

from collections.abc import Mapping
from typing import Any

from ...common.reading import NUMBERS
from .cells import key

_OTHER_NAMES = {
    "hr": "heartrate hrbpm bpm",
    "pulse": "pulserate pr",
    "rr": "resp resprate respiration respirationrate respiratoryrate breathing breathingrate br",
    "spo2": "sao2 sp02 o2sat oxygensaturation",
    "skin_c": "skin skintemp skintemperature tskin",
    "core_c": "core coretemp coretemperature tcore tblood",
    "sys": "systolic sbp abpsys artsys nbpsys nibpsys",
    "dia": "diastolic dbp abpdias abpdia artdias nbpdias nbpdia nibpdia",
    "map": "abpmean artmean nbpmean nibpmean",
    "lat": "latitude",
    "lon": "longitude lng",
}
_FIELDS = {key(name): field for field in (*NUMBERS, "pulse") for name in (field, *_OTHER_NAMES[field].split())}
SLOWEST_SIGNAL_HZ = 4
"""Below this, RESP is a rate and not a wave."""


def rate_field(name: str) -> str | None:
    return _FIELDS.get(key(name))


def in_our_units(field: str, unit: str, value: float) -> float:
    value = round((value - 32) / 1.8, 2) if field.endswith("_c") and key(unit) in ("f", "degf") else value
    return int(value) if value == int(value) else value


def settle(row: Mapping[str, Any]) -> dict[str, Any]:
    """The pulse stands in for a heart rate that is missing. Oximeters and cuffs write 0 when they have no value."""
    fields, faults = dict(row), dict(row.get("faults") or {})
    for field in ("pulse", "spo2", "sys", "dia", "map"):
        if fields.get(field) == 0:
            del fields[field]
            faults.setdefault(field, "inoperative")
    pulse, pulse_fault = fields.pop("pulse", None), faults.pop("pulse", None)
    if pulse and not fields.get("hr") and faults.get("hr") != "fibrillation":
        fields["hr"] = pulse
        faults.pop("hr", None)
    elif pulse_fault and "hr" not in fields:
        faults.setdefault("hr", pulse_fault)
    fields.pop("faults", None)
    return fields | ({"faults": faults} if faults else {})
