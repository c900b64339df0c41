"""Hand-overs to hospital. The archive keeps and sends them; the pages may talk only to this port."""

import httpx
from fastapi import APIRouter, HTTPException, Request, Response

from ..context import Admin, Context, Medic, Viewer
from .archive_client import client_and_router


def routes(context: Context) -> APIRouter:
    client, router = client_and_router(context)

    async def passed_on(request: Request) -> Response:
        target = request.scope["raw_path"] + b"?" + request.scope["query_string"]
        credentials = {"Authorization": f"Bearer {context.door.secret(request)}"}
        try:
            url = httpx.URL(context.archive_url).copy_with(raw_path=target)
            answer = await client.request(request.method, url, headers=credentials, content=await request.body())
        except httpx.InvalidURL:
            raise HTTPException(400, "This is not an address in the archive.") from None
        except httpx.TransportError:
            raise HTTPException(503, "The archive is not answering.") from None
        return Response(answer.content, answer.status_code, media_type="application/json")

    @router.get("/api/handovers")
    async def look(request: Request, _person: Viewer) -> Response:
        """As on the archive's port."""
        return await passed_on(request)

    @router.post("/api/handovers")
    @router.post("/api/handovers/{number}/retry")
    @router.post("/api/handovers/{number}/stop")
    async def act(request: Request, _person: Medic) -> Response:
        """As on the archive's port."""
        return await passed_on(request)

    @router.get("/api/destinations")
    @router.put("/api/destinations/{name}")
    @router.delete("/api/destinations/{name}")
    async def manage(request: Request, _person: Admin) -> Response:
        """As on the archive's port."""
        return await passed_on(request)

    return router
