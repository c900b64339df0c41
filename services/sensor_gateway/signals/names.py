"""Signals are known by name, whatever the letter case or trailing punctuation."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

Kind = Literal[
    "ecg",
    "breathing",
    "chest_band",
    "belly_band",
    "pulse",
    "red",
    "infrared",
    "arterial",
    "carotid",
    "sound",
    "cuff",
    "thermistor",
    "acceleration",
]

# Best first: lead II shows the QRS most clearly in most people.
ECG_LEADS = (
    *("II", "MLII", "ECG", "EKG", "I", "III", "V", "MCL", "MCL1", "AVF", "AVL", "AVR"),
    *(f"V{n}" for n in range(1, 7)),
    *("MLI", "MLIII", "ML2", "ML5", "CM5", "CC5", "CS5", "D3", "D4"),
    *(f"MCL{n}" for n in range(2, 7)),
)
AXES = tuple(f"{site}_{axis}" for site in ("CHEST", "ARM", "WRIST") for axis in "XYZ")
_NAMES: dict[Kind, tuple[str, ...]] = {
    "ecg": ECG_LEADS,
    "breathing": ("RESP", "RESPIRATION", "BREATHING", "RSP"),
    "chest_band": ("RC", "THORAX", "THOR", "CHEST_BAND"),
    "belly_band": ("AB", "ABDOMEN", "ABD", "ABDO", "BELLY_BAND"),
    "pulse": ("PLETH", "PPG", "BVP"),
    "red": ("RED",),
    "infrared": ("IR", "INFRARED"),
    "arterial": ("ABP", "ART", "ARTERIAL"),
    "carotid": ("CAROTID",),
    "sound": ("SOUND",),
    "cuff": ("CUFF",),
    "thermistor": ("THERM", "THERMISTOR"),
    "acceleration": AXES,
}
KINDS: dict[str, Kind] = {name: kind for kind, names in _NAMES.items() for name in names}
_FAMILY = re.compile(r"(ECG|EKG|RESP|PLETH|PPG|ABP|ART|SOUND)(?:\d+|[\W_]+(.+))")
_PART: dict[str, dict[str, Kind]] = {
    "RESP": {"CHEST": "chest_band", "BELLY": "belly_band", **{n: k for n, k in KINDS.items() if k.endswith("_band")}},
    **{light: {"RED": "red", "IR": "infrared"} for light in ("PPG", "PLETH")},
}
_ABOUT_A_SIGNAL = re.compile(r".*(RATE|QUALITY|STATUS|PEAKS?|SYS|DIAS?|MEAN)|HR|RR")


class Channel(NamedTuple):
    """One signal of a recording. Its values are whole numbers of `step` from `origin`; a step of 0 is unknown."""

    name: str
    unit: str
    fs: float
    step: float
    origin: float
    given: Kind | None = None
    """The kind, where the name does not say it."""

    @property
    def kind(self) -> Kind | None:
        return self.given or kind_of(self.name)


def tidy(name: str) -> str:
    bare = " ".join("".join(filter(str.isprintable, name.replace("\u00a0", " "))).split())
    return re.sub(r"(?:[^\w)]|_)+$", "", bare[:100]).upper()[:36]


def kind_of(name: str) -> Kind | None:
    if known := KINDS.get(_usual(name)):
        return known
    if (family := _FAMILY.fullmatch(name)) and not _ABOUT_A_SIGNAL.fullmatch(part := (family[2] or "").rstrip(")")):
        return _PART.get(family[1], {}).get(part, KINDS[family[1]])
    return None


def named(channels: Iterable[Channel], names: Mapping[str, str]) -> list[Channel]:
    """Each under a tidy name of its own. `names` maps a file's names to ones that are known."""
    mapped = {tidy(name): _usual(tidy(known)) for name, known in names.items()}
    result: dict[str, Channel] = {}
    for number, channel in enumerate(channels, 1):
        name = tidy(channel.name) or f"SIGNAL {number}"
        known = mapped.get(name) or mapped.get(_usual(name))
        kind = kind_of(known or name)
        name = known if known in AXES and known else _usual(name)
        name = f"{name} {number}" if name in result else name
        unit = "".join(filter(str.isprintable, channel.unit)).strip()[:40]
        result[name] = channel._replace(name=name, unit=unit, given=None if kind == kind_of(name) else kind)
    return list(result.values())


def _usual(name: str) -> str:
    """II for ECG LEAD II, and CHEST_X for CHEST X."""
    lead = re.sub(r"^(E[CK]G[\W_]*)?(LEAD[\W_]*)?", "", name).rstrip(")")
    joined = re.sub(r"[\s.-]+", "_", name)
    return lead if lead in ECG_LEADS else joined if joined in KINDS else name
