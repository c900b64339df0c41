"""Serves this archive to its twins, and keeps taking from theirs."""

import contextlib
import sqlite3
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from fastapi import APIRouter, Depends, HTTPException, Request
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from ...common import web
from ...common.clock import steady
from ...common.twin_line import Line, NoAnswerError
from ...common.twins import Twin, Twins
from . import shelves
from .copying import Copier
from .shelves import Parcel, Place, Survey, Want

_LEAST_REST_S = 5
_REST_FOR_WORK = 30  # so that comparing takes a thirtieth of the time, however large the archives grow
_RETRY_S = 2
_BEHIND_S = 10


def twin_routes(engine: Engine, twins: Twins) -> APIRouter:
    def admit(request: Request) -> None:
        if twins.identify(web.bearer(request)) is None:
            raise HTTPException(401, "Only a paired station may ask this.")

    router = APIRouter(prefix="/twin/archive", include_in_schema=False, dependencies=[Depends(admit)])

    @router.post("/survey")
    def survey(place: Place) -> Survey:
        with engine.connect() as connection:
            return shelves.survey(connection, place)

    @router.post("/rows")
    def rows(want: Want) -> Parcel:
        with engine.connect() as connection:
            return shelves.missing(connection, want, time.time())

    return router


@dataclass
class _Remote:
    twins: Twins
    twin: Twin
    line: Line = field(default_factory=lambda: Line(10))

    def survey(self, place: Place) -> Survey:
        twin = self.twin
        return self.line.ask(twin.urls, twin.pin, self.twins.credential(twin), "/twin/archive/survey", place, Survey)

    def rows(self, want: Want) -> Parcel:
        twin = self.twin
        return self.line.ask(twin.urls, twin.pin, self.twins.credential(twin), "/twin/archive/rows", want, Parcel)


class _Rounds:
    """Passes over one twin's archive, with rests between them."""

    def __init__(self, engine: Engine, remote: _Remote, keep_s: float | None) -> None:
        self.remote, self.due, self.copying_s = remote, 0.0, 0.0
        self._copier = Copier(engine, remote, keep_s, time.time)
        self._pass: Iterator[int] | None = None
        self._comparing_s = 0.0
        self._absence = ""

    def problem(self) -> str | None:
        name = self.remote.twin.name
        if self._copier.problem:
            return f"{name} {self._copier.problem}"
        return f"it is still copying from {name}" if self.copying_s >= _BEHIND_S else None

    def step(self) -> None:
        began, self._pass = steady(), self._pass or self._copier.one_pass()
        try:
            stored = next(self._pass, None)
        except (NoAnswerError, DBAPIError):  # dispatch reports the first, and storing the second
            self._rest(_RETRY_S)
            return
        took_s = steady() - began
        if stored is None:
            self._rest(max(_LEAST_REST_S, _REST_FOR_WORK * (self._comparing_s + took_s)))
        elif stored:
            self.copying_s += 2 * took_s
            self.due = steady() + took_s  # live readings need the database too
        else:
            self._comparing_s += took_s

    def hear_of(self, absence: str) -> None:
        """Dispatch notes each time that a twin comes back, which is when there is most likely something to take."""
        if absence != self._absence and self._pass is None:
            self._absence, self.due = absence, min(self.due, steady() + shelves.SETTLED_S)

    def _rest(self, seconds: float) -> None:
        self._pass, self._comparing_s, self.copying_s, self.due = None, 0.0, 0.0, steady() + seconds


@contextlib.contextmanager
def catching_up(engine: Engine, twins: Twins, keep_days: float | None) -> Iterator[Future[None]]:
    """The future is done only if the work has failed."""
    stop = threading.Event()
    with ThreadPoolExecutor(1, "twins") as pool:
        work = pool.submit(_catch_up, engine, twins, keep_days * 86_400 if keep_days else None, stop)
        try:
            yield work
        finally:
            stop.set()
        work.result()


def _catch_up(engine: Engine, twins: Twins, keep_s: float | None, stop: threading.Event) -> None:
    rounds: dict[str, _Rounds] = {}
    while not stop.wait(min([1, *(max(one.due - steady(), 0) for one in rounds.values())])):
        paired = twins.paired()
        for identity in rounds.keys() - paired.keys():
            rounds.pop(identity).remote.line.close()
        for identity, twin in paired.items():
            one = rounds[identity] = rounds.get(identity) or _Rounds(engine, _Remote(twins, twin), keep_s)
            one.remote.twin = twin
            one.hear_of(twins.note(identity, "returned"))
            if steady() >= one.due:
                one.step()
        causes = "; ".join(filter(None, (one.problem() for one in rounds.values())))
        with contextlib.suppress(sqlite3.OperationalError):
            twins.keep(twins.id, "archive", causes and f"The archive is incomplete: {causes}")
