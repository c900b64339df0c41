"""What is wrong with a station, and what to do about it."""

from typing import Annotated

import typer

from .options import DEFAULT_DATA, Data, flag


def status(
    data: Data = DEFAULT_DATA,
    board: Annotated[str | None, flag("board", "Where dispatch is, if it runs alone.", metavar="URL")] = None,
) -> None:
    """Say what is wrong with the station and what to do about it. Exits 1 when something is."""
    from ..station.diagnosis import diagnose, summary
    from ..station.survey import survey

    facts = survey(data, board)
    for name, text in summary(facts).items():
        print(f"{name:<10}{_plain(text)}")
    findings = diagnose(facts)
    for wrong, do in findings:
        print(f"\nWRONG     {_plain(wrong)}.\nDo        {_plain(do)}.")
    if findings:
        raise typer.Exit(1)
    print("\nNothing is wrong.")


def _plain(text: str) -> str:
    """A gateway words its own faults, and must not steer the terminal."""
    return "".join(one if one.isprintable() else " " for one in text)
