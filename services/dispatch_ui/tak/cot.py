"""Cursor-on-Target events. A map shows one until it is stale, so no state is promised for longer than it is known."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from ...common.event import Event
from ...common.handover import ago
from ...common.nine_line import CARRIED, OLD_POSITION_S, PRECEDENCE, Fix, NineLine
from ..picture import SILENT_AFTER_S

REQUEST_STANDS_S = 2 * 3600
_SILENCE_STANDS_S = 60
_UNKNOWN = "9999999"
_COLOURS = {"green": 0x2E9E4F, "yellow": 0xFFD000, "red": 0xE02020, "blue": 0x2F7BFF, "black": 0x000000}
_VITALS = {"hr": "pulse", "rr": "breathing", "spo2": "SpO2", "sys": "systolic", "core_c": "core"}
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def position(station: str, row: Mapping[str, Any], fix: Fix, now: float) -> bytes:
    """From a subject's row on the board. The state's word is in the call sign, which every map shows."""
    silent, mark = row["state"] == "black", "EXERCISE " * row["exercise"]
    lasts = _SILENCE_STANDS_S if silent else max(SILENT_AFTER_S - row["age_s"], 0)
    event = _event(f"lifesigns.{station}.{row['subject']}", "a-f-G", "m-g", now, now + lasts, row["exercise"])
    detail = _detail(event, *fix.point)
    word = row["word"] + ", was CRITICAL" * (row.get("last_state") == "red")
    word += ", old position" * (not silent and fix.age_s > OLD_POSITION_S)
    _add(detail, "contact", callsign=f"{mark}{row['name']} {word}")
    _add(detail, "color", argb=_COLOURS[row["state"]] - 2**24)
    vitals = ", ".join(
        f"{said} {row[name]:g}{' (estimated)' * (name in row['estimated'])}"
        for name, said in _VITALS.items()
        if name in row
    )
    remarks = [
        f"{mark}{word}",
        *row["reasons"],
        f"Last heard {ago(row['age_s'])}" if silent else vitals,
        f"Triage: {row['triage']}" if row.get("triage") else "",
        f"Position from {ago(fix.age_s)}",
    ]
    _add(detail, "remarks").text = _clean("\n".join(filter(None, remarks)))
    return _written(event)


def evacuation(station: str, entry: Event, request: NineLine, now: float) -> bytes:
    """The whole request. The remarks hold it as it was read out, for maps that do not know the form."""
    stale, placed = entry.t + REQUEST_STANDS_S, request.lat is not None and request.lon is not None
    event = _event(f"lifesigns.{station}.request.{entry.id}", "b-r-f-h-c", "h-g-i-g-o", now, stale, request.exercise)
    detail = _detail(event, request.lat or 0, request.lon or 0)
    title = f"MED.{datetime.fromtimestamp(entry.t, UTC):%d.%H%M%S}.{entry.id[-4:]}"
    title = "EXERCISE " * request.exercise + title + " NO MAP POSITION" * (not placed)
    _add(detail, "contact", callsign=title)
    _add(detail, "remarks").text = _clean(request.text())
    counts = Counter[str](word for one in request.casualties for word in (one.precedence, one.carried) if word)
    counted = {name: counts[name] for name in (*PRECEDENCE, *CARRIED)}
    reports = _add(_add(detail, "_medevac_", title=title, freq=request.answers.frequency, **counted), "zMistsMap")
    for number, one in enumerate(request.casualties, 1):
        mist, name = one.mist, "EXERCISE " * one.exercise + one.name
        lines = {"m": mist.mechanism, "i": mist.injuries, "s": mist.signs, "t": mist.treatment}
        _add(reports, "zMist", title=f"ZMIST{number}", z=name, **lines)
    return _written(event)


def _event(uid: str, kind: str, how: str, now: float, stale: float, exercise: bool) -> Element:
    times = {"time": _utc(now), "start": _utc(now), "stale": _utc(stale)}
    opex = "e-exercise" if exercise else "o-operation"
    return Element("event", {"version": "2.0", "uid": _clean(uid), "type": kind, "how": how, **times, "opex": opex})


def _detail(event: Element, lat: float, lon: float) -> Element:
    _add(event, "point", lat=f"{lat:.6f}", lon=f"{lon:.6f}", hae=_UNKNOWN, ce=_UNKNOWN, le=_UNKNOWN)
    return _add(event, "detail")


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: _clean(str(value)) for name, value in attributes.items()})


def _clean(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _utc(t: float) -> str:
    return datetime.fromtimestamp(t, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _written(event: Element) -> bytes:
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(event, encoding="unicode").encode()
