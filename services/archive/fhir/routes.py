"""FHIR's REST interface, for reading."""

import itertools
import time
from collections.abc import Awaitable, Callable
from email.utils import formatdate
from pathlib import Path
from typing import Annotated, NamedTuple, get_args

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from sqlalchemy import Engine

from ...common import web
from ...common.access import Access, Person, Role
from ...common.errors import InputError
from ..audit import log_read, log_reads
from ..record import Record, Register
from . import paging, search
from .answers import FhirRoute, answer, capabilities
from .asking import Asked, origin, read_request
from .bulk import KEPT_S, Exports, Job
from .elements import Json, instant
from .resources import TYPES, family
from .search import take

_COUNT, _MOST = 100, 1000
_MOST_COUNTED = 50_000
_NDJSON = "application/fhir+ndjson"


class FhirSettings(NamedTuple):
    estimates: bool = True
    exports: Path | None = None
    """A folder for bulk exports alone; a temporary one by default."""


def routes(engine: Engine, access: Access, settings: FhirSettings | None = None) -> APIRouter:
    estimates, folder = settings or FhirSettings()
    router, started = APIRouter(prefix="/fhir", route_class=FhirRoute), time.time()

    def reader(request: Request) -> Person:
        return web.admit(access, web.bearer(request), get_args(Role))

    async def asking(request: Request, person: Annotated[Person, Depends(reader)]) -> Asked:
        return await read_request(request, person, estimates)

    @router.get("/metadata")
    def metadata(request: Request) -> Response:
        """The CapabilityStatement. It needs no token."""
        return answer(capabilities(f"{origin(request)}/fhir", started))

    _add_export(router, engine, Exports(folder), reader, asking)

    @router.get("/Patient/{identity}/$everything")
    @router.post("/Patient/{identity}/$everything")
    def everything(identity: str, asked: Annotated[Asked, Depends(asking)]) -> Response:
        """A patient's whole record, in pages, with that of the ids merged with theirs."""
        count, after = _paging(asked)
        return _page(
            engine, asked, search.whole(_record(Register(engine), identity), asked.left, asked.view), count, after
        )

    @router.get("/{kind}")
    @router.get("/{kind}/", include_in_schema=False)
    @router.get("/{kind}/_search", include_in_schema=False)
    @router.post("/{kind}/_search")
    def find(kind: str, asked: Annotated[Asked, Depends(asking)]) -> Response:
        """Search. The parameters are in the CapabilityStatement."""
        count, after = _paging(asked)
        return _page(
            engine, asked, search.search(Register(engine), _served(kind), asked.left, asked.view), count, after
        )

    @router.get("/{kind}/{identity}")
    def read(kind: str, identity: str, asked: Annotated[Asked, Depends(asking)]) -> Response:
        """One resource."""
        if asked.left:
            raise InputError(f"{asked.left[0][0][:60]!r} is not a parameter of a read.")
        plan = search.search(Register(engine), _served(kind), [("_id", identity)], asked.view)
        found = next(plan.matches(), None) if identity.replace("-", "").isalnum() else None
        log_read(engine, asked.person, found.subject if found else None, asked.what)
        if found is None:
            raise HTTPException(404, f"There is no {kind} with this id.")
        return answer(found.resource)

    @router.api_route("", methods=["GET", "POST", "PUT", "PATCH", "DELETE"], include_in_schema=False)
    @router.api_route("/{_rest:path}", methods=["GET", "POST", "PUT", "PATCH", "DELETE"], include_in_schema=False)
    def otherwise(request: Request, _person: Annotated[Person, Depends(reader)]) -> Response:
        if request.method == "GET":
            raise HTTPException(404, "Nothing is served here. /fhir/metadata lists what is.")
        raise HTTPException(405, "Records can only be read.", {"Allow": "GET"})

    return router


