"""A thread for each destination, so that one that is dead holds up neither storing nor the others."""

import contextlib
import logging
import threading
from collections.abc import Iterator

from sqlalchemy import Engine, update
from sqlalchemy.exc import DBAPIError

from ..database import writer
from ..tables import handovers
from . import destinations
from .handovers import UNFINISHED
from .lane import Lane

log = logging.getLogger(__name__)

_IDLE_S = 0.5
_AFTER_FAULT_S = 30


@contextlib.contextmanager
def sending(engine: Engine) -> Iterator[None]:
    """A sending that is cut short is still queued, so nothing is waited for at the end."""
    stop = threading.Event()
    threading.Thread(target=_watch, args=(engine, stop), name="destinations", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _watch(engine: Engine, stop: threading.Event) -> None:
    threads: dict[str, threading.Thread] = {}
    while not stop.wait(_IDLE_S):
        with contextlib.suppress(DBAPIError):  # the archive's own status says when the database is away
            for name in destinations.every(engine):
                if name not in threads or not threads[name].is_alive():
                    threads[name] = threading.Thread(target=_drive, args=(engine, name, stop), daemon=True)
                    threads[name].start()


def _drive(engine: Engine, name: str, stop: threading.Event) -> None:
    """Until the destination is changed or removed."""
    try:
        if destination := destinations.every(engine).get(name):
            with contextlib.closing(Lane(engine, destination)) as lane:
                while not stop.is_set() and destinations.every(engine).get(name) == destination:
                    if not lane.turn():
                        stop.wait(_IDLE_S)
    except DBAPIError:
        return
    except Exception as error:  # a feed that has died must not go on looking delivered
        log.exception("cannot send to %s", name)
        theirs = update(handovers).where(handovers.c.destination == name, UNFINISHED)
        with contextlib.suppress(DBAPIError), writer(engine).begin() as connection:
            connection.execute(theirs.values(delay=f"The archive failed to send ({type(error).__name__}); see its log"))
        stop.wait(_AFTER_FAULT_S)
