"""The review's routes. They tell the truth of an exercise, so the app opens them only to admins."""

import re
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import StreamingResponse
from sqlalchemy import Engine

from ...common.errors import InputError
from .stored import archived_report, archived_runs


def review_routes(engine: Engine) -> APIRouter:
    router = APIRouter(prefix="/api/exercises")

    @router.get("")
    def exercises() -> list[dict[str, Any]]:
        """Every run, the latest first. `end` is null while it plays, or if it broke off."""
        names = ("run", "scenario", "seed", "start", "end")
        return [{name: getattr(run, name) for name in names} for run in reversed(archived_runs(engine))]

    @router.get("/{run}/review")
    def review(run: str) -> StreamingResponse:
        """The after-action review, as one HTML file."""
        try:
            _, pieces = archived_report(engine, run)
        except InputError as error:
            raise HTTPException(404, str(error)) from None
        name = re.sub(r"[^A-Za-z0-9_-]", "_", run)[:80]
        headers = {"Content-Disposition": f'attachment; filename="exercise-review-{name}.html"'}
        return StreamingResponse(pieces, headers=headers, media_type="text/html")

    return router
