"""Dispatch on the bus. Everything here runs on the web server's event loop, so nothing needs a lock."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import msgspec
from pydantic import ValidationError

from ..common import topics
from ..common.assessment import Bulletin, Update
from ..common.bus import Bus, Message
from ..common.checkpoints import Checkpoints
from ..common.clock import steady
from ..common.event import Event
from ..common.post import Post
from ..common.rules.model import RuleSet
from ..common.status import Status
from .alarms.ward import Moment, Ward
from .cards import Cards
from .clocks import clock_problems
from .cuffs import CuffSender
from .evacuations import Evacuations
from .exercises import Exercises
from .identity import Identity
from .journal import Journal
from .ledger import Ledger
from .memory import Memory
from .network import Network
from .orderly import Orderly
from .picture import Picture
from .references import References
from .roster import Roster
from .rule_book import RuleBook
from .screens import Screens
from .twins.actions import Actions
from .voices import Voices
from .waves import Waves
from .webhook import Webhook

log = logging.getLogger(__name__)

NAME = "dispatch"
SUBSCRIPTIONS = (
    topics.from_service("updates"),
    topics.from_service("status"),
    topics.from_gateway("status"),
    topics.from_gateway("waveforms"),
    topics.from_gateway("exercise"),
    topics.to_service("receipts", NAME),
)

_TICK_S = 0.25
_SAVE_EVERY_S = 0.5
_SWEEP_EVERY_S = 1e-4  # for each subject. The assessor tells of a silence first, so this is only its backstop
_STARTING_S = 15.0  # the other parts start when we do; the board says so, but it is no alarm yet

_bulletin = msgspec.json.Decoder(Bulletin)


class Desk:
    def __init__(
        self,
        rules: RuleSet,
        bus: Bus,
        post: Post,
        checkpoints: Checkpoints,
        journal: Journal,
        ledger: Ledger,
        webhook: Webhook | None,
    ) -> None:
        self.network, self.waves = Network(), Waves()
        self.ledger = ledger
        self.roster = Roster()
        ledger.show_in(self.roster)
        self.evacuations = Evacuations()
        ledger.show_in(self.evacuations)
        self.references = References()
        ledger.show_in(self.references)
        self.chores: list[Callable[[], None]] = []
        """Called a few times a second."""
        self.troubles: list[Callable[[], dict[str, str]]] = []
        """Each adds to the station's problems."""
        self.rule_book = RuleBook(rules)
        ledger.show_in(self.rule_book)
        self.picture, self.ward = Picture(self.rule_book.rules_for), Ward(self.rule_book.rules_for)
        self.screens = Screens(self.picture, self.ward)
        self.identity = Identity(self)
        self.actions = Actions(ledger, self.ward, self.picture, self.identity.links, steady)
        self.chores.append(lambda: self.announce(self.actions.save()))
        self.cards = Cards(self.identity, self.picture)
        ledger.show_in(self.cards)
        self.chores.append(self.cards.tend)
        self.orderly = Orderly(self.rule_book, self.cards, self.identity, self.network, self.publish)
        self.chores.append(self.orderly.tend)
        self.chores.append(CuffSender(self.cards, self.identity, self.network, self.publish).tend)
        self.screens.columns.append(self.cards.columns)
        self.screens.columns.append(self.roster.columns)
        self.exercises, self.broker = Exercises(self, journal), bus.address
        self._bus, self._post, self._checkpoints, self._journal, self._webhook = (
            bus,
            post,
            checkpoints,
            journal,
            webhook,
        )
        self._memory = Memory(self.picture, self.ward, checkpoints, journal)
        self._epoch = time.time() - steady()
        self._starting_until = steady() + _STARTING_S
        self._tick_at = self._save_at = self._sweep_at = 0.0
        self._unsaved: set[str] = set()
        self._voices = Voices()
        self._restore()

    def moment(self) -> Moment:
        return Moment(time.time(), self._epoch + steady())

    def problems(self) -> dict[str, str]:
        """What is wrong right now, by the part that it is wrong with."""
        now = steady()
        problems = {name[0].upper() + name[1:]: text for name, text in self.network.station_problems(now).items()}
        problems |= {f"Gateway {name}": text for name, text in self.network.gateway_problems(now).items()}
        problems |= self.orderly.problems() | clock_problems(self.network.gateways, now, time.time())
        for trouble in self.troubles:
            problems |= trouble()
        return problems | ({"Webhook": self._webhook.problem} if self._webhook and self._webhook.problem else {})

    def entry(self, event: str, by: str, subject: str | None = None, /, **details: Any) -> Event:
        """Something that a person has just done. It is nowhere until it is entered or announced."""
        exercise = subject is not None and self.cards.in_exercise(subject)
        identity, t = secrets.token_hex(10), time.time()
        return Event(id=identity, t=t, subject=subject, event=event, by=by, exercise=exercise, details=details)

    def record(self, event: str, by: str, subject: str | None = None, /, **details: Any) -> None:
        """Archive an action that no view needs to fold."""
        self.announce([self.entry(event, by, subject, **details)])

    def enter(self, *entries: Event) -> list[Event]:
        """Into the ledger, all or none, and from there to the archive. Returns those that were not there already."""
        new = self.ledger.add(entries)
        self.announce(new)
        return new

    def publish(self, topic: str, payload: bytes) -> bool:
        return self._bus.publish(topic, payload)

    def announce(self, events: Sequence[Event]) -> None:
        """To the screens, the archive, the webhook and the disk."""
        if not events:
            return
        events = self.actions.keep(events)
        subjects = {event.subject for event in events if event.subject}
        self.screens.touch(subjects, urgent=True)
        self._post.archive("events", list(events))
        for event in events:
            if event.event == "escalated" and self._webhook:
                self._webhook.send(event)
        self._memory.save(subjects)
        if self._post.is_saved and any(event.clock for event in events):
            self.ledger.mark_posted()

    def refresh(self, subjects: set[str]) -> None:
        """Show and save at once a change that is no event of theirs."""
        self.screens.touch(subjects, urgent=True)
        self._memory.save(subjects)

    async def run(self) -> None:
        while True:
            self._turn(await asyncio.to_thread(self._bus.take, _TICK_S, 256 * 1024))

    def _turn(self, messages: Sequence[Message]) -> None:
        events: list[Event] = []
        receipts = []
        self.network.behind_s = steady() - messages[0].arrived if messages else 0.0
        for message in messages:
            route = topics.route(message.topic)
            if route.kind == "updates":
                believed = self._voices.hear(route.name, _bulletin.decode(message.payload), message.arrived)
                events += self._follow(list(map(self.identity.readdress, believed)), message.arrived)
            elif route.kind == "waveforms":
                self.waves.take(message.payload, message.arrived)
            elif route.kind == "exercise":
                self.announce(events)  # an end clears alarms, which must have been raised first
                events = []
                self.exercises.hear(route.name, message.payload, message.arrived)
            elif route.kind == "status":
                self._hear_status(route, message)
            else:
                receipts.append(message.payload)
        self.announce([*events, *self._tick()])
        if steady() >= self._save_at:
            self._memory.save_due(self._unsaved, steady())
            self._unsaved, self._save_at = set(), steady() + _SAVE_EVERY_S
        self._post.tend(receipts, [self._journal.problem], {})

    def _follow(self, updates: Sequence[Update], arrived: float) -> list[Event]:
        events, now, gateways = [], self._epoch + arrived, {}
        for update in updates:
            reading = update.reading
            if reading and reading.exercise and self.exercises.is_over(update):
                continue
            if not update.history:
                self.picture.apply(update, arrived)
            if reading is None:
                events += self._fall_silent([update.assessment.subject])
                continue
            if not update.history and reading.exercise and self.exercises.is_paused(reading.subject):
                self.ward.charge(reading.subject).watch.stand_still(update.at)
            events += self.ward.follow(update, now)
            if not update.history:
                gateways[update.gateway] = update.unit
                self.references.hear(reading, arrived - update.age_s)
        for gateway, unit in gateways.items():
            self.network.hear_readings(gateway, arrived, unit)
        self._changed({update.assessment.subject for update in updates if not update.history})
        return events

    def _tick(self) -> list[Event]:
        if steady() < self._tick_at:
            return []
        self._tick_at = steady() + _TICK_S
        self.network.redis_reachable = self._checkpoints.reachable
        for chore in self.chores:
            chore()
        problems = self.problems()
        if not self.network.down(steady()):
            self._starting_until = 0
        if steady() < self._starting_until:
            problems = {part: alarm.reason for part, alarm in self.ward.room.system.alarms.items()}
        events = self.ward.tick(problems, self.moment())
        if steady() >= self._sweep_at:
            self._sweep_at = steady() + len(self.picture.entries) * _SWEEP_EVERY_S
            self._changed(self.picture.find_silences(steady()))
            events += self._fall_silent(name for name, entry in self.picture.entries.items() if entry.silent)
        return events

    def _fall_silent(self, subjects: Iterable[str]) -> list[Event]:
        events, now = [], self.moment().now
        for subject in subjects:
            if entry := self.picture.entries.get(subject):
                t = min(entry.reading.t + steady() - entry.taken, 1e10)  # on the same clock as the readings
                events += self.ward.fall_silent(subject, entry.gateway, round(t, 3), now, entry.unit)
        return events

    def _changed(self, subjects: Iterable[str]) -> None:
        self.screens.touch(subjects, urgent=False)
        self._unsaved.update(subjects)

    def _hear_status(self, route: topics.Route, message: Message) -> None:
        try:
            self.network.hear(route, Status.model_validate_json(message.payload), message.arrived)
        except ValidationError:
            log.debug("a status from %s cannot be read", route.name)

    def _restore(self) -> None:
        self._memory.restore()
        self._post.archive("events", list(self.ledger.unposted()))
        for entry in sorted(self.picture.entries.values(), key=lambda entry: entry.taken):
            if not entry.silent or f"Gateway {entry.gateway}" in self.ward.room.system.alarms:
                self.network.hear_readings(entry.gateway, entry.taken, entry.unit)  # one that has died is still missed
        self.picture.find_silences(steady())
