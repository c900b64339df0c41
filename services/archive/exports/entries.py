"""What another station's events may do here. The card counts; its straps, merges and rule choices are only history,
since the ids that they name mean other people at this station."""

import hashlib
from collections.abc import Mapping, Sequence

from ...common import casualty
from ...common.batch import dump
from ...common.event import SIMULATOR_EVENTS, Event
from ...common.links import Links
from ..moment import MARKS
from .native import Identity

ELSEWHERE = "entered_elsewhere"
_CLOSED = "card_closed"
_CARD = (*casualty.KINDS, _CLOSED)
_LOCAL = (*Links.kinds, *SIMULATOR_EVENTS, "roster_person", "roster_removed", "evacuation_request", _CLOSED)
_ONLY_HISTORY = (ELSEWHERE, "acknowledged", *MARKS)
_TELLING = ("name", "birth_date", "battle_roster", "sex", "blood_type")


def adopted(events: Sequence[Event], subject: str, new_ids: Mapping[str, str]) -> list[Event]:
    """`new_ids` replaces those that are taken here by something else."""
    # The end of an exercise wipes its card. That is kept only where it parts one run from the next.
    last_entry = max((one.clock for one in events if one.event in casualty.KINDS), default=0)
    made = []
    for one in events:
        change: dict[str, object] = {"subject": subject, "id": new_ids.get(one.id, one.id)}
        if one.event in casualty.KINDS:
            if corrected := new_ids.get(str(one.details.get("corrects"))):
                change["details"] = one.details | {"corrects": corrected}
        elif (one.clock or one.event in _LOCAL) and one.event not in _ONLY_HISTORY:
            parts_runs = one.event == _CLOSED and one.clock < last_entry
            if not parts_runs:
                told = {"event": one.event, "details": one.details}
                change |= {"id": elsewhere_id(one.id, one.t), "event": ELSEWHERE, "details": told}
        made.append(one.model_copy(update=change))
    return made


def on_the_card(events: Sequence[Event]) -> list[Event]:
    return sorted((one for one in events if one.event in _CARD), key=lambda one: (one.clock, one.id))


def elsewhere_id(identity: str, t: float) -> str:
    """Not the event's own, which must stay free for the event itself: its station may become a twin."""
    return new_id(ELSEWHERE, identity, float(t))


def new_id(*parts: object) -> str:
    return f"imported-{hashlib.sha256(dump(parts)).hexdigest()[:24]}"


def compare(ours: Identity | None, theirs: Identity | None) -> tuple[bool, list[str]]:
    """Whether a name or a battle roster number agrees, and what disagrees."""
    here, there = ({"name": one.name, **one.details} if one else {} for one in (ours, theirs))
    both = {key: (str(here[key]), str(there[key])) for key in _TELLING if here.get(key) and there.get(key)}
    differ = {key: pair for key, pair in both.items() if pair[0].casefold().split() != pair[1].casefold().split()}
    said = [f"{key.replace('_', ' ')} {a!r} here and {b!r} in the zip" for key, (a, b) in differ.items()]
    return bool({"name", "battle_roster"} & (both.keys() - differ.keys())), said


def completed(ours: Identity | None, theirs: Identity) -> Identity:
    """What was entered here stands, and the zip fills the blanks."""
    ours = ours or Identity()
    return Identity(name=ours.name or theirs.name, unit=ours.unit or theirs.unit, details=theirs.details | ours.details)
