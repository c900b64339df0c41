"""Saving and restoring the desk: the live picture in Redis, and whatever a medic must not lose in the journal."""

import logging
import time
from collections.abc import Iterable

import msgspec
from pydantic import TypeAdapter

from ..common.batch import dump
from ..common.checkpoints import Checkpoints
from ..common.clock import steady
from .alarms.ward import Charge, Room, Ward
from .journal import Journal
from .picture import Entry, Picture

log = logging.getLogger(__name__)

_EVERY_S = 1.5  # for timers; an event is saved at once
_CALM_EVERY_S = 7.0  # with a restart on top, still short of a silence

_charge, _room = TypeAdapter(Charge), TypeAdapter(Room)


class Memory:
    def __init__(self, picture: Picture, ward: Ward, checkpoints: Checkpoints, journal: Journal) -> None:
        self._picture, self._ward, self._checkpoints, self._journal = picture, ward, checkpoints, journal
        self._journalled: set[str] = set()
        self._saved_room = b""
        self._saved_at: dict[str, float] = {}

    def restore(self) -> None:
        for subject, saved in (*self._journal.load("entry").items(), *self._checkpoints.load().items()):
            try:
                entry = _moved(msgspec.json.decode(saved, type=Entry), steady() - time.time(), latest=steady())
            except msgspec.DecodeError:
                log.warning("ignoring a checkpoint that cannot be read")
                continue
            if subject not in self._picture.entries or entry.taken > self._picture.entries[subject].taken:
                self._picture.entries[subject] = entry
        self._ward.charges = {
            name: _charge.validate_json(saved) for name, saved in self._journal.load("charge").items()
        }
        self._journalled = set(self._ward.charges)
        for subject, entry in self._picture.entries.items():
            watch = self._ward.charge(subject).watch
            watch.last_state, watch.exercise = entry.assessment.state, entry.assessment.exercise
        if room := self._journal.load("room").get(""):
            self._ward.room = _room.validate_json(room)
            self._ward.room.system.changed_at.clear()

    def save_due(self, subjects: Iterable[str], now: float) -> None:
        """Each subject has a turn of their own, so that a crowd is never saved all at once."""
        due = []
        for subject in subjects:
            since = now - self._saved_at.get(subject, 0)
            if since >= _CALM_EVERY_S or (since >= _EVERY_S and not self._is_calm(subject)):
                due.append(subject)
                self._saved_at[subject] = now
        self.save(due)

    def _is_calm(self, subject: str) -> bool:
        entry, charge = self._picture.entries.get(subject), self._ward.charges.get(subject)
        settled = entry and entry.state == "green" and entry.since <= self._saved_at.get(subject, 0)
        return bool(settled and subject not in self._journalled and not (charge and _worth_keeping(charge)))

    def save(self, subjects: Iterable[str]) -> None:
        """Most subjects are calm and cost only a checkpoint."""
        for subject in subjects:
            entry, charge = self._picture.entries.get(subject), self._ward.charges.get(subject)
            saved = dump(_moved(entry, time.time() - steady())) if entry else None
            self._checkpoints.save(subject, saved)
            if charge and _worth_keeping(charge):
                self._journalled.add(subject)
                self._journal.put("charge", subject, _charge.dump_json(charge))
                self._journal.put("entry", subject, saved)
            elif subject in self._journalled:
                self._journalled.remove(subject)
                self._journal.put("charge", subject, None)
                self._journal.put("entry", subject, None)
        if (room := _room.dump_json(self._ward.room)) != self._saved_room:
            self._saved_room = room
            self._journal.put("room", "", room)
        self._journal.commit()


def _worth_keeping(charge: Charge) -> bool:
    watch = charge.watch
    return bool(
        watch.alarms
        or watch.conditions
        or watch.casualty
        or watch.movement.fallen
        or charge.stand_down
        or charge.taken_by
    )


def _moved(entry: Entry, seconds: float, latest: float = float("inf")) -> Entry:
    """From the steady clock to the wall clock, or back."""
    return msgspec.structs.replace(
        entry, taken=min(entry.taken + seconds, latest), since=min(entry.since + seconds, latest)
    )
