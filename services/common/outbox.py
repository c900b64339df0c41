"""The outbox: batches wait here, on disk, until every station has sent its receipt."""

import itertools
import logging
import secrets
import sqlite3
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import IO

from .batch import Receipt
from .clock import steady
from .folder import open_store, private_folder, try_lock

log = logging.getLogger(__name__)

_SCHEMA = """
CREATE TABLE parcels (id INTEGER PRIMARY KEY, stream TEXT NOT NULL, seq INTEGER NOT NULL, kind TEXT NOT NULL,
                      unit TEXT NOT NULL, made REAL NOT NULL, body BLOB NOT NULL, UNIQUE (stream, seq));
CREATE TABLE owed (station TEXT NOT NULL, parcel INTEGER NOT NULL, PRIMARY KEY (station, parcel)) WITHOUT ROWID;
CREATE INDEX owed_by_parcel ON owed (parcel);
CREATE TABLE notes (key TEXT PRIMARY KEY, value REAL NOT NULL)
"""
_COLUMNS = "stream, seq, kind, unit, made, body"
_MOST_UNSAVED_BYTES = 128 * 2**20
_COMPLAIN_FOR_S = 5


@dataclass(frozen=True, slots=True)
class Parcel:
    """A batch that has not been sent yet. `made` is on the steady clock of the run that made it."""

    stream: str
    seq: int
    kind: str
    unit: str
    made: float
    body: bytes


class Outbox:
    """Each run writes a new stream, so no crash or copied folder can make two batches share a number.

    Senders that share a folder each take a file of their own, and take over those whose sender has gone.
    When the disk is full, parcels wait in memory and `problem` says so.
    """

    def __init__(self, folder: Path, stations: Sequence[str]) -> None:
        self.stream = secrets.token_hex(6)
        self.problem: str | None = None
        self.lost = 0
        self._failure: str | None = None
        self._failed_at = 0.0
        self._stations = tuple(stations)
        self._numbers = itertools.count(1)
        self._unsaved: dict[Parcel, set[str]] = {}
        self._unsaved_bytes = 0
        path, self._lock = _free_file(private_folder(folder))
        self._db = open_store(path, _SCHEMA)
        self._adopt_orphans(folder)
        self._readdress()

    @property
    def complaint(self) -> str | None:
        """For the board. On a full disk `problem` comes and goes with each receipt, too fast to raise an alarm."""
        return self.problem or (self._failure if steady() - self._failed_at < _COMPLAIN_FOR_S else None)

    def close(self) -> None:
        self.save()
        self._db.close()
        self._lock.close()

    def parcel(self, kind: str, unit: str, body: bytes, now: float) -> Parcel:
        """The next parcel of this run's stream."""
        return Parcel(self.stream, next(self._numbers), kind, unit, now, body)

    def put(self, parcels: Sequence[Parcel]) -> None:
        for parcel in parcels:
            if self._unsaved_bytes > _MOST_UNSAVED_BYTES:
                self.lost += 1
            else:
                self._unsaved[parcel] = set(self._stations)
                self._unsaved_bytes += len(parcel.body)
        self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        try:
            with self._db:
                for parcel, stations in self._unsaved.items():
                    self._insert(parcel, stations)
        except sqlite3.OperationalError as error:
            if not self.complaint:
                log.error("cannot write the outbox (%s); keeping it in memory until there is room", error)
            self._fail(error)
        else:
            self._unsaved, self._unsaved_bytes, self.problem = {}, 0, None

    def oldest(self, station: str, most: int) -> list[Parcel]:
        sql = f"SELECT {_COLUMNS} FROM owed JOIN parcels ON id = parcel WHERE station = ? ORDER BY parcel LIMIT ?"
        saved = [Parcel(*row) for row in self._db.execute(sql, (station, most))]
        unsaved = (parcel for parcel, stations in self._unsaved.items() if station in stations)
        return [*itertools.islice(unsaved, most), *saved][:most]

    def owed(self, station: str) -> int:
        (saved,) = self._db.execute("SELECT count(*) FROM owed WHERE station = ?", (station,)).fetchone()
        return int(saved) + sum(station in stations for stations in self._unsaved.values())

    def settle(self, station: str, receipts: Sequence[Receipt]) -> None:
        """Forget what the station has confirmed, and delete what every station has."""
        runs = [(receipt.stream, first, last) for receipt in receipts for first, last in receipt.runs]
        for parcel, stations in list(self._unsaved.items()):
            if any(parcel.stream == stream and first <= parcel.seq <= last for stream, first, last in runs):
                stations.discard(station)
            if not stations:
                del self._unsaved[parcel]
                self._unsaved_bytes -= len(parcel.body)
        chosen = "stream = ? AND seq BETWEEN ? AND ?"
        try:
            with self._db:
                self._db.executemany(
                    f"DELETE FROM owed WHERE station = ? AND parcel IN (SELECT id FROM parcels WHERE {chosen})",
                    [(station, *run) for run in runs],
                )
                self._db.executemany(
                    f"DELETE FROM parcels WHERE {chosen} AND NOT EXISTS (SELECT 1 FROM owed WHERE parcel = id)", runs
                )
        except sqlite3.OperationalError as error:  # they will be sent again, which is harmless
            self._fail(error)
        else:
            self.problem = self.problem if self._unsaved else None

    def remember(self, key: str, value: float) -> float:
        """The value that was first given for this key."""
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO notes VALUES (?, ?)", (key, value))
        return float(self._db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()[0])

    def _fail(self, error: sqlite3.Error) -> None:
        self.problem = self._failure = f"cannot write its outbox ({error})"
        self._failed_at = steady()

    def _insert(self, parcel: Parcel, stations: Sequence[str] | set[str]) -> None:
        self._db.execute(f"INSERT OR IGNORE INTO parcels ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", astuple(parcel))
        self._db.executemany(
            "INSERT OR IGNORE INTO owed SELECT ?, id FROM parcels WHERE stream = ? AND seq = ?",
            [(station, parcel.stream, parcel.seq) for station in stations],
        )

    def _adopt_orphans(self, folder: Path) -> None:
        for path in sorted(folder.glob("outbox-*.db")):
            if lock := try_lock(path.with_suffix(".lock")):
                with lock:
                    orphan = open_store(path, _SCHEMA)
                    with self._db:
                        for row in orphan.execute(f"SELECT {_COLUMNS} FROM parcels ORDER BY id"):
                            self._insert(Parcel(*row), self._stations)
                    orphan.close()
                    path.unlink()

    def _readdress(self) -> None:
        """What was owed to a station that has left the list goes to those on it, since addresses change."""
        with self._db:
            for (gone,) in self._db.execute("SELECT DISTINCT station FROM owed").fetchall():
                if gone not in self._stations:
                    sql = "INSERT OR IGNORE INTO owed SELECT ?, parcel FROM owed WHERE station = ?"
                    self._db.executemany(sql, [(station, gone) for station in self._stations])
                    self._db.execute("DELETE FROM owed WHERE station = ?", (gone,))


def _free_file(folder: Path) -> tuple[Path, IO[bytes]]:
    number = 1
    while not (lock := try_lock(folder / f"outbox-{number}.lock")):
        number += 1
    return folder / f"outbox-{number}.db", lock
