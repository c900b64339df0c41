"""Whose records are whose. Nothing stored is ever rewritten: links say how to read it, the same way everywhere.

A merge moves everything that belongs to one id, within a span, to another. Merges apply once each, in the ledger's
order, so they cannot loop. A relabelling comes before them all, and moves only what a strap reported.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from .event import Event
from .reading import LATEST_TIME, Subject


class Alias(NamedTuple):
    """What is stored under `subject`, from `start` up to but not including `end`."""

    subject: str
    start: float
    end: float


class Link(BaseModel):
    former: Subject
    survivor: Subject
    start: float = 0
    end: float = LATEST_TIME

    def covers(self, t: float) -> bool:
        return self.start <= t < self.end


class Confirmation(BaseModel):
    """A gateway has taken up a list: what it had mislabelled until then, and the merges whose ids are now free."""

    relabelled: list[Link] = []
    doubtful: list[Link] = []
    """Mislabelled too, but among readings that do belong to the former wearer."""
    ended: dict[str, float] = {}


class Links:
    kinds = ("merged", "unmerged", "straps_confirmed")

    def __init__(self) -> None:
        self.revision = 0
        self.reset()

    def reset(self) -> None:
        self.merges: dict[str, Link] = {}
        """Those that stand, by the id of their entry."""
        self.entries: dict[str, Event] = {}
        self.relabelled: list[Link] = []
        self.doubtful: list[Link] = []
        self.revision += 1

    def apply(self, entry: Event) -> None:
        self.revision += 1
        try:
            if entry.event == "merged":
                link = Link.model_validate(entry.details | {"survivor": entry.subject})
                if link.former != link.survivor:
                    self.merges[entry.id], self.entries[entry.id] = link, entry
                return
            news = Confirmation.model_validate(entry.details)
        except ValidationError:
            return
        if entry.event == "unmerged":
            self.merges.pop(str(entry.details.get("merge")), None)
        self.relabelled += news.relabelled
        self.doubtful += news.doubtful
        for merge in news.ended.keys() & self.merges.keys():
            self.merges[merge].end = min(self.merges[merge].end, news.ended[merge])

    def owner(self, subject: str, t: float) -> str:
        for link in self.merges.values():
            if link.former == subject and link.covers(t):
                subject = link.survivor
        return subject

    def former(self, subject: str) -> list[Alias]:
        """Earlier ids whose records, in that span, now belong to this subject."""
        if not any(link.survivor == subject for link in self.merges.values()):
            return []
        held = [Alias(subject, 0, LATEST_TIME)]
        for link in reversed(self.merges.values()):
            held = [*_without(held, link), *_brought(held, link)]
        return sorted((alias for alias in held if alias.subject != subject), key=lambda alias: alias.start)

    def sources(self, subject: str, from_straps: bool) -> list[Alias]:
        """Where a subject's records are stored. An id that was merged into another still reads as it did."""
        owned = [Alias(subject, 0, LATEST_TIME + 1), *self.former(subject)]
        held = owned
        for link in reversed(self.relabelled if from_straps else []):  # of two that disagree, the earlier holds
            held = [*_without(held, link), *_brought(owned, link)]
        return held


def _brought(held: list[Alias], link: Link) -> Iterator[Alias]:
    for subject, start, end in held:
        if subject == link.survivor and max(start, link.start) < min(end, link.end):
            yield Alias(link.former, max(start, link.start), min(end, link.end))


def _without(held: list[Alias], link: Link) -> Iterator[Alias]:
    for alias in held:
        if alias.subject != link.former or link.start >= link.end:
            yield alias
            continue
        ends = alias._replace(end=min(alias.end, link.start)), alias._replace(start=max(alias.start, link.end))
        yield from (part for part in ends if part.start < part.end)
