"""Plays an exercise in real time, with nothing but a gateway's credentials."""

import contextlib
import logging
import secrets
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from ..common import topics
from ..common.batch import bodies, dump
from ..common.bus import BrokerAddress, Bus
from ..common.clock import steady
from ..common.courier import Courier
from ..common.errors import InputError
from ..common.outbox import Outbox
from ..common.playing import Control
from ..common.status import STATUS_EVERY_S
from ..sensor_gateway.uplink import gateway_name
from .exercise import STEP_S
from .gateways import Gateway, Gateways
from .radio import SLOTS
from .run import Run
from .scenario import Scenario

log = logging.getLogger(__name__)

_UNIT = "exercise"
_TURN_S = 0.05
_REACH_WITHIN_S = 10
_GATEWAYS_WITHIN_S = 120
_RECEIPTS_WITHIN_S = 5
_MOST_LATE_S = 2.0


def run_live(scenario: Scenario, seed: int, stations: Sequence[BrokerAddress], stop: threading.Event) -> None:
    """Until the scenario is over, the controller ends it, or `stop` is set."""
    run = Run(scenario, seed, f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(2)}")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lifesigns-exercise-")))
        gateways = stack.enter_context(Gateways(stations, folder))
        link = _Link(run, stations, folder, stack)
        try:
            started = [gateways.start(*net) for net in run.radio.nets]
            link.reach(stop)
            _wait_until_connected(run, link, started, stop)
            if not stop.is_set() and run.phase == "starting":
                run.begin(time.time())
                _play(run, link, started, stop)
        finally:
            played = run.phase != "starting"
            run.end(time.time())
            link.tend(at_once=True)
            if played and not (gateways.finish() and link.finish()):
                log.warning("a station has not confirmed the last of the exercise, so its record there may be short")
    if run.turned_away:
        raise InputError("another exercise is playing under this gateway's name: end it first")


def _wait_until_connected(run: Run, link: "_Link", gateways: Sequence[Gateway], stop: threading.Event) -> None:
    deadline = steady() + _GATEWAYS_WITHIN_S
    while not all(gateway.connected for gateway in gateways) and run.phase != "ended" and not stop.wait(_TURN_S):
        link.tend()
        for gateway in gateways:
            gateway.check()
        if steady() > deadline:
            raise InputError("the exercise's gateways could not connect to the station")


def _play(run: Run, link: "_Link", gateways: Sequence[Gateway], stop: threading.Event) -> None:
    log.info("playing with %d wearers; Ctrl-C ends the exercise", len(run.exercise.wearers))
    due = steady()
    while run.phase != "ended" and not run.exercise.over:
        due = steady() if steady() - due > _MOST_LATE_S else due  # after a stall, never a burst to catch up
        for slot in run.step(time.time()):
            for gateway, data in zip(gateways, slot, strict=True):
                gateway.send(data)
            due += STEP_S / SLOTS
            link.tend()
            if stop.wait(due - steady()):
                return


class _Link:
    """Control comes down from every station; the truth goes up to each, through an outbox as readings do."""

    def __init__(self, run: Run, stations: Sequence[BrokerAddress], folder: Path, stack: contextlib.ExitStack) -> None:
        self._run, self._name, self._heartbeat_at = run, gateway_name(stations), 0.0
        by_address = {str(station): station for station in stations}
        self._outbox = stack.enter_context(contextlib.closing(Outbox(folder / "truth", list(by_address))))
        hears = [topics.to_gateway(kind, self._name) for kind in topics.GATEWAY_HEARS]
        self._links = []
        for key, station in by_address.items():
            bus = stack.enter_context(Bus(station, hears))
            self._links.append((bus, Courier(self._outbox, key, bus, lambda parcel: self._topic(parcel.kind))))

    def reach(self, stop: threading.Event) -> None:
        """One station is enough to begin with."""
        deadline, buses = steady() + _REACH_WITHIN_S, [bus for bus, _ in self._links]
        while not any(bus.connected for bus in buses) and not stop.wait(_TURN_S):
            if all(bus.refused for bus in buses):
                raise InputError(
                    f"the station refused the gateway {self._name!r}: check its URL with `lifesigns enroll`"
                )
            if steady() > deadline:
                raise InputError(f"no station answers at {', '.join(str(bus.address) for bus in buses)}")

    def tend(self, at_once: bool = False) -> None:
        for bus, courier in self._links:
            receipts = []
            for message in bus.take():
                if topics.route(message.topic).kind == "receipts":
                    receipts += [message.payload] if self._outbox.stream.encode() in message.payload else []
                else:
                    with contextlib.suppress(ValidationError):  # a command for the gateways
                        self._run.obey(Control.model_validate_json(message.payload), time.time())
                        at_once = True
            courier.receive(receipts, steady())
        if parcels := [self._outbox.parcel("events", _UNIT, one, steady()) for one in bodies(self._run.take_events())]:
            self._outbox.put(parcels)
            for _, courier in self._links:
                courier.offer(parcels)
        for _, courier in self._links:
            courier.send(steady(), time.time())
        if at_once or steady() >= self._heartbeat_at:
            self._heartbeat_at, heartbeat = steady() + STATUS_EVERY_S, dump(self._run.heartbeat(time.time()))
            for bus, _ in self._links:
                bus.publish(self._topic("exercise"), heartbeat)

    def finish(self) -> bool:
        deadline = steady() + _RECEIPTS_WITHIN_S
        self.tend(at_once=True)
        while (owed := any(self._outbox.owed(courier.station) for _, courier in self._links)) and steady() < deadline:
            time.sleep(_TURN_S)
            self.tend()
        return not owed

    def _topic(self, kind: str) -> str:
        return topics.from_gateway(kind, _UNIT, self._name)
