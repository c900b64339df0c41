"""Flags that are declared once and shared."""

from dataclasses import dataclass
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from lifesigns.cli.groups import with_groups
from lifesigns.cli.main import app
from lifesigns.cli.options import flag


@dataclass(frozen=True)
class Size:
    width: Annotated[int, flag("width", "Across.")] = 1
    height: Annotated[int, flag("height", "Up.")] = 2


def test_a_group_is_filled_from_flags_variables_and_defaults():
    own, calls = typer.Typer(), []

    @own.command()
    @with_groups
    def draw(name: str, *, size: Size, ink: str = "black") -> None:
        calls.append((name, size, ink))

    CliRunner().invoke(own, ["a"])
    CliRunner().invoke(own, ["b", "--width", "5", "--ink", "red"], env={"LIFESIGNS_HEIGHT": "7"})
    assert calls == [("a", Size(1, 2), "black"), ("b", Size(5, 7), "red")]


@pytest.mark.parametrize(
    "command", [["decode"], ["plot"], ["compare", "other"], ["gateway", "--to", "mqtt://g:secret@127.0.0.1:1"]]
)
def test_every_command_that_reads_signals_checks_their_flags(command):
    done = CliRunner().invoke(app, [*command, "file", "--cuff", "80/120"])
    assert str(done.exception).startswith("--cuff: the systolic")
