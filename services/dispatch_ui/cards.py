"""Everyone's casualty card, as a view of the ledger."""

from typing import Any

from ..common.casualty import KINDS, Card, fold
from ..common.event import Event
from .identity import Identity

CLOSED = "card_closed"
"""An exercise has ended, so its call sign begins the next one with a blank card."""

_BLANK = Card()


class Cards:
    kinds = (*KINDS, CLOSED)

    def __init__(self, identity: Identity) -> None:
        self.revision = 0
        self._identity = identity
        self._originals: dict[str, Event] = {}
        """By an entry's id, the first of its line of corrections. A correction belongs to whoever that does."""
        self._filed: dict[str, list[Event]] = {}
        self._folded: dict[str, tuple[list[Event], Card]] = {}

    def reset(self) -> None:
        self._originals, self._filed, self._folded = {}, {}, {}
        self.revision += 1

    def apply(self, entry: Event) -> None:
        if entry.event == CLOSED and (subject := entry.subject):
            self._filed[subject] = [one for one in self._filed.get(subject, ()) if not self.original(one.id).exercise]
            self.revision += 1
            return
        original = self._originals[entry.id] = self._originals.get(str(entry.details.get("corrects")), entry)
        if original.subject:
            self._filed.setdefault(original.subject, []).append(entry)
        self.revision += 1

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
        if not (entries := self.entries(subject)):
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
        card = self.card(subject)
        return {"triage": card.triage and card.triage.category, "tourniquet_at": card.tourniquet_at}
