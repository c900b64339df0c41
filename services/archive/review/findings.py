"""What an exercise's events add up to. No I/O, and no clock."""

import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...common.casualty import Card, fold
from ...common.event import Event

RUN_EVENTS = ("exercise_started", "exercise_paused", "exercise_resumed", "exercise_ended")
EQUIPMENT = ("sensor", "battery", "no_signal")


@dataclass
class Run:
    run: str
    scenario: str
    seed: int | None
    start: float
    end: float | None = None
    """None while it plays, or if it broke off."""
    subjects: list[str] = field(default_factory=list)
    pauses: list[tuple[float, float]] = field(default_factory=list)

    def between(self, first: float, last: float) -> float:
        """Seconds of play: bodies stand still in a pause, so nobody is charged for one."""
        paused = sum(max(0, min(last, end) - max(first, start)) for start, end in self.pauses)
        return max(0, last - first - paused)


@dataclass
class Episode:
    """One alarm, from its first event to its last."""

    subject: str
    kind: str
    events: list[Event]

    def first(self, what: str, since: float = 0) -> Event | None:
        return next((event for event in self.events if event.event == what and event.t >= since), None)

    def heard(self, since: float) -> float | None:
        """The first moment, from `since` on, at which it stood at medium or high priority."""
        standing = False
        for event in self.events:
            if event.t >= since and standing:
                break
            if event.event == "raised" and event.priority != "low":
                if event.t >= since:
                    return event.t
                standing = True
            elif event.event == "cleared":
                standing = False
        return since if standing else None


class Note(NamedTuple):
    t: float
    text: str


@dataclass
class Casualty:
    subject: str
    injuries: list[Note]
    truths: list[tuple[float, dict[str, Any]]]
    changes: list[Note]
    """Of their condition, and of their equipment."""
    treatments: list[Note]
    episodes: list[Episode]
    card: Card
    conditions: list[Note]
    alarm_at: float | None = None
    alarm: Episode | None = None
    acknowledged: Event | None = None

    @property
    def injured_at(self) -> float:
        return self.injuries[0].t

    @property
    def treated_at(self) -> float | None:
        return next((one.t for one in self.treatments if one.t >= self.injured_at), None)

    @property
    def needed_help_at(self) -> float | None:
        return next((t for t, truth in self.truths if truth.get("needs_help") and t >= self.injured_at), None)

    @property
    def missed(self) -> bool:
        return self.needed_help_at is not None and self.alarm is None

    @property
    def outcome(self) -> str:
        return self.conditions[-1].text if self.conditions else "not known"

    def needed_help(self, start: float, end: float) -> bool:
        first = max(0, bisect.bisect_right(self.truths, start, key=lambda one: one[0]) - 1)
        return any(truth.get("needs_help") for t, truth in self.truths[first:] if t <= end)


class Held(NamedTuple):
    episode: Episode
    began: Event
    until: float
    then: str
    needed_help: bool


class Findings(NamedTuple):
    run: Run
    end: float
    casualties: list[Casualty]
    false: list[Event]
    held: list[Held]
    equipment: list[Event]
    raised: int
    """Alarms about a body, true or false."""


def runs(events: Iterable[Event]) -> list[Run]:
    """From the `exercise_*` events, in time order."""
    found: dict[str, Run] = {}
    for event in events:
        details, name = event.details, str(event.details.get("run"))
        if event.event == "exercise_started" and name not in found:
            listed = details.get("subjects")
            subjects = list(map(str, listed)) if isinstance(listed, list) else []
            found[name] = Run(name, str(details.get("scenario", "")), details.get("seed"), event.t, None, subjects)
        elif (run := found.get(name)) and run.end is None:
            if run.pauses and run.pauses[-1][1] > event.t:
                run.pauses[-1] = run.pauses[-1][0], event.t
            if event.event == "exercise_paused":
                run.pauses.append((event.t, float("inf")))
            elif event.event == "exercise_ended":
                run.end = event.t
    return list(found.values())


