"""The archive, opened by a command. The station may be running or not."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Engine


@contextlib.contextmanager
def opened_archive(data: Path, database: str | None, create: bool = False) -> Iterator["Engine"]:
    from sqlalchemy.exc import DBAPIError, OperationalError

    from ..archive.database import cause, open_database
    from ..archive.spool import file_waiting

    if not (create or database or (data / "archive.db").is_file()):
        raise InputError(f"{data} holds no archive; give the folder of a station that has run with --data")
    try:
        engine = open_database(database or None, data)
        try:
            with contextlib.suppress(OperationalError):  # a full disk must not keep the rest from being read
                file_waiting(engine)
            yield engine
        finally:
            engine.dispose()
    except DBAPIError as error:
        raise InputError(f"cannot use the archive: {cause(error)}") from None
