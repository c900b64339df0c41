"""Playing a scenario, live or at once into a file."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.bus import BrokerAddress
from ..common.clock import parse_time
from ..common.errors import InputError
from ..common.reading import LATEST_TIME
from . import terminal
from .options import flag

if TYPE_CHECKING:
    from ..simulator.scenario import Scenario


def simulate(
    scenario: Annotated[str, typer.Argument(help="patrol, ambush, mass-casualty, heat, ward, or a TOML file.")],
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same exercise.")] = 1,
    to: Annotated[
        list[str] | None, flag("to", "Play live to this station, as `enroll` prints it.", metavar="URL")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write all the readings at once; - for standard output.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Date the file from here, not from 0.")] = None,
    *,
    context: typer.Context,
) -> None:
    """Play an exercise: live to a station, or at once to a file of readings."""
    from ..simulator.scenario import load_scenario

    if out and getattr(context.get_parameter_source("to"), "name", "") == "ENVIRONMENT":
        to = None
    if bool(to) == bool(out):
        raise InputError("give either --to URL, to play live, or --out FILE")
    if start and not out:
        raise InputError("--start dates a file; a live exercise begins now")
    loaded = load_scenario(scenario)
    if out:
        if out != "-" and Path(out).exists() and Path(scenario).is_file() and Path(out).samefile(scenario):
            raise InputError(f"--out {out} would overwrite the scenario")
        _write(loaded, seed, out, parse_time(start) if start else 0)
    elif to:
        from ..simulator.live import run_live

        run_live(loaded, seed, [BrokerAddress.parse(url) for url in to], terminal.run_until_stopped())


def _write(scenario: "Scenario", seed: int, out: str, start: float) -> None:
    from ..simulator.exercise import Exercise
    from ..simulator.offline import json_lines

    if not 0 <= start < LATEST_TIME - scenario.duration:
        raise InputError("--start is too far from the present")
    exercise = Exercise(scenario, seed)
    with contextlib.ExitStack() as stack:
        file = sys.stdout.buffer if out == "-" else stack.enter_context(Path(out).open("wb"))
        show = stack.enter_context(terminal.progress(scenario.name, wanted=out != "-"))
        for lines in json_lines(exercise, start):
            file.write(lines)
            show(exercise.t / scenario.duration)
        file.flush()