def review(run: Run, end: float, events: Iterable[Event]) -> Findings:
    """`events` are everyone's, in time order. Those of anybody who was not in the exercise are passed over."""
    theirs: dict[str, list[Event]] = defaultdict(list)
    wearers = set(run.subjects)
    for event in events:
        # A very large exercise lists only some of its wearers at the start.
        ours = event.details.get("run") == run.run if event.event == "truth" else event.subject in wearers
        if ours and event.subject and run.start <= event.t <= end:
            wearers.add(event.subject)
            theirs[event.subject].append(event)

    casualties, false, held, equipment, raised = [], [], [], [], 0
    for subject, own in theirs.items():
        episodes = _episodes(subject, own)
        if casualty := _casualty(subject, own, episodes):
            casualties.append(casualty)
        for episode in episodes:
            first = episode.first("raised")
            if episode.kind in EQUIPMENT:
                equipment += [first] if first else []
                continue
            raised += first is not None
            if first and (casualty is None or first.t < casualty.injured_at):
                false.append(first)
            if began := episode.first("held"):
                after = first or episode.first("cleared")
                until = after.t if after else end
                then = "raised" if first else "ended unheard" if after else "still held"
                held.append(Held(episode, began, until, then, bool(casualty and casualty.needed_help(began.t, until))))
    return Findings(
        run,
        end,
        sorted(casualties, key=lambda one: (one.injured_at, one.subject)),
        sorted(false, key=lambda event: event.t),
        sorted(held, key=lambda one: one.began.t),
        sorted(equipment, key=lambda event: event.t),
        raised,
    )


def _episodes(subject: str, events: Sequence[Event]) -> list[Episode]:
    found: dict[str, Episode] = {}
    for event in events:
        if event.alarm and event.kind:
            found.setdefault(event.alarm, Episode(subject, event.kind, [])).events.append(event)
    return list(found.values())


def _casualty(subject: str, events: Sequence[Event], episodes: list[Episode]) -> Casualty | None:
    def told(*kinds: str) -> list[Note]:
        chosen = (event for event in events if event.event == "truth" and event.kind in kinds)
        return [Note(event.t, str(event.details.get("text") or event.details.get("kind"))) for event in chosen]

    if not (injuries := told("injured")):
        return None
    truths = [(event.t, event.details) for event in events if event.event == "truth" and event.kind == "vitals"]
    card = fold(events)
    treatments = sorted(_recorded(card, events) + [Note(t, f"Took effect: {text}") for t, text in told("treated")])
    casualty = Casualty(
        subject, injuries, truths, told("condition", "fault"), treatments, episodes, card, _conditions(events)
    )
    bodily = [one for one in episodes if one.kind not in EQUIPMENT]
    heard = [(t, one) for one in bodily if (t := one.heard(casualty.injured_at)) is not None]
    if heard:
        casualty.alarm_at, casualty.alarm = min(heard, key=lambda pair: pair[0])
        answers = [answer for t, one in heard if (answer := one.first("acknowledged", t) or one.first("silenced", t))]
        casualty.acknowledged = min(answers, key=lambda event: event.t, default=None)
    return casualty


def _conditions(events: Sequence[Event]) -> list[Note]:
    """A change is told at once, and so can come after the last vitals."""
    field_of = {"vitals": "condition", "condition": "kind"}
    told = (
        (e.t, e.details.get(field_of[e.kind])) for e in events if e.event == "truth" and e.kind and e.kind in field_of
    )
    return [Note(t, str(words)) for t, words in told if words]


def _recorded(card: Card, events: Sequence[Event]) -> list[Note]:
    """Dated when they were entered: a body responds only then, however far back the trainee dates the entry."""
    entered = {event.id: event for event in events}

    def when(identity: str) -> float:
        entry = entered[identity]
        for _ in entered:  # back to the first of a line of corrections
            if (earlier := entered.get(str(entry.details.get("corrects")))) is None:
                break
            entry = earlier
        return entry.t

    care = [(one, ", ".join(filter(None, (one.what, one.limb))).replace("_", " ")) for one in card.treatments]
    drugs = [(one, f"{one.name} {one.amount} {one.route}") for one in card.drugs]
    return [Note(when(one.id), f"On the card: {text}, by {one.by}") for one, text in (*care, *drugs)]
