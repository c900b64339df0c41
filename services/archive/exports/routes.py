"""Downloads, and the upload of a record's zip."""

import asyncio
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Annotated, get_args

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Engine

from ...common import web
from ...common.access import Access, Person, Role
from ...common.arrival import Arrived, WhoIsThisError, uploaded_zip
from ...common.errors import InputError
from ..queries import Span
from .export import Format, NothingToExportError, begin_export
from .importing import import_record
from .parcel import Parcel

_MEDIA = {"fhir": "application/fhir+json", "hl7": "application/hl7-v2", "csv": "text/csv"}


def routes(engine: Engine, access: Access, during: Callable[..., Span]) -> APIRouter:
    # An upload waits beside the archive where it can, since the temporary folder may be memory.
    data = Path(engine.url.database or "").parent if engine.dialect.name == "sqlite" else None
    router, one_at_a_time = APIRouter(prefix="/api"), asyncio.Lock()

    def reader(request: Request) -> Person:
        return web.admit(access, web.bearer(request), get_args(Role))

    def medic(request: Request) -> Person:
        return web.admit(access, web.bearer(request), ("medic", "admin"))

    @router.get("/export")
    def export(
        person: Annotated[Person, Depends(reader)],
        span: Annotated[Span, Depends(during)],
        format: Format,
        subject: str | None = None,
        everything: bool = False,
        check: bool = False,
    ) -> Response:
        """A record as a file; with no subject, everyone's. EDF+ and WFDB come in a zip. `check` only asks."""
        try:
            made = begin_export(engine, None if check else person, format, subject, span, everything)
        except InputError as error:
            raise HTTPException(404 if isinstance(error, NothingToExportError) else 400, str(error)) from None
        if check:
            return Response(status_code=204)
        headers = {"Content-Disposition": f'attachment; filename="{made.name}"'}
        return StreamingResponse(made.chunks(), media_type=_MEDIA.get(format, "application/zip"), headers=headers)

    @router.post("/import")
    async def take(
        request: Request,
        person: Annotated[Person, Depends(medic)],
        subject: str | None = None,
        same_person: bool = False,
    ) -> Arrived:
        """Into the archive alone. Dispatch's route of the same name also puts the card on the board."""

        def work(file: IO[bytes]) -> Arrived:
            return import_record(engine, Parcel(file), person.name, subject, same_person)

        try:
            with tempfile.TemporaryFile(dir=data) as file:
                async for chunk in uploaded_zip(request):
                    file.write(chunk)
                async with one_at_a_time:
                    return await asyncio.to_thread(work, file)
        except InputError as error:
            raise HTTPException(409 if isinstance(error, WhoIsThisError) else 400, str(error)) from None
        except OSError as error:
            raise HTTPException(507, f"The station cannot hold the zip ({error.strerror}).") from None

    return router
