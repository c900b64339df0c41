"""A station's stores in one file, copied while it runs. The file is a zip, so any tool can open it in ten years."""

import contextlib
import hashlib
import os
import sqlite3
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, StringConstraints, ValidationError

from ..common.errors import InputError
from ..common.folder import ELSEWHERE, private_folder

MANIFEST = "lifesigns-backup.json"
ARCHIVE = "archive.db"
STORE_FOLDERS = ("outbox", "gateways")

# An entry travels from the ledger through an outbox to the archive. Taken in that order, it is never between them.
_ORDER = ("ledger.db", "dispatch.db", "gateways", "outbox")
_Name = Annotated[str, StringConstraints(pattern=r"^((outbox|gateways)/[\w-][\w.-]*/)?[\w-][\w.-]*\.(db|json)$")]


class Manifest(BaseModel):
    format: Literal[1] = 1
    made: float
    files: dict[_Name, str]
    """The SHA-256 of each."""


def stores(data: Path) -> list[Path]:
    """Not logs, timers or the broker's queue: those describe a moment that will be long past."""
    inside = (path for folder in STORE_FOLDERS for kind in ("db", "json") for path in data.glob(f"{folder}/*/*.{kind}"))
    found = [*data.glob("[!.]*.db"), *data.glob("station.json"), *inside]
    place = {name: number for number, name in enumerate(_ORDER)}
    return sorted(found, key=lambda path: (place.get(path.relative_to(data).parts[0], len(place)), path))


def strays(data: Path) -> list[Path]:
    """Files that look like stores, under names that no station gives, such as somebody's `archive copy.db`."""
    found = []
    for path in stores(data):
        try:
            Manifest(made=0, files={path.relative_to(data).as_posix(): ""})
        except ValidationError:
            found.append(path)
    return found


def back_up(data: Path, target: Path, database: str | None = None, without_archive: bool = False) -> Manifest:
    """The target appears only once it is whole, on the disk, and has been read back."""
    left_out = [*strays(data), *([data / ARCHIVE] if without_archive else [])]
    sources = [path for path in stores(data) if path not in left_out]
    if not sources:
        raise InputError(f"there is no station in {data}; name its folder with --data")
    if (database or (data / ELSEWHERE).exists()) and not without_archive:
        raise InputError(
            "this station's archive is in an outside database: back that up with its own tool, such as pg_dump, "
            "and then the other stores with --without-archive"
        )
    if target.exists():
        raise InputError(f"{target} exists already; give the backup a new name")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}")
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
        draft, made = Path(folder) / "draft", time.time()
        copies = dict(_copies(data, sources, Path(folder)))
        manifest = Manifest(made=made, files={name: _sha256(copy) for name, copy in copies.items()})
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as packed:
                packed.writestr(MANIFEST, manifest.model_dump_json(indent=1))
                for name, copy in copies.items():
                    packed.write(copy, name)
            file.flush()
            os.fsync(file.fileno())
        verify(draft)
        draft.replace(target)
    sync_folder(target.parent)
    return manifest


def verify(backup: Path, into: Path | None = None) -> Manifest:
    """Read every byte against the manifest, and with `into`, unpack it there."""
    with backup.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as packed:
                manifest = Manifest.model_validate_json(packed.read(MANIFEST))
                for name, expected in manifest.files.items():
                    if _unpack(packed, name, into) != expected:
                        raise ValueError(name)
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
            raise InputError(f"{backup} is damaged, or is not a backup that this lifesigns can read") from None
    return manifest


def sync_folder(folder: Path) -> None:
    """So that a new name survives a power cut. Not every file system can."""
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
        os.fsync(handle)


def _copies(data: Path, sources: list[Path], folder: Path) -> Iterator[tuple[str, Path]]:
    """Every database is pinned before any is copied, so all show one moment. In WAL mode no writer waits for that."""
    with contextlib.ExitStack() as stack:
        pinned: dict[Path, sqlite3.Connection] = {}
        try:
            for path in (path for path in sources if path.suffix == ".db"):
                db = pinned[path] = sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", timeout=10, uri=True)
                stack.callback(db.close)
                db.execute("BEGIN")
                db.execute("SELECT count(*) FROM sqlite_master").fetchall()
            for number, path in enumerate(sources):
                (copy := folder / str(number)).touch(mode=0o600)
                if path in pinned:
                    _copy_database(pinned.pop(path), copy)
                else:
                    copy.write_bytes(path.read_bytes())
                yield path.relative_to(data).as_posix(), copy
        except sqlite3.Error as error:
            raise InputError(f"cannot back up {path}: {error}") from None


def _copy_database(source: sqlite3.Connection, copy: Path) -> None:
    with contextlib.closing(sqlite3.connect(copy)) as db:
        db.execute("PRAGMA synchronous = OFF")  # it is only on its way into the zip
        source.backup(db)
        source.close()
        if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(f"it is damaged ({verdict})")


def _unpack(packed: zipfile.ZipFile, name: str, into: Path | None) -> str:
    digest, target = hashlib.sha256(), into / name if into else Path(os.devnull)
    if into:
        private_folder(target.parent)
        target.touch(mode=0o600)
    with packed.open(name) as source, target.open("wb") as file:
        while chunk := source.read(2**20):
            digest.update(chunk)
            file.write(chunk)
        if into:
            file.flush()
            os.fsync(file.fileno())
    return digest.hexdigest()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
