"""A machine's disk: a tmpfs that can be filled to the last byte."""

import contextlib
import shutil
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from .air import command

_ROOMY = "2g"  # a limit, which takes no memory


def mount(folder: Path) -> Path:
    folder.mkdir(parents=True)
    command("mount", "-t", "tmpfs", "-o", f"size={_ROOMY},mode=700", "drill", folder)
    return folder


@contextlib.contextmanager
def full(folder: Path) -> Iterator[None]:
    """Whatever is freed meanwhile is taken too."""
    for log in folder.rglob("*.db-wal"):  # SQLite would write on for minutes in the room that its log already has
        with contextlib.closing(sqlite3.connect(log.with_suffix(".db"), timeout=2)) as db:
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    command("mount", "-o", f"remount,size={shutil.disk_usage(folder).used + 8 * 2**20}", folder)
    ballast, over = folder / "ballast", threading.Event()

    def fill() -> None:
        with ballast.open("ab", buffering=0) as file:
            while not over.is_set():
                try:
                    file.write(bytes(2**20))
                except OSError:
                    over.wait(0.02)

    filler = threading.Thread(target=fill)
    filler.start()
    try:
        yield
    finally:
        over.set()
        filler.join()
        ballast.unlink()
        command("mount", "-o", f"remount,size={_ROOMY}", folder)
