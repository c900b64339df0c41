"""Readings and card entries as the OBX rows of a PCD-01 message."""

from collections.abc import Iterator
from typing import NamedTuple

from ..common import casualty
from .er7 import escape, number, pieces
from .rows import Row

Fields = dict[int, object]

_MMHG, _DEGC, _PERCENT = "266016^MDC_DIM_MMHG^MDC", "268192^MDC_DIM_DEGC^MDC", "262688^MDC_DIM_PERCENT^MDC"
_MEASURED, _ESTIMATED = "AMEAS^auto-measurement^MDC", "ACALC^auto-calculation^MDC"
_BY_HAND = "MMEAS^manual-measurement^MDC"


class Vital(NamedTuple):
    code: str
    unit: str
    place: str
    """In the device's tree, for OBX-4."""


_VITALS = {
    "hr": Vital("147842^MDC_ECG_HEART_RATE^MDC", "264864^MDC_DIM_BEAT_PER_MIN^MDC", "1.1.1.1"),
    "spo2": Vital("150456^MDC_PULS_OXIM_SAT_O2^MDC", _PERCENT, "1.2.1.1"),
    "rr": Vital("151562^MDC_RESP_RATE^MDC", "264928^MDC_DIM_RESP_PER_MIN^MDC", "1.3.1.1"),
    "core_c": Vital("150368^MDC_TEMP_CORE^MDC", _DEGC, "1.4.1.1"),
    "skin_c": Vital("150388^MDC_TEMP_SKIN^MDC", _DEGC, "1.4.1.2"),
    "sys": Vital("150021^MDC_PRESS_BLD_NONINV_SYS^MDC", _MMHG, "1.5.1.1"),
    "dia": Vital("150022^MDC_PRESS_BLD_NONINV_DIA^MDC", _MMHG, "1.5.1.2"),
    "map": Vital("150023^MDC_PRESS_BLD_NONINV_MEAN^MDC", _MMHG, "1.5.1.3"),
}
_OPTICAL = _VITALS["hr"]._replace(code="149530^MDC_PULS_OXIM_PULS_RATE^MDC", place="1.2.1.2")
_PULSE_BY_HAND = _VITALS["hr"]._replace(code="8867-4^Heart rate^LN")
_WORDS = {"posture": "8361-8^Body position^LN", "activity": "activity^Activity^L", "motion": "motion^Motion^L"}
MONITOR: Fields = {3: "69965^MDC_DEV_MON_PHYSIO_MULTI_PARAM_MDS^MDC", 4: "1.0.0.0", 11: "X"}


def of_reading(reading: Row, estimates: bool) -> Iterator[tuple[Fields, str | None]]:
    """Each row, and the remark that follows it."""
    faults, estimated = reading.get("faults") or {}, reading.get("estimated") or ()
    optical = any(word in (reading.get("sources") or {}).get("hr", "").lower() for word in ("pleth", "ppg", "oxim"))
    for name, vital in (_VITALS | {"hr": _OPTICAL} if optical else _VITALS).items():
        if name in estimated and not estimates:
            continue
        row: Fields = {2: "NM", 3: vital.code, 4: vital.place, 6: vital.unit}
        if name in faults:
            fault = "suspected fibrillation" if faults[name] == "fibrillation" else _spoken(faults[name])
            yield row | {8: "INV", 11: "X"}, f"No valid reading: {fault}"
        elif name in reading:
            method, remark = (_ESTIMATED, "Estimated, not measured") if name in estimated else (_MEASURED, None)
            yield row | {5: number(reading[name]), 11: "R", 17: method}, remark
    for place, (name, code) in enumerate(_WORDS.items(), 1):
        if name in reading and name not in faults:
            yield {2: "ST", 3: code, 4: f"1.6.1.{place}", 5: escape(reading[name]), 11: "R"}, None


def of_entry(item: casualty.Item) -> Iterator[Fields]:
    """Without their status, which depends on what became of the entry."""
    if not isinstance(item, casualty.Vitals):
        yield from text(type(item).__name__.lower(), _said(item))
        return
    for name, value in item.model_dump(exclude_none=True).items():
        if vital := _PULSE_BY_HAND if name == "hr" else _VITALS.get(name):
            yield {2: "NM", 3: vital.code, 4: vital.place, 5: number(value), 6: vital.unit, 17: _BY_HAND}
    if item.pain is not None:
        yield {2: "NM", 3: "pain^Pain, 0 to 10^L", 4: "1.8.1.1", 5: item.pain}


def text(code: str, words: str) -> Iterator[Fields]:
    for place, piece in enumerate(pieces(words), 1):
        yield {2: "FT", 3: f"{code}^{_spoken(code).capitalize()}^L", 4: f"1.7.1.{place}", 5: piece}


def _said(item: casualty.Item) -> str:
    parts: tuple[str | None, ...] = ()
    match item:
        case casualty.Triage():
            parts = (item.category,)
        case casualty.Evacuation():
            parts = _spoken(item.precedence), item.carried
        case casualty.Injury():
            parts = _spoken(item.mechanism), _spoken(item.region), item.text
        case casualty.Avpu():
            parts = (item.level,)
        case casualty.Treatment():
            parts = _spoken(item.what), _spoken(item.limb), item.type, item.text
        case casualty.Drug():
            parts = item.name, item.amount, item.route
        case casualty.Note():
            parts = (item.text,)
    return ", ".join(filter(None, parts))


def _spoken(code: str | None) -> str:
    return (code or "").replace("_", " ")
