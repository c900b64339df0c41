"""People's actions go into the ledger, which is what twins copy. Those that come from a twin take effect here."""

import contextlib
from collections.abc import Callable, Mapping, Sequence

from ...common.event import Event
from ...common.links import Links
from ..alarms.ward import Moment, Ward
from ..ledger import Ledger, NotSavedError
from ..picture import Picture
from . import deeds

_MOST_AGES = 10_000


class Actions:
    def __init__(self, ledger: Ledger, ward: Ward, picture: Picture, links: Links, steady: Callable[[], float]) -> None:
        self._ledger, self._ward, self._picture, self._links, self._steady = ledger, ward, picture, links, steady
        self._unsaved: list[Event] = []
        self._done_at: dict[str, float] = {}
        """By the steady clock, so it does not outlast the process."""

    def keep(self, events: Sequence[Event]) -> Sequence[Event]:
        """The same events, each action with its place in the ledger. A full disk delays that, and not the action."""
        actions = [self._with_evidence(event) for event in events if not event.clock and deeds.is_action(event)]
        if not actions:
            return events
        self._date({action.id: 0.0 for action in actions})
        self._unsaved += actions
        return list({event.id: event for event in (*events, *actions, *self.save())}.values())

    def save(self) -> list[Event]:
        with contextlib.suppress(NotSavedError):
            saved, self._unsaved = self._ledger.add(self._unsaved) if self._unsaved else [], []
            return saved
        return []

    def ages(self, entries: Sequence[Event]) -> dict[str, float]:
        return {entry.id: self._steady() - self._done_at[entry.id] for entry in entries if entry.id in self._done_at}

    def follow(self, new: Sequence[Event], ages: Mapping[str, float], moment: Moment) -> list[Event]:
        """Give effect to a twin's entries, which are in the ledger by now. Returns what that caused."""
        self._date({entry.id: ages[entry.id] for entry in new if entry.id in ages})
        events, marked = [], set()
        for entry in new:
            if entry.subject is None:  # a system alarm is each station's own
                continue
            subject = self._links.owner(entry.subject, entry.t)
            if entry.event == "acknowledged":
                events += deeds.acknowledge(self._ward, subject, entry, ages.get(entry.id), *moment)
            elif entry.event in deeds.MARKS and (not entry.exercise or subject in self._picture.entries):
                marked.add(subject)  # the wearers of an exercise that is over do not come back
        for subject in sorted(marked):
            events += self._mark(subject, {entry.id for entry in new}, ages, moment)
        return events

    def _mark(self, subject: str, new: set[str], ages: Mapping[str, float], moment: Moment) -> list[Event]:
        marks = [
            entry
            for one in {subject, *(alias.subject for alias in self._links.former(subject))}
            for entry in self._ledger.of(one)
            if entry.event in deeds.MARKS and self._links.owner(one, entry.t) == subject
        ]
        words, events = deeds.last_words(marks, new), []
        order = words.get("stood_down")
        leaves = order is not None and order.event == "stood_down"
        if order and leaves and not deeds.may_stand_down(self._ward, subject, ages.get(order.id), moment.now):
            back = {"id": f"back-{order.id}", "t": moment.t, "event": "brought_back", "reason": "A new alarm"}
            words["stood_down"] = Event.model_validate(back | {"subject": subject, "exercise": order.exercise})
            events.append(words["stood_down"])  # so that they return to the twin's board too
        shown = self._picture.entries.get(subject)
        return events + deeds.mark(self._ward, subject, words, silent=shown is None or shown.silent)

    def _with_evidence(self, event: Event) -> Event:
        """An acknowledgement says how far the subject's readings had got, by their gateway's clock."""
        if event.event != "acknowledged" or event.subject is None:
            return event
        seen_t = event.details["raised_t"]
        if shown := self._picture.entries.get(event.subject):
            silence_s = self._steady() - shown.taken if event.kind == "no_signal" else 0
            seen_t = max(seen_t, shown.reading.t + silence_s)
        return event.model_copy(update={"details": event.details | {"seen_t": seen_t}})

    def _date(self, ages: Mapping[str, float]) -> None:
        self._done_at |= {identity: self._steady() - age_s for identity, age_s in ages.items()}
        while len(self._done_at) > _MOST_AGES:
            del self._done_at[next(iter(self._done_at))]
