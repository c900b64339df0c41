"""The exercises that simulators are playing to this station: their control, the trainees' treatments, and their end."""

import contextlib
import logging
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from ..common import topics
from ..common.assessment import Update
from ..common.clock import steady
from ..common.exercise import SIMULATED, Truth
from ..common.playing import TAKEN, Break, Control, Injure, Playing, Treat, Turn
from .cards import CLOSED
from .journal import Journal
from .ledger import NotSavedError

if TYPE_CHECKING:
    from .desk import Desk

log = logging.getLogger(__name__)

LOST_AFTER_S = 6.0
_REPEAT_S = 1.0
_IN_FLIGHT_S = 60  # readings that were on their way when the exercise ended
_STATION = "Station"


@dataclass
class Run:
    gateway: str
    playing: Playing
    ended: bool = False
    heard: float = float("-inf")
    truths: dict[str, Truth] = field(default_factory=dict)
    waiting: dict[str, Control] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)

    @property
    def phase(self) -> str:
        return "ended" if self.ended else "lost" if steady() - self.heard >= LOST_AFTER_S else self.playing.phase


_saved = TypeAdapter(tuple[Playing, bool])


class Exercises:
    def __init__(self, desk: "Desk", journal: Journal) -> None:
        self.runs: dict[str, Run] = {}
        """The latest of each gateway's name."""
        self._gone: set[str] = set()
        self._desk, self._journal, self._tend_at = desk, journal, 0.0
        for gateway, saved in journal.load("exercise").items():
            with contextlib.suppress(ValidationError):
                self.runs[gateway] = Run(gateway, *_saved.validate_json(saved))
        desk.chores.append(self._tend)
        desk.screens.columns.append(self._columns)

    def hear(self, gateway: str, payload: bytes, arrived: float) -> None:
        try:
            playing = Playing.model_validate_json(payload)
        except ValidationError:
            log.debug("an exercise's heartbeat from %s cannot be read", gateway)
            return
        run = self.runs.get(gateway)
        if run and run.playing.run != playing.run:
            if run.phase not in ("ended", "lost") or playing.phase == "ended":
                if playing.phase != "ended":
                    self._send(gateway, Control(run=playing.run, id=TAKEN, deed=Turn(do="end")))
                return  # two under one name would be the same wearers twice
            self.close(run)
            run = None
        before = run.playing.phase if run else None
        run = self.runs[gateway] = run or Run(gateway, playing)
        run.playing, run.heard = playing, arrived
        run.truths |= {truth.subject: truth for truth in playing.truths}
        run.answers |= playing.answers
        run.waiting = {key: control for key, control in run.waiting.items() if key not in run.answers}
        if playing.phase == "ended":
            self.close(run)
        elif run.ended:  # it was ended here while it could not hear us
            self._send(gateway, Control(run=playing.run, id="end", deed=Turn(do="end")))
        elif playing.phase != before:
            self._save(run)
            self._desk.screens.touch(self.wearers(run), urgent=True)

    def order(self, run: Run, deed: Turn | Injure | Break | Treat) -> str:
        """Returns the id under which the simulator will answer."""
        control = Control(run=run.playing.run, id=secrets.token_hex(8), deed=deed)
        if isinstance(deed, Turn):  # a pause that was lost must not arrive after its resume
            run.waiting = {key: one for key, one in run.waiting.items() if not isinstance(one.deed, Turn)}
        run.waiting[control.id] = control
        self._send(run.gateway, control)
        return control.id

    def close(self, run: Run, by: str = _STATION) -> None:
        """Its wearers leave the board with their alarms and cards, all of which the archive keeps."""
        if run.ended:
            return
        desk, playing, wearers = self._desk, run.playing, set(self.wearers(run))
        if run.phase == "lost":  # the simulator will never say so
            ended = desk.entry("exercise_ended", by, run=playing.run, scenario=playing.scenario, seed=playing.seed)
            desk.announce([ended.model_copy(update={"exercise": True})])
        with contextlib.suppress(NotSavedError):
            desk.enter(*(desk.entry(CLOSED, by, subject) for subject in sorted(wearers & desk.cards.subjects())))
        events = [
            event for subject in wearers for event in desk.ward.discharge(subject, "The exercise ended", time.time())
        ]
        for subject in wearers:
            del desk.picture.entries[subject]
        if not any(entry.gateway == run.gateway for entry in desk.picture.entries.values()):
            desk.network.dismiss(run.gateway)
        run.ended, run.waiting = True, {}
        self._gone |= wearers
        desk.announce(events)
        desk.refresh(wearers)
        self._save(run)

    def is_over(self, update: Update) -> bool:
        """Late news must not bring an ended exercise's wearer back."""
        run, reading = self.runs.get(update.gateway), update.reading
        return bool(run and run.ended and reading and reading.exercise and reading.t < run.playing.sent + _IN_FLIGHT_S)

    def has_left(self, subject: str) -> bool:
        """A simulated wearer whose exercise is over, though a page may still be open on them."""
        return subject in self._gone and subject.startswith(SIMULATED) and subject not in self._desk.picture.entries

    def is_paused(self, subject: str) -> bool:
        run = self._run_of(subject)
        return run is not None and run.playing.phase == "paused"

    def wearers(self, run: Run) -> Iterator[str]:
        return (subject for subject in self._desk.picture.entries if self._run_of(subject) is run)

    def _run_of(self, subject: str) -> Run | None:
        """None for a real wearer, whatever their name or gateway."""
        entry = self._desk.picture.entries.get(subject)
        run = self.runs.get(entry.gateway) if entry and entry.reading.exercise else None
        return run if run and not run.ended else None

    def _columns(self, subject: str) -> dict[str, Any]:
        return {"paused": True} if self.is_paused(subject) else {}

    def _tend(self) -> None:
        runs = [run for run in self.runs.values() if run.phase in ("running", "paused")]
        if not runs or steady() < self._tend_at:
            return
        self._tend_at = steady() + _REPEAT_S
        for subject in self._desk.cards.subjects():
            if run := self._run_of(subject):
                for key, deed in self._treatments(subject):
                    if key not in run.answers:
                        run.waiting[key] = Control(run=run.playing.run, id=key, deed=deed)
        for run in runs:
            for control in run.waiting.values():
                self._send(run.gateway, control)

    def _treatments(self, subject: str) -> Iterator[tuple[str, Treat]]:
        """A correction treats anew only if it changes what was done, or to which limb."""
        cards = self._desk.cards
        card = cards.card(subject)
        given = [(one.id, Treat(do="treat", subject=subject, what=one.what, limb=one.limb)) for one in card.treatments]
        given += [(one.id, Treat(do="treat", subject=subject, what="fluid")) for one in card.drugs if one.fluid]
        for entry_id, deed in given:
            if (first := cards.original(entry_id)).exercise:
                yield f"{first.id} {deed.what} {deed.limb}", deed

    def _send(self, gateway: str, control: Control) -> None:
        self._desk.publish(topics.to_gateway("commands", gateway), control.model_dump_json().encode())

    def _save(self, run: Run) -> None:
        bare = run.playing.model_copy(update={"truths": [], "answers": {}})
        self._journal.put("exercise", run.gateway, _saved.dump_json((bare, run.ended)))
        self._journal.commit()
