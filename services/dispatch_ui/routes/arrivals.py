"""The upload of a record's zip: the archive checks and stores it, and its card and identity enter the ledger."""

import httpx
from fastapi import APIRouter, HTTPException, Request

from ...common.arrival import Arrived, uploaded_zip
from ..context import Context, Medic

_PATIENCE = httpx.Timeout(60, connect=2, read=3600)


def routes(context: Context) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/import")
    async def take(request: Request, _: Medic, subject: str = "", same_person: bool = False) -> dict[str, object]:
        """The body is the zip. 409 when its subject may be someone else here: give another, or `same_person`."""
        url = httpx.URL(context.archive_url).copy_with(
            path="/api/import", params={"subject": subject, "same_person": same_person}
        )
        credentials = {"Authorization": f"Bearer {context.door.secret(request)}"}
        try:
            async with httpx.AsyncClient(verify=context.archive_trust, trust_env=False, timeout=_PATIENCE) as client:
                answer = await client.post(url, content=uploaded_zip(request), headers=credentials)
        except httpx.TransportError:
            raise HTTPException(503, "The archive is not answering. Import the zip again when it is.") from None
        if not answer.is_success:
            told = answer.headers.get("content-type") == "application/json"
            raise HTTPException(answer.status_code, answer.json()["detail"] if told else "The archive failed.")
        arrived = Arrived.model_validate_json(answer.content)
        context.desk.enter(*arrived.entries)
        return arrived.model_dump(exclude={"entries"}) | {"text": arrived.sentence()}

    return router
