"""A record that has come from another station, as the archive hands it on to dispatch."""

import time
from collections.abc import AsyncIterator
from pathlib import Path

from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from .errors import InputError
from .event import Event
from .folder import private_folder, write_private

MOST_ZIP_BYTES = 2 * 2**30
TOO_LARGE = "the zip is over the limit of 2 GiB"
TRAY = "arrivals"
"""In the data folder: what `lifesigns import` has left for dispatch, which may not be running."""


class WhoIsThisError(InputError):
    """The subject's id may be someone else's here, and a person must say."""


class Arrived(BaseModel):
    subject: str
    exercise: bool
    added: dict[str, int]
    """How many of each kind were new to the archive."""
    entries: list[Event]
    """For the ledger."""

    def sentence(self) -> str:
        who = f"{self.subject}{' (EXERCISE)' * self.exercise}"
        if not any(self.added.values()):
            return f"The record of {who} was already here. Nothing was added."
        counts = (f"{kind.replace('waveforms', 'waveform blocks')} {count:,}" for kind, count in self.added.items())
        return f"Imported the record of {who}: {', '.join(counts)}."

    def leave_for_dispatch(self, data: Path) -> None:
        write_private(private_folder(data / TRAY) / f"{time.time_ns()}.json", self.model_dump_json())


def uploaded_zip(request: Request) -> AsyncIterator[bytes]:
    """The body of a request from someone who has been admitted, which may be larger than any other."""
    if int(request.headers.get("content-length", 0)) > MOST_ZIP_BYTES:
        raise HTTPException(413, TOO_LARGE)
    request.scope["most_bytes"] = MOST_ZIP_BYTES

    async def chunks() -> AsyncIterator[bytes]:
        try:
            async for chunk in request.stream():
                yield chunk
        except ClientDisconnect:
            raise InputError("the upload was cut short") from None

    return chunks()
