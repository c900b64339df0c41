"""Signals are known by name, whatever the letter case or trailing punctuation."""

import re
from typing import Literal, NamedTuple

Kind = Literal["ecg", "breathing", "pulse"]

# Best first: lead II shows the QRS most clearly in most people.
ECG_LEADS = (
    "II",
    "MLII",
    "ECG",
    "EKG",
    "I",
    "III",
    "V",
    "MCL",
    "MCL1",
    "AVF",
    "AVL",
    "AVR",
    *(f"V{n}" for n in range(1, 7)),
)
KINDS: dict[str, Kind] = {**dict.fromkeys(ECG_LEADS, "ecg"), "RESP": "breathing", "PLETH": "pulse", "PPG": "pulse"}


class Channel(NamedTuple):
    """One signal of a recording. Its values are whole numbers of `step` from `origin`."""

    name: str
    unit: str
    fs: float
    step: float
    origin: float

    @property
    def kind(self) -> Kind | None:
        return KINDS.get(self.name)


def tidy(name: str) -> str:
    return re.sub(r"[\W_]+$", "", name.strip()).upper()
