"""`lifesigns review`."""

from pathlib import Path
from typing import Annotated

import typer

from . import terminal
from .local_archive import opened_archive
from .options import DEFAULT_DATA, Data, Database


def review(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")],
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help="Which run; the latest by default.")] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Write an exercise's after-action review. The station may be running or not."""
    from ..archive.review.stored import archived_report

    with opened_archive(data, database) as engine:
        played, pieces = archived_report(engine, run)
        page = "".join(pieces)
    out.write_text(page, encoding="utf-8")
    terminal.tell(f"Wrote the review of {played.scenario}, run {played.run}, to {out}")
