"""Joins what a wearer's several sensors report.

Each report still makes one reading, with its own raw packet, so nothing is lost and nothing waits for a slow sensor.
That reading also carries what the wearer's other sensors have just said.
"""

from typing import Any, NamedTuple

from ..common.reading import NUMBERS, WORDS, Reading, reading_of

FRESH_S = 3.0  # a strap's period, and a margin
MISSED_S = 300.0  # for this long a silent sensor's vitals are a fault; then it is taken to have been removed

_JOINED = (*NUMBERS, *WORDS, "stridor")
_VITALS = tuple(name for name in NUMBERS if name not in ("lat", "lon"))
_URGENT: dict[str, tuple[object, ...]] = {
    "motion": ("falling", "convulsing"),
    "activity": ("shock",),
    "battery": ("low",),
    "stridor": (True,),
}


class Sensor(NamedTuple):
    place: int
    """Of its source on the command line."""
    name: str


class Joiner:
    def __init__(self) -> None:
        self._latest: dict[str, dict[Sensor, Reading]] = {}
        self._sent: dict[str, float] = {}

    def join(self, sensor: Sensor, reading: Reading) -> Reading:
        known = self._latest.get(reading.subject, {}) | {sensor: reading}
        latest = {one: last for one, last in known.items() if reading.t - last.t <= MISSED_S}
        self._latest[reading.subject] = latest
        t, sent = reading.t, self._sent.get(reading.subject, float("-inf"))
        if len(latest) > 1 and t <= sent < t + FRESH_S:
            t = round(sent + 0.001, 6)  # sources race, and a reading out of order would be taken for history
        self._sent[reading.subject] = max(t, sent) if sent < t + MISSED_S else t
        return reading if len(latest) == 1 else reading_of(_joined(sensor, latest) | {"t": t})


def _joined(sensor: Sensor, latest: dict[Sensor, Reading]) -> dict[str, Any]:
    own = latest[sensor]
    fresh = {one: last for one, last in latest.items() if abs(own.t - last.t) <= FRESH_S}
    silent = {one: last for one, last in latest.items() if own.t - last.t > FRESH_S}
    fields = {name: value for name, value in own.plain().items() if name not in _JOINED}
    faults = {name: fault for name, fault in (own.faults or {}).items() if name not in _JOINED}
    estimated = [name for name in own.estimated or () if name not in _JOINED]
    sources, overruled = {}, {}
    for name in _JOINED:
        if speakers := _speakers(name, fresh):
            best = min(speakers, key=lambda one: (_doubt(name, fresh[one]), one))
            if fault := fresh[best].fault(name):
                faults[name] = fault
            else:
                fields[name] = fresh[best].get(name)
                estimated += [name] if name in (fresh[best].estimated or ()) else []
            if best != sensor and sensor in speakers:
                overruled[name] = own.fault(name) or own.get(name)
        elif name in _VITALS and (speakers := _speakers(name, silent)):
            best, faults[name] = min(speakers), "inoperative"
        else:
            continue
        sources[name] = f"{best.name} {(latest[best].sources or {}).get(name, '')}".strip()[:64]
    return fields | {
        "faults": faults or None,
        "estimated": estimated or None,
        "sources": sources or None,
        "exercise": any(last.exercise for last in fresh.values()) or own.exercise,
        **({"overruled": overruled} if overruled else {}),
    }


def _speakers(name: str, readings: dict[Sensor, Reading]) -> list[Sensor]:
    return [one for one, last in readings.items() if last.fault(name) or last.get(name) is not None]


def _doubt(name: str, reading: Reading) -> int:
    """A danger that only one sensor can see, then a measurement, then an estimate, then a fault."""
    if reading.fault(name) == "fibrillation" or reading.get(name) in _URGENT.get(name, ()):
        return 0
    return 3 if reading.fault(name) else 2 if name in (reading.estimated or ()) else 1
