"""The drill's laptops, gateways and database: the real programs, each machine in its own namespace."""

import contextlib
import json
import os
import shutil
import signal
import ssl
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import httpx

from lifesigns.common import tls
from lifesigns.common.access import Access
from lifesigns.common.folder import write_private

from . import disk
from .air import ADDRESSES, command, on

LIFESIGNS = [sys.executable, "-m", "lifesigns"]
BOARD, ARCHIVE = 8600, 8601
MEDIC = "Drill medic"


def within(seconds: float, condition: Callable[[], object]) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


@contextlib.contextmanager
def frozen(pid: int) -> Iterator[None]:
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)


class Laptop:
    process: subprocess.Popen[bytes]
    trust: ssl.SSLContext

    def __init__(self, name: str, folder: Path, *flags: str) -> None:
        self.name, self.host, self._flags = name, ADDRESSES[name], flags
        self.data, self._log = disk.mount(folder / "disks" / name), folder / f"{name}.log"
        self.headers = {"Authorization": f"Bearer {Access(self.data).issue_token(MEDIC, 'medic')}"}

    def start(self) -> None:
        words = [*on(self.name), *LIFESIGNS, "up", "--data", str(self.data), "--host", self.host, *self._flags]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(words, stdout=log, stderr=log, start_new_session=True)

    def wait_until_up(self) -> None:
        if not within(120, lambda: self.process.poll() is not None or self._is_up()) or self.process.returncode:
            raise RuntimeError(f"{self.name} did not start: {self._log.read_text()[-500:]}")

    def run(self, *arguments: str) -> str:
        return command(*on(self.name), *LIFESIGNS, *arguments, "--data", self.data)

    def pid(self, part: str) -> int:
        return int((self.data / f"run/{part}.pid").read_text())

    def post(self, path: str, body: object = None) -> bool:
        """Whether the station accepted it."""
        with contextlib.suppress(httpx.TransportError):
            return self._http.post(f"https://{self.host}:{BOARD}{path}", json=body, timeout=3).is_success
        return False

    def archived(self, path: str) -> list[dict[str, Any]]:
        """Nothing, while the archive cannot be read."""
        with contextlib.suppress(httpx.HTTPError):
            answer = self._http.get(f"https://{self.host}:{ARCHIVE}{path}").raise_for_status()
            return [json.loads(line) for line in answer.text.splitlines()]
        return []

    def _is_up(self) -> bool:
        try:
            self.trust = tls.client_context(self.host, BOARD, tls.pin(self.data))
            self._http = httpx.Client(verify=self.trust, headers=self.headers, timeout=20, trust_env=False)
            return self._http.get(f"https://{self.host}:{BOARD}/healthz").is_success
        except (OSError, httpx.TransportError):
            return False


class Gateway:
    process: subprocess.Popen[bytes]

    def __init__(self, name: str, folder: Path, urls: Sequence[str]) -> None:
        self.name, self._urls = name, urls
        self.data, self._log = disk.mount(folder / "disks" / name), folder / f"{name}.log"
        self._clock = folder / f"{name}.clock"
        self.set_clock(0)

    def start(self) -> None:
        words = [*on(self.name), sys.executable, "-m", "drill.wrong_clock", str(self._clock), "gateway", "-"]
        words += ["--data", str(self.data), *(word for url in self._urls for word in ("--to", url))]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(words, stdin=subprocess.PIPE, stderr=log, bufsize=0, start_new_session=True)

    def hear(self, packets: bytes) -> bool:
        """False when it is not running."""
        with contextlib.suppress(BrokenPipeError):
            return bool(self.process.stdin and self.process.stdin.write(packets))
        return False

    def set_clock(self, ahead_s: float) -> None:
        write_private(self._clock, str(ahead_s))


class Postgres:
    """On its laptop's own loopback, which nothing else can reach."""

    URL = "postgresql://drill@127.0.0.1/postgres"

    def __init__(self, machine: str, folder: Path) -> None:
        found = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
        if not found:
            raise RuntimeError("the drill needs PostgreSQL's initdb and pg_ctl; on Debian, install postgresql")
        self._programs, self._machine = Path(found).resolve().parent, machine
        self._data = disk.mount(folder / "disks/postgres")
        shutil.chown(self._data, "nobody")
        self._run("initdb", "--username=drill", "--auth=trust", "--no-sync", "--encoding=UTF8", "--no-locale")

    def start(self) -> None:
        self._run("pg_ctl", "start", "--log", self._data / "log", "-o", "-c unix_socket_directories=")

    def crash(self) -> None:
        self._run("pg_ctl", "stop", "--mode=immediate")

    def _run(self, program: str, *arguments: object) -> None:
        as_nobody = ["setpriv", "--reuid=nobody"]  # it refuses to run as root
        command(*on(self._machine), *as_nobody, self._programs / program, "-D", self._data, *arguments)
