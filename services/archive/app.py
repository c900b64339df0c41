"""The archive's HTTP port."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from prometheus_client.core import Metric
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from ..common import web
from ..common.access import Access, Person
from ..common.batch import dump
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.metrics import Metrics
from ..common.reading import LATEST_TIME
from ..common.waveform import Waveform
from . import audit, queries
from .exports.routes import routes as export_routes
from .fhir.routes import FhirSettings
from .fhir.routes import routes as fhir_routes
from .moment import moment
from .push.routes import routes as push_routes
from .queries import Span
from .review.routes import review_routes
from .rows import Row
from .trends import trends


def _span(start: str | None = None, end: str | None = None) -> Span:
    try:
        return Span(**{name: parse_time(text) for name, text in (("start", start), ("end", end)) if text})
    except InputError as error:
        raise HTTPException(400, str(error)) from None


During = Annotated[Span, Depends(_span)]


def build_app(
    engine: Engine,
    access: Access,
    problem: Callable[[], str | None],
    fhir: FhirSettings | None = None,
    figures: Callable[[], Iterable[Metric]] = tuple,
) -> FastAPI:
    reader = audit.logged_reader(engine, access)

    def admin(request: Request) -> Person:
        return web.admit(access, web.bearer(request), ["admin"])

    app = web.new_app("lifesigns archive", access)
    api = APIRouter(dependencies=[Depends(reader)])

    @app.get("/healthz")
    def healthz() -> JSONResponse:
        """200 while the archive is connected and storing."""
        return JSONResponse({"ok": not (wrong := problem()), "problem": wrong}, 503 if wrong else 200)

    @app.get("/metrics")
    def metrics(request: Request) -> Response:
        """Prometheus text: what was stored, the lag and the disk."""
        web.admit(access, web.bearer(request), ["viewer", "medic", "admin"])
        own: Metrics = app.state.metrics
        return own.page(figures())

    @app.exception_handler(DBAPIError)
    def database_away(_request: Request, _error: DBAPIError) -> JSONResponse:
        return JSONResponse({"detail": "The database cannot be read just now."}, 503)

    @api.get("/openapi.json", include_in_schema=False)
    def openapi() -> dict[str, Any]:
        return app.openapi()

    @api.get("/api/subjects")
    def subjects() -> list[dict[str, Any]]:
        """Everyone in the archive, with the times of their first and last readings."""
        return queries.subjects(engine)

    @api.get("/api/subjects/{subject:path}/readings")
    def readings(subject: str, span: During) -> StreamingResponse:
        """Every stored reading, in time order, as JSON Lines."""
        return _json_lines(queries.readings(engine, subject, span))

    @api.get("/api/subjects/{subject:path}/assessments")
    def assessments(subject: str, span: During) -> StreamingResponse:
        """Every stored assessment, in time order, as JSON Lines."""
        return _json_lines(queries.assessments(engine, subject, span))

    @api.get("/api/subjects/{subject:path}/waveforms")
    def waveforms(subject: str, span: During, signal: str | None = None) -> StreamingResponse:
        """Blocks of samples, in time order, as JSON Lines. A missing sample is null."""
        return _json_lines(map(Waveform.plain, queries.waveforms(engine, subject, span, signal)), at_once=10)

    @api.get("/api/subjects/{subject:path}/trends")
    def bucketed(subject: str, span: During, buckets: Annotated[int, Query(ge=2, le=2000)] = 500) -> JSONResponse:
        """Each vital's least, mean and most, and the most urgent state, in equal buckets; and the gaps."""
        return JSONResponse(trends(engine, subject, span, buckets))

    @api.get("/api/subjects/{subject:path}/events")
    def events(subject: str, span: During, person: Annotated[Person, Depends(reader)]) -> StreamingResponse:
        """A subject's alarm events, and what people did about them, in time order, as JSON Lines."""
        return _json_lines(_shown_to(person, queries.events(engine, subject, span)))

    @api.get("/api/events")
    def all_events(span: During, person: Annotated[Person, Depends(reader)]) -> StreamingResponse:
        """Every event, the station's own included, in time order, as JSON Lines."""
        return _json_lines(_shown_to(person, queries.events(engine, None, span)))

    @api.get("/api/moment")
    def at_moment(at: Annotated[float, Query(ge=0, le=LATEST_TIME)]) -> JSONResponse:
        """Everyone's last reading and assessment at a past moment, and the events that still bore on the board."""
        return JSONResponse(moment(engine, at))

    @api.get("/api/set-aside", dependencies=[Depends(admin)])
    def set_aside() -> list[dict[str, Any]]:
        """The latest messages that could not be taken as they were, each with its cause."""
        return queries.set_aside(engine)

    app.include_router(api)
    app.include_router(audit.routes(engine, access))
    app.include_router(fhir_routes(engine, access, fhir))
    app.include_router(export_routes(engine, access, _span))
    app.include_router(push_routes(engine, access))
    app.include_router(review_routes(engine), dependencies=[Depends(admin)])
    return app


def _shown_to(person: Person, events: Iterator[Row]) -> Iterator[Row]:
    """Trainees must not see the truth of an exercise."""
    return (row for row in events if row["event"] != "truth" or person.role == "admin")


def _json_lines(items: Iterator[Any], at_once: int = 500) -> StreamingResponse:
    chunks = iter(lambda: b"".join(dump(item) + b"\n" for item in itertools.islice(items, at_once)), b"")
    first = next(chunks, b"")  # here, so that a database that is away is a 503 and not an empty 200
    return StreamingResponse(itertools.chain([first], chunks), media_type="application/x-ndjson")
