"""Everything that the drill sets up, and the account of what the archives must hold."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from . import judge
from .air import Air
from .board import Board
from .feed import Feed
from .machines import MEDIC, Gateway, Laptop, Postgres, within

STATIONS, GATEWAYS = ("north", "south"), ("alpha", "bravo")


class Field:
    """North keeps its archive in SQLite, and south in PostgreSQL. Both gateways send to both."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.air = folder, Air(seed)
        north = Laptop("north", folder)
        north.start()
        self.postgres = Postgres("south", folder)
        self.postgres.start()
        south = Laptop("south", folder, "--database", Postgres.URL)
        south.start()
        self.laptops = {"north": north, "south": south}
        for laptop in self.laptops.values():
            laptop.wait_until_up()
        south.run("pair", north.run("pair", "--name", "north"), "--name", "south")
        with ThreadPoolExecutor() as pool:
            urls = pool.map(lambda name: [laptop.run("enroll", name) for laptop in (north, south)], GATEWAYS)
        self.gateways = {name: Gateway(name, folder, theirs) for name, theirs in zip(GATEWAYS, urls, strict=True)}
        for gateway in self.gateways.values():
            gateway.start()
        self.feed = Feed(self.gateways, seed)
        self.boards = {name: Board(laptop, self.feed) for name, laptop in self.laptops.items()}
        self.actions: set[str] = set()
        """Those that a station has accepted."""
        self._tried: set[str] = set()
        if unrest := self.settle(60):
            raise RuntimeError(f"the boards were not calm before any fault: {unrest}")

    def settle(self, seconds: float) -> str | None:
        """Wait for both boards to be back to normal, or say why they are not."""
        if not within(seconds, lambda: not any(board.unrest() for board in self.boards.values())):
            return "; ".join(f"{name}: {why}" for name, board in self.boards.items() if (why := board.unrest()))
        for board in self.boards.values():
            board.may_miss = set()
        return None

    def write_note(self, station: str, subject: str) -> bool:
        self._tried.add(identity := f"drill-note-{len(self._tried):06}")
        entry = {"id": identity, "event": "note", "details": {"text": f"Seen from {station}"}}
        if accepted := self.laptops[station].post(f"/api/subjects/{subject}/record", entry):
            self.actions.add(identity)
        return accepted

    def acknowledge(self, station: str, alarm: dict[str, Any]) -> bool:
        self._tried.add(action := f"{alarm['subject']} {alarm['kind']}")
        if accepted := self.laptops[station].post(f"/api/alarms/{alarm['id']}/acknowledge"):
            self.actions.add(action)
        return accepted

    def audit(self, seconds: float) -> tuple[int, list[str]]:
        """How many readings each archive must hold by now, from the drill's start, and what is wrong after waiting."""
        feed, deadline, wrong = self.feed, time.monotonic() + seconds, []
        sent = {subject: packets[:-1] for subject, packets in feed.sent.items()}  # the last may be under way
        due = {one: [p.raw for p in packets if (one, p.raw) not in feed.excused] for one, packets in sent.items()}
        for name, laptop in self.laptops.items():
            for what in (*due, "actions"):
                while (error := self._miscount(laptop, what, due)) and time.monotonic() < deadline:
                    time.sleep(0.5)
                wrong += [f"{name}'s archive, {what}: {error}"] if error else []
        return sum(map(len, due.values())), wrong

    def keep_logs(self) -> Iterator[Path]:
        """Copy them off the disks, which end with the drill. Yields those that hold a traceback."""
        for name, laptop in self.laptops.items():
            shutil.copytree(laptop.data / "logs", self.folder / name, dirs_exist_ok=True)
        logs = (*self.folder.glob("*.log"), *self.folder.glob("*/*.log"))
        return (log for log in logs if "Traceback" in log.read_text(errors="replace"))

    def _miscount(self, laptop: Laptop, what: str, due: dict[str, list[str]]) -> str | None:
        if what in due:
            stored = [reading["raw"] for reading in laptop.archived(f"/api/subjects/{what}/readings")]
            return judge.miscount(stored, due[what], {packet.raw for packet in self.feed.sent[what]})
        ours = [event for event in laptop.archived("/api/events") if event["by"] == MEDIC]
        stored = [event["id"] for event in ours if event["event"] == "note"]
        stored += [f"{event['subject']} {event['kind']}" for event in ours if event["event"] == "acknowledged"]
        return judge.miscount(stored, self.actions, self._tried)