def _add_export(
    router: APIRouter,
    engine: Engine,
    exports: Exports,
    reader: Callable[..., Person],
    asking: Callable[..., Awaitable[Asked]],
) -> None:
    @router.get("/$export")
    @router.post("/$export")
    @router.get("/Patient/$export")
    @router.post("/Patient/$export")
    def export(asked: Annotated[Asked, Depends(asking)]) -> Response:
        """Begin a bulk export. `Content-Location` says where to ask after it."""
        began, register = time.time(), Register(engine)
        if (take(asked.left, "_outputFormat") or _NDJSON).replace(" ", "+") not in (
            _NDJSON,
            "application/ndjson",
            "ndjson",
        ):
            raise InputError(f"_outputFormat can be {_NDJSON}.")
        patients = [one for name, value in asked.left if name == "patient" for one in value.split(",")]
        kinds, since = search.types_and_since([pair for pair in asked.left if pair[0] != "patient"])
        chosen = {one.subject for patient in patients for one in family(_record(register, patient))}
        records = [register.record(subject) for subject in sorted(chosen or register.subjects)]
        log_read(engine, asked.person, None, asked.what)
        job = Job(
            asked.person, asked.url(), kinds, lambda kind: search.of_everyone(records, kind, since, asked.view), began
        )
        exports.start(job)
        return Response(status_code=202, headers={"Content-Location": f"{asked.base}/exports/{job.id}"})

    @router.get("/exports/{identity}")
    def progress(identity: str, request: Request, person: Annotated[Person, Depends(reader)]) -> Response:
        """202 while an export runs, then its manifest."""
        job = exports.job(identity, person)
        if not job.ended:
            return Response(
                None, 202, {"Retry-After": "1", "X-Progress": f"{sum(list(job.counts.values()))} resources"}
            )
        if job.failure:
            raise HTTPException(500, job.failure)
        here = f"{origin(request)}/fhir/exports/{job.id}"
        files = [{"type": kind, "url": f"{here}/{kind}.ndjson", "count": count} for kind, count in job.counts.items()]
        manifest = {"transactionTime": instant(job.began), "request": job.request, "requiresAccessToken": True}
        expires = formatdate(job.ended + KEPT_S, usegmt=True)
        return JSONResponse(manifest | {"output": files, "error": []}, headers={"Expires": expires})

    @router.delete("/exports/{identity}")
    def cancel(identity: str, person: Annotated[Person, Depends(reader)]) -> Response:
        """Stop an export, and erase its files."""
        exports.cancel(exports.job(identity, person))
        return Response(status_code=202)

    @router.get("/exports/{identity}/{kind}.ndjson")
    def download(identity: str, kind: str, person: Annotated[Person, Depends(reader)]) -> Response:
        """One file of a finished export."""
        job = exports.job(identity, person)
        if not job.ended or job.failure or kind not in job.counts:
            raise HTTPException(404, "The export has no such file.")
        log_reads(engine, person, sorted(job.subjects[kind]), f"/fhir/$export: {kind}")
        return FileResponse(exports.file(job, kind), media_type=_NDJSON)


def _served(kind: str) -> str:
    if kind not in TYPES:
        raise HTTPException(404, f"The types that are served are {', '.join(TYPES)}.")
    return kind


def _record(register: Register, reference: str) -> Record:
    if (subject := search.named(register, reference)) is None:
        raise HTTPException(404, "There is no Patient with this id. Search by identifier to find it.")
    return register.record(subject)


def _paging(asked: Asked) -> tuple[int, paging.Cursor | None]:
    count, cursor = take(asked.left, "_count") or str(_COUNT), take(asked.left, "_cursor")
    if not (count.isascii() and count.isdigit() and len(count) < 20):
        raise InputError("_count is a whole number, 0 or more.")
    take(asked.left, "_total", "none", "estimate", "accurate")
    take(asked.left, "_totalMethod", "count")  # fhirpy sends it with _count=0
    only_count = take(asked.left, "_summary", "count", "false") == "count"
    return 0 if only_count else min(int(count), _MOST), None if cursor is None else paging.decode(cursor)


def _page(engine: Engine, asked: Asked, plan: paging.Plan, count: int, after: paging.Cursor | None) -> Response:
    bundle: Json = {"resourceType": "Bundle", "type": "searchset", "timestamp": instant(time.time())}
    found, following = plan.page(after, count) if count else ([], None)
    if not count:
        looked_at = [plan.wanted(one) for _place, one in itertools.islice(plan.walk(), _MOST_COUNTED)]
        if len(looked_at) == _MOST_COUNTED:
            raise HTTPException(422, "That is too much to count. Narrow the search by patient and date.")
        bundle["total"] = sum(looked_at)
    elif after is None and following is None:
        bundle["total"] = len(found)
    bundle["link"] = [{"relation": "self", "url": asked.url()}]
    if following:
        bundle["link"].append({"relation": "next", "url": asked.url(following.encode())})
    log_reads(engine, asked.person, sorted({one.subject for one in found}), asked.what)
    entries = [
        {"fullUrl": f"{asked.base}/{one.resource['resourceType']}/{one.id}", "resource": one.resource}
        | {"search": {"mode": "match"}}
        for one in found
    ]
    return answer(bundle | ({"entry": entries} if entries else {}))
