"""The data folder: private files, locks and small SQLite stores."""

import fcntl
import os
import sqlite3
from pathlib import Path
from typing import IO

from .errors import InputError

ELSEWHERE = "archive.elsewhere"
"""A note in the folder that the archive last ran on an outside database, so that no backup passes for whole."""


def private_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path} as a data folder: {error.strerror}") from None
    return path


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step, readable by its owner alone from its first byte."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8") as file:
        file.write(text)
    draft.replace(path)


def try_lock(path: Path) -> IO[bytes] | None:
    """Hold a lock until the file is closed or the process dies, however it dies. None if another has it."""
    file = path.open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


def open_store(path: Path, *migrations: str) -> sqlite3.Connection:
    """Open a private SQLite file, and run those of the migration scripts that it has not had yet."""
    if not path.exists():  # closing any handle of an open database would drop this process's locks on it
        path.touch(mode=0o600)
    try:
        db = sqlite3.connect(path, timeout=10, check_same_thread=False)
        with path.with_suffix(".migrating").open("ab") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)  # services that start together take turns
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")
            db.execute("PRAGMA foreign_keys = ON")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version > len(migrations):
                raise InputError(f"{path} was written by a newer lifesigns; upgrade this one")
            for number, script in enumerate(migrations[version:], version + 1):
                db.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot open {path}: {error}") from None
    return db
