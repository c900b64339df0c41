"""Everyone's casualty card, as a view of the ledger."""

from typing import Any

from ..common.casualty import KINDS, Card, fold
from ..common.event import Event
from ..common.exercise import SIMULATED
from .identity import Identity
from .picture import Picture

CLOSED = "card_closed"
"""An exercise has ended, so its call sign begins the next one with a blank card."""

_BLANK = Card()
_NO_COLUMNS = {"triage": None, "tourniquet_at": None}


class Cards:
    kinds = (*KINDS, CLOSED)

    def __init__(self, identity: Identity, picture: Picture) -> None:
        self.revision = 0
        self._identity, self._picture = identity, picture
        self._pretended: dict[str, bool] = {}
        """Whoever has entries from an exercise, and whether they were still in one when last looked at."""
        self._originals: dict[str, Event] = {}
        """By an entry's id, the first of its line of corrections. A correction belongs to whoever that does."""
        self._filed: dict[str, list[Event]] = {}
        self._folded: dict[str, tuple[list[Event], Card]] = {}

    def reset(self) -> None:
        self._originals, self._filed, self._folded, self._pretended = {}, {}, {}, {}
        self.revision += 1

    def apply(self, entry: Event) -> None:
        if entry.event == CLOSED and (subject := entry.subject):
            self._filed[subject] = [one for one in self._filed.get(subject, ()) if not self.original(one.id).exercise]
            self._pretended.pop(subject, None)
            self.revision += 1
            return
        original = self._originals[entry.id] = self._originals.get(str(entry.details.get("corrects")), entry)
        if original.subject:
            self._filed.setdefault(original.subject, []).append(entry)
            if original.exercise:
                self._pretended.setdefault(self.owner(entry), True)
        self.revision += 1

    def tend(self) -> None:
        """A card also changes when its subject leaves an exercise, which no entry tells of."""
        if (now := {subject: self.in_exercise(subject) for subject in self._pretended}) != self._pretended:
            self._pretended = now
            self.revision += 1

    def in_exercise(self, subject: str) -> bool:
        if entry := self._picture.entries.get(subject):
            return bool(entry.reading.exercise)
        # A card, and a page that is open on it, can outlast its tile.
        return subject.startswith(SIMULATED) or any(one.exercise for one in self.entries(subject)[-1:])

    def original(self, entry_id: str) -> Event:
        return self._originals[entry_id]

    def find(self, entry_id: str) -> Event | None:
        original = self._originals.get(entry_id)
        filed = self._filed.get(original.subject or "", ()) if original else ()
        return next((entry for entry in filed if entry.id == entry_id), None)

    def entries(self, subject: str) -> list[Event]:
        """In the ledger's order, with those that were corrected and those made under a former id."""
        ids = {subject, *(alias.subject for alias in self._identity.former(subject))} if self._filed else ()
        theirs = [entry for one in ids for entry in self._filed.get(one, ()) if self.owner(entry) == subject]
        return sorted(theirs, key=lambda entry: (entry.clock, entry.id))

    def card(self, subject: str) -> Card:
        """What was only pretended is no part of a real person's card."""
        if (entries := self.entries(subject)) and not self.in_exercise(subject):
            entries = [entry for entry in entries if not entry.exercise]
        if not entries:
            return _BLANK
        if subject not in self._folded or self._folded[subject][0] != entries:
            self._folded[subject] = entries, fold(entries)
        return self._folded[subject][1]

    def subjects(self) -> set[str]:
        """Everyone for whom something stands on a card."""
        owners = {self.owner(entry) for filed in self._filed.values() for entry in filed}
        return {subject for subject in owners if self.card(subject) != _BLANK}

    def owner(self, entry: Event) -> str:
        original = self._originals[entry.id]
        return self._identity.owner(original.subject or "", original.t)

    def columns(self, subject: str) -> dict[str, Any]:
        if subject not in self._filed and not self._identity.links.merges:
            return _NO_COLUMNS
        card = self.card(subject)
        return {"triage": card.triage and card.triage.category, "tourniquet_at": card.tourniquet_at}
