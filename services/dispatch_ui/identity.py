"""Who is who: gets each attach list to its gateway, and keeps the board true when a strap or a name changes."""

import contextlib
from typing import TYPE_CHECKING, Any

from ..common import topics
from ..common.assessment import Update
from ..common.clock import steady
from ..common.commands import FIXED_LIST
from ..common.links import Alias, Confirmation, Links
from ..common.reading import LATEST_TIME, Reading
from ..common.status import Adoption
from .alarms.ward import StandDown
from .carry_over import carry_over, readdressed
from .ledger import NotSavedError
from .network import DOWN_AFTER_S
from .straps import Strap, Straps

if TYPE_CHECKING:
    from .desk import Desk

_TEND_EVERY_S = 0.5
_IN_FLIGHT_S = 3.0  # readings under the old name may still be on their way
_CLOCK_WRONG_S = 2.0
_STATION = "Station"


class Identity:
    def __init__(self, desk: "Desk") -> None:
        self.links, self.straps = Links(), Straps()
        self.handed_back: dict[tuple[str, Strap], str] = {}
        """After an undone merge: whose readings these are, until the gateway has heard of it."""
        self.first_serial = 1
        """For the ids that are made from names. Twins differ in it, or a split could make two Smiths one person."""
        self._desk, self._tend_at = desk, 0.0
        self._confirmed: dict[str, Adoption] = {}
        self._released: dict[str, float] = {}
        desk.ledger.show_in(self.links)
        desk.ledger.show_in(self.straps)
        desk.screens.columns.append(self._columns)
        desk.chores.append(self._tend)

    @property
    def revision(self) -> int:
        return self.links.revision

    def former(self, subject: str) -> list[Alias]:
        return self.links.former(subject)

    def owner(self, subject: str, t: float) -> str:
        return self.links.owner(subject, t)

    def readdress(self, update: Update) -> Update:
        """Send news that still comes under an old id to the person it is about."""
        if (reading := update.reading) is None:
            return update
        subject = reading.subject
        if (self.handed_back or update.history) and (strap := _strap_of(reading, update.gateway)):
            if (owner := self.handed_back.get((subject, strap))) and self.straps.subject_of(strap) == owner:
                subject = owner
            moves = self.straps.moves(strap) if update.history else []
            past = [move for move in moves if move.t + self.ahead(strap.gateway) <= reading.t]
            if any(move.before == subject for move in past):
                subject = past[-1].after
        subject = self.links.owner(subject, reading.t)
        return update if subject == reading.subject else readdressed(update, subject)

    def heard_on(self, subject: str) -> Strap | None:
        entry = self._desk.picture.entries.get(subject)
        if not entry or not (strap := _strap_of(entry.reading, entry.gateway)):
            return None
        # Otherwise the sender named the subject itself, and no attach list has a say in it.
        by_list = subject.rstrip("+") == str(strap) or any(move.after == subject for move in self.straps.moves(strap))
        return strap if by_list else None

    def is_unassigned(self, subject: str) -> bool:
        strap, people = self.heard_on(subject), self.straps.people
        return bool(people) and subject not in people and strap is not None and subject.rstrip("+") == str(strap)

    def held_by(self, gateway: str) -> Adoption | None:
        peer = self._desk.network.gateways.get(gateway)
        return peer.status.attach if peer and peer.status else None

    def list_state(self, gateway: str) -> str:
        """none, confirmed, unconfirmed, or foreign when the gateway holds a newer list from another station."""
        ours, held = self.straps.attach_list(gateway).version, self.held_by(gateway)
        theirs = held.version if held and (ours or held.version != FIXED_LIST) else 0
        return "foreign" if theirs > ours else "unconfirmed" if theirs < ours else "confirmed" if ours else "none"

    def ahead(self, gateway: str) -> float:
        """How far a gateway's clock is ahead of ours, where that is more than a heartbeat's delay could explain."""
        peer = self._desk.network.gateways.get(gateway)
        ahead = peer.status.sent - self._desk.moment().t + steady() - peer.status_heard if peer and peer.status else 0
        return ahead if abs(ahead) >= _CLOCK_WRONG_S else 0

    def carry(self, former: str, survivor: str) -> None:
        desk = self._desk
        events = carry_over(desk.picture, desk.ward, former, survivor, desk.moment().t)
        desk.announce(events)
        desk.refresh({former, survivor})

    def _columns(self, subject: str) -> dict[str, Any]:
        columns: dict[str, Any] = {"unassigned": self.is_unassigned(subject)} if self.straps.people else {}
        if self._desk.picture.entries[subject].silent and self._has_lost_strap(subject):
            columns["reasons"] = ("Not being watched: their strap was moved",)
        return columns

    def _has_lost_strap(self, subject: str) -> bool:
        strap = self.heard_on(subject)
        if strap is None or subject in self.straps.worn or self.list_state(strap.gateway) != "confirmed":
            return False
        return self.straps.subject_of(strap) != subject

    def _tend(self) -> None:
        if steady() < self._tend_at:
            return
        self._tend_at, desk = steady() + _TEND_EVERY_S, self._desk
        for name in self.straps.gateways.keys() & desk.network.gateways.keys():
            state, peer = self.list_state(name), desk.network.gateways[name]
            if state == "unconfirmed" and peer.status and steady() - peer.status_heard < DOWN_AFTER_S:
                payload = self.straps.attach_list(name).model_dump_json().encode()
                desk.publish(topics.to_gateway("commands", name), payload)
            if state != "foreign" and (held := self.held_by(name)) and held != self._confirmed.get(name):
                with contextlib.suppress(NotSavedError):  # it is tried again
                    self._confirm(name, held)
        if not self.links.merges and not self.straps.gateways:
            return
        merged, late = {link.former for link in self.links.merges.values()}, steady() - _IN_FLIGHT_S
        for subject, entry in [
            pair for pair in desk.picture.entries.items() if pair[1].taken < late or pair[0] in merged
        ]:
            if (owner := self.owner(subject, entry.reading.t)) != subject:
                self.carry(subject, owner)
            elif entry.taken < late and self._released.get(subject) != entry.reading.t:
                self._release_if_strapless(subject)

    def _confirm(self, gateway: str, held: Adoption) -> None:
        desk, ahead = self._desk, self.ahead(gateway)
        # Someone who is heard through another gateway meanwhile has readings of their own in that span.
        elsewhere = {subject for subject, strap in self.straps.worn.items() if strap.gateway != gateway}
        late = self.straps.mislabelled(gateway, held, ahead, {made.t for made in self.links.entries.values()})
        ended = {
            merge: max(held.since, held.since - ahead)
            for merge, link in self.links.merges.items()
            if link.end == LATEST_TIME
            and (made := self.links.entries[merge]).details.get("gateway") == gateway
            and held.version >= int(made.t * 1000)
        }
        if late or ended:
            sure = [link for link in late if link.former not in elsewhere]
            news = Confirmation(relabelled=sure, doubtful=[link for link in late if link not in sure], ended=ended)
            entry = desk.entry("straps_confirmed", _STATION, gateway=gateway, **news.model_dump())
            desk.enter(entry.model_copy(update={"id": f"straps-{gateway}-{held.version}"}))
        self._confirmed[gateway] = held

    def _release_if_strapless(self, subject: str) -> None:
        """Someone who is well leaves the board with their strap. Anyone else stays, and their silence sounds."""
        if not self._has_lost_strap(subject):
            return
        desk = self._desk
        entry, charge = desk.picture.entries[subject], desk.ward.charge(subject)
        self._released[subject] = entry.reading.t
        unwell = entry.assessment.state in ("red", "yellow") or any(
            a.physiological for a in charge.watch.alarms.values()
        )
        if not (unwell or charge.watch.casualty or charge.stand_down):
            order = StandDown(_STATION, desk.moment().t, "strap moved")
            desk.announce(desk.ward.stand_down(subject, order, silent=True))
            desk.record("stood_down", _STATION, subject, reason=order.reason)


def _strap_of(reading: Reading, gateway: str) -> Strap | None:
    return Strap(gateway, reading.sensor_id) if reading.sensor_id is not None else None
