"""The faults: how each is made and mended, what the board must say of it, and who can still hear."""

import contextlib
import itertools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial

from websockets.exceptions import ConnectionClosed

from . import disk
from .air import Link, command, on
from .board import LINK_LOST, open_stream
from .field import GATEWAYS, STATIONS, Field
from .machines import frozen, within

DAY_S = 86_400
_ALPHA_SILENT, _ALPHA_CLOCK = "Gateway alpha is silent", "clock of gateway alpha"


class CheckError(Exception):
    """A check that belongs to one fault has failed."""


@dataclass(frozen=True)
class Fault:
    name: str
    during: Callable[[Field], AbstractContextManager[object]]
    signs: Mapping[str, str] = field(default_factory=dict)
    """What each station's board must show, as patterns joined by " & ". Empty where there is nothing to show."""
    deaf: tuple[Link, ...] = ()
    """Each station that cannot hear a gateway, with that gateway."""
    seconds: tuple[float, float] = (0, 25)
    """The least that it lasts, in the short drill and the long. It always lasts until its checks are made."""
    gateway: str | None = None
    """Whose wearer has the arrest, where that matters."""
    shaky: bool = False
    """The links work, but may take their time."""
    brief_arrest: bool = False
    """It is over before anyone can hear, so that only the backlog tells of it."""
    long_only: bool = False


def faults(here: str, there: str) -> list[Fault]:
    """Those that can strike either station strike `here`."""
    blind = tuple((here, gateway) for gateway in GATEWAYS)
    alpha = tuple((station, "alpha") for station in STATIONS)
    every_link = (*itertools.product(STATIONS, GATEWAYS), STATIONS)
    split = ((here, there), (here, "alpha"), (there, "bravo"))
    parts = {
        "broker": ("The broker does not answer", blind),
        "assessor": ("The assessor does not answer", blind),
        "archive": ("The archive does not answer", ()),
        "dispatch": (LINK_LOST, blind),
        "redis": ("Redis does not answer", ()),
    }

    def both(sign: str) -> dict[str, str]:
        return dict.fromkeys(STATIONS, sign)

    return [
        *(
            Fault(f"kill-{part}", partial(_killed, here, part), {here: sign}, deaf)
            for part, (sign, deaf) in parts.items()
        ),
        Fault("kill-gateway", _gateway_killed, both(_ALPHA_SILENT), alpha, gateway="alpha"),
        Fault("kill-station", partial(_station_killed, here), {here: LINK_LOST, there: f"Station {here}"}, blind),
        Fault("wipe-redis", partial(_wiped, here)),
        *(
            Fault(f"freeze-{part}", partial(_frozen, here, part), {here: sign}, deaf, long_only=part != "assessor")
            for part, (sign, deaf) in parts.items()
        ),
        Fault(
            "freeze-gateway",
            lambda field: frozen(field.gateways["alpha"].process.pid),
            both(_ALPHA_SILENT),
            alpha,
            gateway="alpha",
            long_only=True,
        ),
        Fault("database-away", _database_away, {"south": "The archive cannot store"}, seconds=(10, 60)),
        Fault(
            "partition",
            lambda field: field.air.losing(1, split),
            {here: f"{_ALPHA_SILENT} & Station {there}", there: f"Gateway bravo is silent & Station {here}"},
            split[1:],
            seconds=(10, 60),
        ),
        Fault("packet-loss", partial(_lossy, every_link), seconds=(15, 60), shaky=True),
        Fault(
            "outage",
            lambda field: field.air.losing(1, alpha),
            both(_ALPHA_SILENT),
            alpha,
            seconds=(25, 600),
            gateway="alpha",
            brief_arrest=True,
        ),
        Fault("clock-wrong", _clock_wrong, both(_ALPHA_CLOCK), gateway="alpha"),
        Fault("clock-steps", _clock_stepping, both(_ALPHA_CLOCK), seconds=(10, 60), gateway="alpha"),
        Fault(
            "full-gateway",
            lambda field: disk.full(field.gateways["alpha"].data),
            both("Gateway alpha.*cannot write its outbox"),
            seconds=(10, 60),
            gateway="alpha",
        ),
        Fault(
            "full-archive",
            lambda field: disk.full(field.laptops["north"].data),
            {"north": "The archive cannot store"},
            seconds=(10, 60),
        ),
        Fault("stalled-browser", partial(_stalled, here), seconds=(20, 60)),
    ]


