"""Gives each of one source's packets, readings and waveforms its wearer and its time."""

from collections import Counter
from typing import Any

from msgspec import structs

from ..common.commands import AttachList
from ..common.reading import Reading
from ..common.waveform import Waveform
from .wire.packets import Report


class Wearers:
    def __init__(self, gateway: str, subject: str | None, exercise: bool) -> None:
        self._gateway, self._subject, self._exercise = gateway, subject, exercise
        self.straps: AttachList | None = None
        self.counts: Counter[str] = Counter()
        self._named: str | None = None
        self._last_t: dict[str, tuple[float, float]] = {}

    def label(self, event: Report | Reading | Waveform, t: float) -> Reading | Waveform | None:
        """None for a strap that is to be ignored."""
        subject = self._wearer_of(event.sensor) if isinstance(event, Report) else self._subject_of(event.subject)
        if subject is None:
            return None
        if isinstance(event, Report):
            event = event.reading(subject, self._distinct(subject, t))
            t = event.t
        changes: dict[str, Any] = {"subject": subject, "t": round(t, 6)} | (
            {"exercise": True} if self._exercise else {}
        )
        return structs.replace(event, **changes) if isinstance(event, Reading) else event.model_copy(update=changes)

    def _wearer_of(self, sensor: int | str) -> str | None:
        """An attach list overrules --subject, for the sensors that have an id."""
        if self.straps is None or isinstance(sensor, str):
            return self._subject_of(f"{self._gateway}-{sensor}".replace(":", "")[-64:])
        subject = self.straps.subject_of(self._gateway, sensor)
        if sensor not in self.straps.wearers:
            self.counts["packets unassigned" if subject else "packets ignored"] += 1
        return subject

    def _subject_of(self, own_name: str) -> str:
        """--subject names the first wearer heard. A neighbour's strap must not land on the same person."""
        self._named = self._named or own_name
        return self._subject if self._subject and own_name == self._named else own_name

    def _distinct(self, subject: str, t: float) -> float:
        """Identical packets that arrive in one burst get distinct times, so none is taken for a repeat."""
        asked, given = self._last_t.get(subject, (-1.0, -1.0))
        stamp = round(given + 0.001, 3) if asked <= t < given + 0.001 else round(t, 3)
        self._last_t[subject] = t, stamp
        return stamp
