"""The archive, read through dispatch's port, since the pages may talk to no other."""

import httpx
from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from ..context import Context, Viewer
from .archive_client import PATIENCE, client_and_router

_PREFIX = b"/api/archive/"
_PASSED_ON = ("content-type", "content-disposition")
_EXPORT_PATIENCE = httpx.Timeout(600, connect=2)  # a long waveform is read through once before its first byte


def routes(context: Context) -> APIRouter:
    client, router = client_and_router(context)

    @router.get("/api/archive/{path:path}")
    async def archive(path: str, request: Request, _person: Viewer) -> StreamingResponse:
        """The archive's `/api/{path}`, asked with the caller's own credentials."""
        # Still encoded, because a subject's name may hold ? or #.
        target = b"/api/" + request.scope["raw_path"].removeprefix(_PREFIX) + b"?" + request.scope["query_string"]
        credentials = {"Authorization": f"Bearer {context.door.secret(request)}"}
        try:
            url = httpx.URL(context.archive_url).copy_with(raw_path=target)
            patience = _EXPORT_PATIENCE if path == "export" else PATIENCE
            asked = client.build_request("GET", url, headers=credentials, timeout=patience)
            answer = await client.send(asked, stream=True)
        except httpx.InvalidURL:
            raise HTTPException(400, "This is not an address in the archive.") from None
        except httpx.TransportError:
            raise HTTPException(503, "The archive is not answering.") from None
        headers = {name: answer.headers[name] for name in _PASSED_ON if name in answer.headers}
        # An answer that breaks off breaks off here too, so that a part is never taken for the whole.
        return StreamingResponse(
            answer.aiter_bytes(), answer.status_code, headers, background=BackgroundTask(answer.aclose)
        )

    return router