@contextlib.contextmanager
def _killed(station: str, part: str, field: Field) -> Iterator[None]:
    """The supervisor is held back, or the part would be running again before there was anything to see."""
    laptop = field.laptops[station]
    with frozen(laptop.process.pid):
        os.kill(laptop.pid(part), signal.SIGKILL)
        yield


def _frozen(station: str, part: str, field: Field) -> AbstractContextManager[None]:
    return frozen(field.laptops[station].pid(part))


@contextlib.contextmanager
def _gateway_killed(field: Field) -> Iterator[None]:
    field.feed.kill(gateway := field.gateways["alpha"])
    yield
    gateway.start()


@contextlib.contextmanager
def _station_killed(station: str, field: Field) -> Iterator[None]:
    laptop = field.laptops[station]
    children = os.getpgid(laptop.pid("dispatch"))
    laptop.process.kill()
    with contextlib.suppress(ProcessLookupError):
        os.killpg(children, signal.SIGKILL)
    laptop.process.wait()
    yield
    laptop.start()


@contextlib.contextmanager
def _wiped(station: str, field: Field) -> Iterator[None]:
    lines = (field.laptops[station].data / "run/redis.conf").read_text().splitlines()
    settings = dict(line.split(" ", 1) for line in lines)
    client = f"import redis; r = redis.Redis('127.0.0.1', {settings['port']}, password={settings['requirepass']!r})"

    def fields(then: str = "") -> int:
        count = "print(sum(map(r.hlen, r.keys('lifesigns:*'))))"
        return int(command(*on(station), sys.executable, "-c", f"{client}; {count}; {then}"))

    before = fields(then="r.flushall()")
    yield
    if not before or not within(10, lambda: fields() >= before):
        raise CheckError(f"Redis did not get back its {before} checkpoints")


@contextlib.contextmanager
def _database_away(field: Field) -> Iterator[None]:
    field.postgres.crash()
    yield
    field.postgres.start()


@contextlib.contextmanager
def _lossy(links: tuple[Link, ...], field: Field) -> Iterator[None]:
    with field.air.losing(0.2, links):
        yield
    if not field.air.dropped:
        raise CheckError("no packet was lost")


@contextlib.contextmanager
def _clock_wrong(field: Field) -> Iterator[None]:
    field.gateways["alpha"].set_clock(-DAY_S)
    yield
    field.gateways["alpha"].set_clock(0)


@contextlib.contextmanager
def _clock_stepping(field: Field) -> Iterator[None]:
    """Every 1.5 s, so that the arrest's own delay has a step in it: by days, by hours and by seconds, both ways."""
    gateway, over = field.gateways["alpha"], threading.Event()

    def step() -> None:
        for ahead_s in itertools.cycle((DAY_S, DAY_S - 7, 3600, 3610, -DAY_S, -DAY_S - 30)):
            gateway.set_clock(ahead_s)
            if over.wait(1.5):
                break
        gateway.set_clock(0)

    threading.Thread(target=step, daemon=True).start()
    yield
    over.set()


@contextlib.contextmanager
def _stalled(station: str, field: Field) -> Iterator[None]:
    """Left connected, it would wake to a queue of old news, each piece saying that it is fresh."""
    with open_stream(field.laptops[station], max_queue=1) as stream:
        yield
        with contextlib.suppress(ConnectionClosed):
            deadline = time.monotonic() + 10
            while time.monotonic() < deadline:
                with contextlib.suppress(TimeoutError):
                    stream.recv(1)
            raise CheckError("the station did not hang up on it")
