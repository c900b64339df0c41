"""Quieting the whole station. Neither way hides anything."""

from fastapi import APIRouter

from ..alarms.ward import PAUSE_S
from ..context import Context, Medic
from .alarms import DONE


def routes(context: Context) -> APIRouter:
    router, desk = APIRouter(prefix="/api/sound"), context.desk

    @router.post("/pause")
    async def pause(medic: Medic) -> dict[str, bool]:
        """For two minutes, or until a new high alarm."""
        desk.ward.room.paused_by, desk.ward.room.paused_until = medic.name, desk.moment().now + PAUSE_S
        desk.record("audio_paused", medic.name)
        return DONE

    @router.delete("/pause")
    async def resume(medic: Medic) -> dict[str, bool]:
        desk.ward.room.paused_by = desk.ward.room.paused_until = None
        desk.record("audio_resumed", medic.name)
        return DONE

    @router.post("/silent")
    async def silence(medic: Medic) -> dict[str, bool]:
        """For noise discipline: no sound at all, until someone ends it."""
        desk.ward.room.silent_by = medic.name
        desk.record("silent_mode_on", medic.name)
        return DONE

    @router.delete("/silent")
    async def end_silence(medic: Medic) -> dict[str, bool]:
        desk.ward.room.silent_by = None
        desk.record("silent_mode_off", medic.name)
        return DONE

    return router
