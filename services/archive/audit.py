"""Who read whose record. The line is written before the answer is given."""

import logging
import time
from collections.abc import Callable, Iterable
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Request
from sqlalchemy import Engine, select
from sqlalchemy.exc import DBAPIError

from ..common import web
from ..common.access import Access, Person, Role
from ..common.clock import steady
from . import tables
from .database import cause, writer
from .rows import Row

log = logging.getLogger(__name__)

_QUIET_S = 600


def log_read(engine: Engine, person: Person, subject: str | None, what: str) -> None:
    log_reads(engine, person, [subject], what)


def log_reads(engine: Engine, person: Person, subjects: Iterable[str | None], what: str) -> None:
    line = {"t": time.time(), "by": person.name, "role": person.role, "what": what.replace("\0", "")[:500]}
    lines = [line | {"subject": subject and subject.replace("\0", "")[:64]} for subject in subjects]
    with writer(engine).begin() as connection:
        connection.execute(tables.reads.insert(), lines or [line | {"subject": None}])


def logged_reader(engine: Engine, access: Access) -> Callable[[Request], Person]:
    """Admits any role. The pages poll, so the station's own people get one line per record and kind in ten minutes."""
    logged: dict[tuple[int, str], float] = {}

    def reader(request: Request) -> Person:
        nonlocal logged
        person, path = web.admit(access, web.bearer(request), get_args(Role)), request.scope["path"]
        key, now = (person.token_id, path), steady()
        if path.startswith("/api/") and (person.role == "hospital" or logged.get(key, 0) <= now):
            query = request.scope["query_string"].decode(errors="replace")
            try:
                log_read(engine, person, request.path_params.get("subject"), f"{path}?{query}".rstrip("?"))
            except DBAPIError as error:
                if person.role == "hospital":
                    raise
                log.warning("a read by %s is not in the log: %s", person.name, cause(error))  # a medic needs the chart
            logged = {one: until for one, until in list(logged.items()) if until > now} | {key: now + _QUIET_S}
        return person

    return reader


def routes(engine: Engine, access: Access) -> APIRouter:
    router = APIRouter()

    @router.get("/api/reads")
    def reads(
        request: Request,
        subject: str | None = None,
        by: str | None = None,
        before: Annotated[int | None, Query(ge=0, lt=2**31)] = None,
    ) -> list[Row]:
        """Who read what, newest first, 500 at a time; `before` is the last `id` of the page before. For admins."""
        web.admit(access, web.bearer(request), ["admin"])
        table = tables.reads
        query = select(table).order_by(table.c.id.desc()).limit(500)
        for column, wanted in ((table.c.subject, subject), (table.c.by, by)):
            query = query if wanted is None else query.where(column == wanted)
        query = query if before is None else query.where(table.c.id < before)
        with engine.connect() as connection:
            return [dict(row) for row in connection.execute(query).mappings()]

    return router
