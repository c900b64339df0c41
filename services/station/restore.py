"""Puts a backup into a data folder. Whatever it replaces is moved aside, never deleted."""

import contextlib
import sqlite3
import tempfile
import time
from pathlib import Path

from ..common.errors import InputError
from ..common.folder import ELSEWHERE, private_folder, try_lock
from .backup import STORE_FOLDERS, Manifest, stores, sync_folder, verify

# With the stores go their write-ahead logs, which would corrupt other files of the same name, and the live picture.
_REPLACED = ("*.db", "*.db-wal", "*.db-shm", "station.json", ELSEWHERE, *STORE_FOLDERS, "checkpoints.rdb", "broker")


def restore(backup: Path, data: Path, replace: bool = False) -> tuple[Manifest, Path | None]:
    """What was restored, and the folder that now holds what was there before."""
    with try_lock(private_folder(data) / "station.lock") or contextlib.nullcontext() as lock:
        if lock is None or any(_is_open(path) for path in stores(data) if path.suffix == ".db"):
            raise InputError(f"a station or one of its parts is running in {data}; stop it, or use another --data")
        if stores(data) and not replace:
            raise InputError(f"{data} already holds a station's data; use an empty --data, or add --replace")
        with tempfile.TemporaryDirectory(prefix=".restore-", dir=data) as folder:
            manifest = verify(backup, into=Path(folder))
            aside = _move_aside(data, backup)
            for path in list(Path(folder).iterdir()):
                path.rename(data / path.name)
        sync_folder(data)
    return manifest, aside


def _move_aside(data: Path, backup: Path) -> Path | None:
    old = [path for pattern in _REPLACED for path in data.glob(pattern) if path.resolve() != backup.resolve()]
    if not old:
        return None
    aside = Path(tempfile.mkdtemp(prefix=time.strftime("replaced-%Y%m%d-%H%M%S-"), dir=data))
    for path in old:
        path.rename(aside / path.name)
    return aside


def _is_open(path: Path) -> bool:
    """A service that runs alone holds no lock on the folder, but SQLite holds one on each file that is open."""
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=0)) as db:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:  # any other failure is a damaged file, which is what a restore is for
        return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
    return False
