"""`lifesigns review`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.errors import InputError
from . import terminal
from .options import DEFAULT_DATA, Data, Database


def review(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")],
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help="Which run; the latest by default.")] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Write an exercise's after-action review. The station may be running or not."""
    from sqlalchemy.exc import DBAPIError

    from ..archive.database import cause, open_database
    from ..archive.review.stored import archived_report

    if not database and not (data / "archive.db").is_file():
        raise InputError(f"{data} holds no archive; give the station's folder with --data")
    try:
        played, pieces = archived_report(open_database(database or None, data), run)
        page = "".join(pieces)
    except DBAPIError as error:
        raise InputError(f"cannot read the archive: {cause(error)}") from None
    out.write_text(page, encoding="utf-8")
    terminal.tell(f"Wrote the review of {played.scenario}, run {played.run}, to {out}")
