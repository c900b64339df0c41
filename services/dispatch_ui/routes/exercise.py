"""The exercise controller's routes. All are for admins, since trainees must not see the truth."""

import asyncio
import contextlib
import re
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Body, FastAPI, HTTPException, Query, Request

from ...common.casualty import Limb, Region
from ...common.clock import steady
from ...common.enrolment import enroll
from ...common.errors import InputError
from ...common.exercise import FaultKind, InjuryKind, Remedy, Severity
from ...common.playing import Break, Injure, Treat, Turn
from ..context import Admin, Context
from ..exercises import Run
from ..launcher import GATEWAY, Launcher, shipped

_STARTS_WITHIN_S = 7  # under the page's own patience
_ANSWERS_WITHIN_S = 3
_MOST_TRUTHS = 300
_CHOICES = {
    "injuries": InjuryKind,
    "severities": Severity,
    "regions": Region,
    "faults": FaultKind,
    "remedies": Remedy,
    "limbs": Limb,
}


def routes(context: Context) -> APIRouter:
    desk, exercises, launcher = context.desk, context.desk.exercises, Launcher(context.data)
    scenarios, starting = shipped(), asyncio.Lock()

    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        await asyncio.to_thread(launcher.stop)

    api = APIRouter(prefix="/api/exercise", lifespan=lifespan)

    def playing() -> list[Run]:
        return [run for run in exercises.runs.values() if not run.ended]

    @api.get("")
    async def exercise(_: Admin) -> dict[str, Any]:
        """What can be played and injected, and each exercise that is playing, with its truth."""
        return {
            "scenarios": scenarios,
            **{name: get_args(kinds) for name, kinds in _CHOICES.items()},
            "runs": [_describe(run) for run in playing()],
            "busy": launcher.busy,
            "failure": launcher.failure,
        }

    @api.post("")
    async def start(
        admin: Admin, request: Request, scenario: str = "", seed: Annotated[int, Query(ge=0, lt=2**32)] = 1
    ) -> dict[str, Any]:
        """Play a shipped `scenario`, or the TOML file in the body under that name."""
        upload = await request.body() or None
        if upload:
            scenario = re.sub(r"[^\w-]+", "-", scenario.removesuffix(".toml"))[:40].strip("-") or "uploaded"
        elif scenario not in (names := [one["name"] for one in scenarios]):
            raise InputError(f"Choose one of {', '.join(names)}, or send a scenario file that is not empty.")
        async with starting:
            await _until(lambda: bool(playing()) or not launcher.busy, _ANSWERS_WITHIN_S)
            if playing() or launcher.busy:
                raise HTTPException(409, "An exercise is still playing. End it first.")
            address = await asyncio.to_thread(enroll, GATEWAY, context.data, lambda _: None)
            launcher.start(scenario, upload, seed, replace(desk.broker, user=address.user, password=address.password))
            await _until(lambda: bool(playing()) or not launcher.busy, _STARTS_WITHIN_S)
        if launcher.failure:
            raise InputError(launcher.failure)
        desk.record("exercise_ordered", admin.name, do="start", scenario=scenario, seed=seed)
        return {"run": next((run.playing.run for run in playing()), None)}

    @api.post("/{run}")
    async def control(
        admin: Admin, run: str, deed: Annotated[Turn | Injure | Break | Treat, Body(discriminator="do")]
    ) -> dict[str, bool]:
        """Pause, resume or end, or injure, fault or treat. What is not `confirmed` yet is repeated until it is."""
        if not (found := next((one for one in playing() if one.playing.run == run), None)):
            raise HTTPException(404, "No such exercise is playing.")
        if found.phase == "lost" and deed.do != "end":
            raise HTTPException(409, "The simulator is not answering. The exercise can only be ended.")
        key = exercises.order(found, deed)
        if isinstance(deed, Turn):  # an injury is the truth, and goes into the archive as that alone
            desk.record("exercise_ordered", admin.name, do=deed.do, run=run)
        await _until(lambda: key in found.answers or found.phase in ("lost", "ended"), _ANSWERS_WITHIN_S)
        if deed.do == "end":
            exercises.close(found, admin.name)
        if refusal := found.answers.get(key):
            raise InputError(refusal)
        return {"confirmed": key in found.answers}

    return api


def _describe(run: Run) -> dict[str, Any]:
    """Those who need help come first."""
    truths = sorted(
        run.truths.values(), key=lambda one: (not one.needs_help, not one.injuries, not one.faults, one.subject)
    )
    return run.playing.model_dump(exclude={"truths", "answers", "sent"}) | {
        "gateway": run.gateway,
        "phase": run.phase,
        "unconfirmed": len(run.waiting),
        "truths": truths[:_MOST_TRUTHS],
    }


async def _until(condition: Callable[[], bool], seconds: float) -> None:
    deadline = steady() + seconds
    while not condition() and steady() < deadline:
        await asyncio.sleep(0.05)
