"""Bulk export: one job at a time, written a line at a time into a private folder, and forgotten after an hour."""

import logging
import queue
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from fastapi import HTTPException
from pydantic_core import to_json

from ...common.access import Person
from .elements import Found

log = logging.getLogger(__name__)

KEPT_S = 3600
_MOST_RUNNING = 4  # for one token
_SPARE_BYTES = 2**30  # an export must never take the disk that the readings need


@dataclass
class Job:
    person: Person
    request: str
    kinds: list[str]
    source: Callable[[str], Iterable[Found]]
    began: float
    id: str = field(default_factory=lambda: secrets.token_hex(16))
    counts: dict[str, int] = field(default_factory=dict)
    subjects: dict[str, set[str]] = field(default_factory=dict)
    """Whose records each file holds, for the log."""
    ended: float | None = None
    failure: str | None = None
    cancelled: bool = False


class Exports:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder or Path(tempfile.gettempdir()) / f"lifesigns-{secrets.token_hex(8)}"
        shutil.rmtree(self._folder, ignore_errors=True)  # what an earlier run left can no longer be asked for
        self._jobs: dict[str, Job] = {}
        self._waiting: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._lock, self._worker = threading.Lock(), threading.Thread(target=self._work, name="export", daemon=True)

    def start(self, job: Job) -> None:
        with self._lock:
            if sum(one.person == job.person and not one.ended for one in self._jobs.values()) >= _MOST_RUNNING:
                raise HTTPException(429, "Wait for your other exports, or cancel one.", {"Retry-After": "30"})
            self._jobs[job.id] = job
            self._waiting.put(job)
            if self._worker.ident is None:
                self._worker.start()

    def job(self, identity: str, person: Person) -> Job:
        job = self._jobs.get(identity)
        if job is None or job.person.token_id != person.token_id:
            raise HTTPException(404, "This token has no such export. It may have been cancelled, or have expired.")
        return job

    def file(self, job: Job, kind: str) -> Path:
        return self._folder / job.id / f"{kind}.ndjson"

    def cancel(self, job: Job) -> None:
        with self._lock:
            job.cancelled = True
            self._jobs.pop(job.id, None)
        self._erase(job)

    def _erase(self, job: Job) -> None:
        shutil.rmtree(self._folder / job.id, ignore_errors=True)

    def _work(self) -> None:
        while True:
            for old in [job for job in list(self._jobs.values()) if job.ended and job.ended + KEPT_S < time.time()]:
                self.cancel(old)
            try:
                job = self._waiting.get(timeout=60)
            except queue.Empty:
                continue
            try:
                self._write(job)
            except OSError as error:
                job.failure = f"The export could not be written: {error.strerror}."
            except Exception:
                log.exception("an export failed")
                job.failure = "The export failed. The archive's log has the cause."
            if job.failure or job.cancelled:
                self._erase(job)
            job.ended = time.time()

    def _write(self, job: Job) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        (self._folder / job.id).mkdir()
        for kind in job.kinds:
            with self.file(job, kind).open("wb") as file:
                for count, found in enumerate(job.source(kind), 1):
                    if job.cancelled:
                        return
                    if count % 10_000 == 0 and shutil.disk_usage(self._folder).free < _SPARE_BYTES:
                        raise OSError(0, "less than 1 GB of disk would be left; ask for less with _since or patient")
                    file.write(to_json(found.resource) + b"\n")
                    job.counts[kind] = count
                    job.subjects.setdefault(kind, set()).add(found.subject)
