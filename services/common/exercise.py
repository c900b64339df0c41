"""The words of an exercise, and the truth that its controller sees and its trainees do not."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .casualty import Care
from .reading import Subject

SIMULATED = "ex-"
"""Begins the id of everyone in a scenario."""

InjuryKind = Literal[
    "bleeding",
    "tension_pneumothorax",
    "blocked_airway",
    "blast",
    "cardiac_arrest",
    "seizure",
    "heat_stroke",
    "hypothermia",
]
FaultKind = Literal["strap_off", "noisy_leads", "radio_shadow", "flat_battery", "corrupted_bytes"]
Severity = Literal["mild", "moderate", "severe"]
Remedy = Literal[Care, "fluid", "cooling", "defibrillation"]
Doing = Literal["rest", "lie", "march", "run", "sprint", "crawl", "carried"]
Rhythm = Literal["sinus", "fibrillation", "asystole"]


class Truth(BaseModel):
    """How a wearer really is, whatever their sensors say."""

    model_config = ConfigDict(frozen=True)

    subject: Subject
    t: float
    hr: float
    """The pulse, so 0 in fibrillation."""
    rr: float
    sys: float
    spo2: float
    core_c: float
    blood_lost: float
    """As a fraction of the blood volume, less what has been put back."""
    doing: Literal[Doing, "convulsing"]
    rhythm: Rhythm
    condition: str
    """In plain words, such as "class III shock", "arrest" or "recovering"."""
    injuries: tuple[InjuryKind, ...] = ()
    faults: tuple[FaultKind, ...] = ()
    lat: float
    lon: float
    needs_help: bool


class Happening(BaseModel):
    model_config = ConfigDict(frozen=True)

    t: float
    subject: Subject
    what: Literal["injured", "fault", "treated", "condition"]
    kind: str
    """The injury, fault or remedy, or the new condition."""
    text: str
