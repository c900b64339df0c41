"""For routes that ask the archive."""

import contextlib
from collections.abc import AsyncIterator

import httpx
from fastapi import APIRouter, FastAPI

from ..context import Context

PATIENCE = httpx.Timeout(8, connect=2)  # under the pages' own, so that they can name the archive as the cause


def client_and_router(context: Context) -> tuple[httpx.AsyncClient, APIRouter]:
    """The router closes the client when the app stops."""
    client = httpx.AsyncClient(verify=context.archive_trust, trust_env=False, timeout=PATIENCE)

    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        await client.aclose()

    return client, APIRouter(lifespan=lifespan)
