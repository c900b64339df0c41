"""Child processes that are restarted when they die, and that cannot outlive their parent."""

import contextlib
import logging
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from ..common.clock import steady
from ..common.errors import InputError
from ..common.folder import private_folder

log = logging.getLogger(__name__)

_MOST_LOG_BYTES = 10 * 2**20
_SETTLED_S = 10


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    """Secrets go here, since a command line is open to every user of the machine."""
    process: subprocess.Popen[bytes] | None = None
    started: float = 0.0
    quick_deaths: int = 0
    restart_at: float | None = None


class Family:
    """The children share a process group with a tiny shell that waits on a pipe from us.

    However we die, the pipe closes and the shell kills the group. That works on macOS as well as Linux. The shell
    also holds the folder's lock, so a new station cannot start until the old one's children have been killed.
    """

    def __init__(self, folder: Path, lock: IO[bytes]) -> None:
        self.children: dict[str, Child] = {}
        self._folder, self._lock = folder, lock
        self._logs, self._pids = private_folder(folder / "logs"), private_folder(folder / "run")
        self._group = 0
        self._guard = self._start_guard()

    def start(self, child: Child) -> None:
        self.children[child.name] = child
        self._keep_guard()
        with self.log_of(child.name).open("ab") as output:
            child.process = subprocess.Popen(
                child.command,
                cwd=self._folder,
                env={**os.environ, **child.environment},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=self._group,
                umask=0o077,
            )
        child.started, child.restart_at = steady(), None
        with contextlib.suppress(OSError):  # a full disk must not prevent a restart
            (self._pids / f"{child.name}.pid").write_text(f"{child.process.pid}\n")

    def tend(self, starting: bool = False) -> None:
        """A child that fails while the station is starting is set up wrongly, and a restart will not help."""
        self._keep_guard()
        for child in self.children.values():
            if child.process and child.restart_at is None and (code := child.process.poll()) is not None:
                if starting and code > 0:
                    raise InputError(f"the {child.name} could not start: {self.last_words(child.name)}")
                child.quick_deaths = child.quick_deaths + 1 if steady() - child.started < _SETTLED_S else 0
                child.restart_at = steady() + min(0.25 * child.quick_deaths**2, 5)
                how = f"was killed by signal {-code}" if code < 0 else f"stopped: {self.last_words(child.name)}"
                log.warning("the %s %s; starting it again", child.name, how)
            if child.restart_at is not None and steady() >= child.restart_at:
                self.start(child)
            self._trim_log(child.name)

    def signal(self, name: str, number: signal.Signals) -> None:
        if process := self.children[name].process:
            process.send_signal(number)

    def stop(self, *waves: Sequence[str]) -> None:
        """Ask each wave to stop and wait for it, so that services finish before the servers that they use."""
        for wave in waves:
            processes = [child.process for name, child in self.children.items() if name in wave and child.process]
            for process in processes:
                process.terminate()
            deadline = steady() + 4
            for process in processes:
                try:
                    process.wait(max(deadline - steady(), 0))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()
        self._guard.communicate()
        for path in self._pids.glob("*.pid"):
            path.unlink()

    def log_of(self, name: str) -> Path:
        return self._logs / f"{name}.log"

    def last_words(self, name: str) -> str:
        with self.log_of(name).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 2000, 0))
            return file.read().decode(errors="replace").strip().rpartition("\n")[2].removeprefix("lifesigns: ")

    def _keep_guard(self) -> None:
        if self._guard.poll() is not None:
            self._guard.communicate()
            self._guard = self._start_guard()

    def _start_guard(self) -> subprocess.Popen[bytes]:
        command = ["/bin/sh", "-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"]
        try:
            guard = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=self._lock, process_group=self._group)
        except PermissionError:  # the whole group was killed, so there is none to join
            self._group = 0
            return self._start_guard()
        self._group = self._group or guard.pid
        return guard

    def _trim_log(self, name: str) -> None:
        with contextlib.suppress(OSError):
            if (path := self.log_of(name)).stat().st_size > _MOST_LOG_BYTES:
                recent = path.read_bytes()
                path.write_bytes(b"")
                path.with_suffix(".log.1").write_bytes(recent)
