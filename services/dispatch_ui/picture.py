"""The live picture: the latest that is known of each subject, and how old that is."""

from collections.abc import Callable
from typing import Any

from msgspec import Struct

from ..common.assessment import STATE_WORDS, Assessment, Update
from ..common.grid import Point
from ..common.nine_line import Fix
from ..common.reading import NUMBERS, WORDS, Reading, State
from ..common.rules.model import RuleSet

SILENT_AFTER_S = 17.0  # the assessor says black at 16 s; if it does not, its own silence must not look calm

_URGENCY = list(STATE_WORDS)
_SHOWN = frozenset({*NUMBERS, *WORDS, "strap_state", "strap_confidence"})


class Entry(Struct, gc=False):
    """A subject's last reading and its assessment. They stay through a silence, marked as old."""

    reading: Reading
    assessment: Assessment
    unit: str
    gateway: str
    taken: float
    since: float
    """When the present state began. Both times are on the steady clock."""
    silent: bool = False
    place: Fix | None = None
    """The last position, with its age when the reading was taken, since not every reading has one."""

    @property
    def state(self) -> State:
        return "black" if self.silent else self.assessment.state

    def fix(self, now: float) -> Fix | None:
        return self.place and Fix(self.place.point, self.place.age_s + now - self.taken)

    def urgency(self) -> tuple[int, float]:
        # Someone who went silent while critical is still the first to look for.
        worst = min(_URGENCY.index(self.state), _URGENCY.index(self.assessment.state))
        return worst, (0 if self.state == "green" else self.since)


class Picture:
    def __init__(self, rules_for: Callable[[str], RuleSet]) -> None:
        self.entries: dict[str, Entry] = {}
        self._rules_for = rules_for

    def apply(self, update: Update, now: float) -> None:
        entry = self.entries.get(update.assessment.subject)
        if update.reading is None:
            if entry and not entry.silent:
                entry.silent, entry.since = True, now
            return
        since = entry.since if entry and entry.state == update.assessment.state else now
        taken = now - update.age_s
        place = _place(update.reading) or (entry.fix(taken) if entry else None)
        self.entries[update.reading.subject] = Entry(
            update.reading, update.assessment, update.unit, update.gateway, taken, since, place=place
        )

    def find_silences(self, now: float) -> list[str]:
        found = [
            name for name, entry in self.entries.items() if not entry.silent and now - entry.taken >= SILENT_AFTER_S
        ]
        for name in found:
            self.entries[name].silent, self.entries[name].since = True, now
        return found

    def describe(self, subject: str, now: float) -> dict[str, Any]:
        entry = self.entries[subject]
        assessment, reading, state = entry.assessment, entry.reading, entry.state
        described = {
            "subject": subject,
            "state": state,
            "word": STATE_WORDS[state],
            "confidence": None if entry.silent else assessment.confidence,
            "red_exception": assessment.red_exception and not entry.silent,
            "reasons": ("No readings are arriving",) if entry.silent else assessment.reasons,
            "score": None if entry.silent else assessment.score,
            "trend": {} if entry.silent else assessment.trend,
            "indicators": assessment.indicators,
            "beside": () if entry.silent else assessment.beside,
            "rule_set": assessment.rule_set,
            "age_s": round(now - entry.taken, 1),
            "t": reading.t,
            "unit": entry.unit,
            "gateway": entry.gateway,
            "exercise": bool(reading.exercise),
            "faults": reading.faults or {},
            "sources": reading.sources or {},
            "estimated": reading.estimated or (),
        }
        if entry.silent:
            described["last_state"] = assessment.state
        rules = self._rules_for(subject)
        believed = rules.valid_values(reading)
        for name, value in reading.measured().items():
            if name in _SHOWN and (name in believed or name not in rules.parameters):
                described[name] = value
        return described


def _place(reading: Reading) -> Fix | None:
    if not reading.lat and not reading.lon:  # a receiver with no fix often reports 0, 0
        return None
    point = Point(reading.get("lat"), reading.get("lon"))
    return None if None in point else Fix(point, 0)
