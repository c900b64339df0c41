"""Backing a station up, and restoring it."""

import time
from pathlib import Path
from typing import Annotated

import typer

from .options import DEFAULT_DATA, Data, Database
from .terminal import tell, warn

_NO_ARCHIVE = "This backup holds no archive: readings, waveforms and events need a backup of their own."


def backup(
    file: Annotated[Path, typer.Argument(help="The file to make, or a folder to make a dated one in.")],
    data: Data = DEFAULT_DATA,
    database: Database = None,
    without_archive: Annotated[
        bool, typer.Option("--without-archive", help="Only the other stores, for a station with an outside database.")
    ] = False,
) -> None:
    """Copy a station's records and credentials into one checked file, while it runs or not."""
    from ..station.backup import ARCHIVE, back_up, strays

    if file.is_dir():
        file /= time.strftime("lifesigns-%Y%m%d-%H%M%S.zip")
    manifest = back_up(data, file, database, without_archive)
    tell(f"Backed up and checked {len(manifest.files)} files, {file.stat().st_size / 1e6:,.1f} MB.")
    tell("The backup holds medical records and the station's secrets, and is not encrypted.")
    for path in strays(data):
        warn(f"Left out {path}, which is not one of the station's files.")
    if ARCHIVE not in manifest.files:
        warn(_NO_ARCHIVE)
    print(file)


def restore(
    file: Annotated[Path, typer.Argument(help="A file from `lifesigns backup`.")],
    data: Data = DEFAULT_DATA,
    replace: Annotated[bool, typer.Option("--replace", help="Move aside the data that the folder holds.")] = False,
) -> None:
    """Put a backup into the data folder of a station that is stopped."""
    from ..station import restore as restoring
    from ..station.backup import ARCHIVE

    manifest, aside = restoring.restore(file, data, replace)
    tell(f"Restored {data} as it was at {time.strftime('%Y-%m-%d %H:%M %Z', time.localtime(manifest.made))}.")
    if aside:
        tell(f"What was there before is in {aside}.")
    tell("Tokens and gateways that were revoked since then work again; see `lifesigns access list`.")
    if ARCHIVE not in manifest.files:
        warn(_NO_ARCHIVE)
