"""What a medic does about who someone is: name them, merge them, undo that, or move a strap."""

import itertools
import re
from typing import Any

from ..common.errors import InputError
from ..common.event import Event
from ..common.links import Link
from ..common.reading import LATEST_TIME
from .desk import Desk
from .straps import Strap


def strap_of(desk: Desk, subject: str) -> Strap | None:
    """The strap whose packets go to this subject now."""
    straps, heard = desk.identity.straps, desk.identity.heard_on(subject)
    return straps.worn.get(subject) or (heard if heard and straps.subject_of(heard) == subject else None)


def move_strap(desk: Desk, by: str, subject: str, to: str) -> None:
    """From now on. What it has reported so far stays where it is."""
    _check_listed(desk, to)
    if (strap := strap_of(desk, subject)) is None:
        raise InputError(f"{subject} has no strap to move.")
    desk.enter(desk.entry("roster_person", by, to, **desk.identity.straps.person_with(to, strap)))


def name(desk: Desk, by: str, subject: str, called: str) -> str:
    """Returns their id. A strap's own id is not kept, since someone else may wear that strap later."""
    identity = desk.identity
    if subject in identity.straps.people:
        raise InputError(f"{subject} is on the roster already; change the name there.")
    if (strap := strap_of(desk, subject)) is None:
        desk.enter(desk.entry("roster_person", by, subject, subject=subject, name=called))
        return subject
    stem = "-".join(re.findall(r"[^\W_]+", called.lower()))[:40] or "casualty"
    used = {*desk.ward.charges, *identity.straps.people, *(link.former for link in identity.links.merges.values())}
    ids = (f"{stem}.{number}" for number in itertools.count(identity.first_serial))  # no strap's own id has a dot
    survivor = next(one for one in ids if one not in used and not desk.ledger.of(one))
    _merge(desk, by, subject, survivor, {"subject": survivor, "name": called, **strap._asdict()}, None)
    return survivor


def merge(desk: Desk, by: str, former: str, survivor: str, since: float | None) -> None:
    _check_listed(desk, survivor)
    now, straps = desk.moment().t, desk.identity.straps
    if former == survivor or desk.identity.owner(survivor, now) != survivor:
        raise InputError(f"{survivor} is the same person already, or was merged into someone else.")
    if since is not None and since >= now:
        raise InputError("A merge cannot begin in the future.")
    strap, worn = strap_of(desk, former), _is_worn(desk, survivor) and strap_of(desk, survivor)
    if strap and worn and _is_worn(desk, former):
        raise InputError(f"{survivor} is wearing strap {worn}, so these look like two people. Move that strap first.")
    _merge(desk, by, former, survivor, straps.person_with(survivor, strap) if strap and not worn else None, since)


def undo(desk: Desk, by: str, merge_id: str) -> str:
    """Returns the former id, which gets back its records and, while the strap has not moved on, its strap."""
    identity, straps = desk.identity, desk.identity.straps
    if (link := identity.links.merges.get(merge_id)) is None:
        raise InputError("That merge does not stand.")
    made, now = identity.links.entries[merge_id], desk.moment().t
    if identity.owner(link.survivor, made.t) != link.survivor:
        raise InputError(f"{link.survivor} was merged again since. Undo that first.")
    was, relabelled, entries = made.details, [], list[Event]()
    strap = Strap(was["gateway"], was["sensor_id"]) if "gateway" in was else None
    returns = strap is not None and straps.worn.get(link.survivor) == strap
    if strap:  # since the merge, the gateway has sent this person's readings under the survivor's id
        left = next((move.t for move in straps.moves(strap) if move.t > made.t and move.before == link.survivor), now)
        ahead = identity.ahead(strap.gateway)
        relabelled = [Link(former=link.survivor, survivor=link.former, start=made.t + ahead, end=left + ahead)]
    if returns and was.get("named"):
        entries.append(desk.entry("roster_removed", by, link.survivor))
    elif returns:
        own = Strap(*was["survivor_strap"]) if was.get("survivor_strap") else None
        free = own if own and straps.subject_of(own) not in straps.worn else None
        entries.append(desk.entry("roster_person", by, link.survivor, **straps.person_with(link.survivor, free)))
    if person := was.get("former_person"):
        entries.append(
            desk.entry("roster_person", by, link.former, **person, **(strap._asdict() if strap and returns else {}))
        )
    details = {"merge": merge_id, "former": link.former, "relabelled": [one.model_dump() for one in relabelled]}
    desk.enter(desk.entry("unmerged", by, link.survivor, **details), *entries)
    _hand_back(desk, link, was, strap if returns else None)
    return link.former


def _hand_back(desk: Desk, link: Link, was: dict[str, Any], strap: Strap | None) -> None:
    identity = desk.identity
    if strap:
        identity.handed_back[link.survivor, strap] = link.former
    entry = desk.picture.entries.get(link.survivor)
    theirs = identity.heard_on(link.survivor) == strap if strap else entry and entry.gateway == was.get("heard_through")
    if theirs and (strap or link.end == LATEST_TIME):
        identity.carry(link.survivor, link.former)
        charge = desk.ward.charge(link.survivor)
        charge.watch.casualty, charge.taken_by = was.get("survivor_marks", (False, None))
        desk.refresh({link.survivor})


def _merge(desk: Desk, by: str, former: str, survivor: str, person: dict[str, Any] | None, since: float | None) -> None:
    identity, straps = desk.identity, desk.identity.straps
    heard, own = identity.heard_on(former), desk.ward.charge(survivor)
    entries = [desk.entry("roster_person", by, survivor, **person)] if person else []
    now = entries[0].t if entries else desk.moment().t
    # A strap's own id stood for somebody else until it was last merged or given up.
    freed = [link.end for link in identity.links.merges.values() if link.former == former and link.end <= now]
    if heard and former not in straps.people:
        undone = {made.t for key, made in identity.links.entries.items() if key not in identity.links.merges}
        moves = itertools.pairwise(straps.moves(heard))
        freed += [back.t for away, back in moves if back.after == former and away.t not in undone]
    details: dict[str, Any] = {
        "former": former,
        "start": max(freed, default=0) if since is None else since,
        "named": survivor not in straps.people,
        "heard_through": desk.picture.entries[former].gateway if former in desk.picture.entries else None,
        "survivor_strap": straps.worn.get(survivor),
        "survivor_marks": (own.watch.casualty, own.taken_by),
    }
    if person:  # the span stays open until the gateway has stopped using the old id
        details |= {key: person[key] for key in Strap._fields}
    elif heard:
        details["end"] = now + max(identity.ahead(heard.gateway), 0)
    if former in straps.people:
        details["former_person"] = straps.person_with(former, None)
        entries.append(desk.entry("roster_removed", by, former))
    desk.enter(*entries, desk.entry("merged", by, survivor, **details).model_copy(update={"t": now}))
    identity.carry(former, survivor)


def _is_worn(desk: Desk, subject: str) -> bool:
    entry = desk.picture.entries.get(subject)
    return entry is not None and entry.state not in ("black", "blue")


def _check_listed(desk: Desk, subject: str) -> None:
    if subject not in desk.identity.straps.people:
        raise InputError(f"{subject} is not on the roster.")
