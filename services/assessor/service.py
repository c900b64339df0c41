"""The assessor on the bus."""

import contextlib
import hashlib
import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import msgspec

from ..common import orders, topics
from ..common.assessment import Update, bulletins
from ..common.batch import dump, parse_batch
from ..common.bus import BrokerAddress, Bus, Message
from ..common.checkpoints import Checkpoints
from ..common.clock import steady
from ..common.errors import InputError
from ..common.post import Post
from ..common.rules.model import RuleSet
from ..common.status import MOST_UNITS
from .live import Followed, LiveAssessor
from .standing import StandingOrders
from .waiting import Waiting

log = logging.getLogger(__name__)

NAME = "assessor"
_TIMER_S = 0.25
_TURN_S = 0.04  # a turn for each message would spend more on turning than on assessing
_POST_EVERY_S = 0.5  # for assessments that change no state
_CALM_CHECKPOINT_S = 7.0  # with a restart on top, still short of a silence
_AT_ONCE_BYTES = 16 * 2**20
_ORDERS = "\torders"  # a checkpoint whose name no subject can have


def service_name(units: Sequence[str], name: str | None = None) -> str:
    """The same at every start, since its checkpoints and its outbox are found by it."""
    if len(units) > MOST_UNITS:
        raise InputError(f"an assessor takes at most {MOST_UNITS} units; without --unit it takes all")
    own = "_".join(topics.check_name(unit, "unit") for unit in sorted(set(units)))
    if name:
        own = topics.check_name(name, "assessor's name")
    elif len(own) > 40:
        own = f"{own[:31]}_{hashlib.sha256(own.encode()).hexdigest()[:8]}"
    return f"{NAME}-{own}" if own else NAME


def run_assessor(
    broker: BrokerAddress,
    redis_url: str,
    data: Path,
    rules: RuleSet,
    stop: threading.Event,
    units: Sequence[str] = (),
    name: str | None = None,
) -> None:
    name, units = service_name(units, name), sorted(set(units))
    readings = [topics.from_gateway("readings", unit) for unit in units or ["+"]]
    subscriptions = [*readings, topics.to_service("receipts", name), orders.TOPIC]
    with (
        Checkpoints(redis_url, name) as checkpoints,
        Bus(broker, subscriptions) as bus,
        contextlib.closing(Post(name, bus, data, units)) as post,
    ):
        service = _Service(LiveAssessor(rules), bus, post, checkpoints, name)
        while not stop.is_set():
            messages = bus.take(0 if service.waiting else _TIMER_S, _AT_ONCE_BYTES)
            began = steady()
            service.turn(messages)
            if not service.waiting:
                stop.wait(began + _TURN_S - steady())
        service.post_assessments()


class _Service:
    def __init__(self, assessor: LiveAssessor, bus: Bus, post: Post, checkpoints: Checkpoints, name: str) -> None:
        self.waiting = Waiting()
        self._name = name
        self._assessor, self._bus, self._post, self._checkpoints = assessor, bus, post, checkpoints
        self._saved_at: dict[str, float] = {}
        self._timer_at = self._post_at = 0.0
        self._unposted: list[object] = []
        self._assembly = orders.Assembly()
        self._restore()

    def turn(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if message.topic == orders.TOPIC:
                self._take_orders(message)
        self.waiting.add(message for message in messages if message.topic.endswith("/readings"))
        updates = [update for message, past in self.waiting.turn(steady()) for update in self._assess(message, past)]
        if steady() >= self._timer_at:
            self._timer_at = steady() + _TIMER_S
            updates += self._assessor.silences(steady())
            self._forget_the_forgotten()
        # Dispatch hears first and directly, so that alarms wait for no disk.
        for bulletin in bulletins([update for update in updates if not update.imported], time.time()):
            self._bus.publish(topics.from_service("updates", self._name), bulletin)
        self._unposted += map(_for_archive, updates)
        if steady() >= self._post_at or any(map(self._changes_state, updates)):
            self.post_assessments()
        self._save(updates)
        receipts = [message.payload for message in messages if message.topic.endswith("/receipts")]
        self._assessor.counts["batches not assessed"] = self.waiting.dropped
        self._post.tend(
            receipts, [self.waiting.problem(steady())], self._assessor.counts, self._assessor.orders.version
        )

    def post_assessments(self) -> None:
        self._post.archive("assessments", self._unposted)
        self._unposted, self._post_at = [], steady() + _POST_EVERY_S

    def _changes_state(self, update: Update) -> bool:
        followed = self._assessor.subjects.get(update.assessment.subject)
        return update.reading is None or followed is None or followed.track.entered == update.at

    def _take_orders(self, message: Message) -> None:
        try:
            if whole := self._assembly.add(message.payload):
                written = message.arrived - whole.age_s
                self._assessor.orders = StandingOrders.read(whole.body, written)
                self._checkpoints.save(_ORDERS, b"%f\n%b" % (written + time.time() - steady(), whole.body))
        except ValueError:  # they stay unconfirmed, which dispatch makes an alarm of
            log.warning("ignoring orders that cannot be read")

    def _restore_orders(self, saved: bytes) -> None:
        written, _, body = saved.partition(b"\n")
        try:
            self._assessor.orders = StandingOrders.read(body, steady() - max(time.time() - float(written), 0))
        except ValueError:
            log.warning("ignoring saved orders that cannot be read")

    def _assess(self, message: Message, past: bool) -> list[Update]:
        route = topics.route(message.topic)
        try:
            topics.check_name(route.unit, "unit")
            batch = parse_batch(message.payload)
        except InputError:  # the archive keeps it, with the cause
            self._assessor.counts["malformed"] += 1
            return []
        if past:
            batch = batch.model_copy(update={"history": True})
        return self._assessor.receive(route, batch, message.arrived, steady(), time.time())

    def _save(self, updates: Sequence[Update]) -> None:
        now, to_wall = steady(), time.time() - steady()
        for subject in {update.assessment.subject for update in updates if not update.history}:
            if (followed := self._assessor.subjects.get(subject)) is None:
                continue
            track = followed.track
            calm = track.state == "green" and not track.runs and track.entered != track.last_at
            if not calm or now - self._saved_at.get(subject, 0) >= _CALM_CHECKPOINT_S:
                self._saved_at[subject] = now
                portable = replace(followed, taken=followed.taken + to_wall, reading=None)
                self._checkpoints.save(subject, dump(portable))

    def _restore(self) -> None:
        checkpoints = self._checkpoints.load()
        if saved_orders := checkpoints.pop(_ORDERS, None):
            self._restore_orders(saved_orders)
        for subject, saved in checkpoints.items():
            try:
                followed = msgspec.json.decode(saved, type=Followed)
            except msgspec.DecodeError:
                log.warning("ignoring a checkpoint that cannot be read")
                continue
            followed.taken = steady() - max(time.time() - followed.taken, 0)
            self._assessor.subjects[subject] = followed
            self._saved_at[subject] = 0

    def _forget_the_forgotten(self) -> None:
        while self._assessor.forgotten:
            self._saved_at.pop(subject := self._assessor.forgotten.pop(), None)
            self._checkpoints.save(subject, None)


def _for_archive(update: Update) -> object:
    kept = msgspec.structs.replace(update.assessment, trend={})
    return msgspec.to_builtins(kept) | {"history": True} if update.history else kept
