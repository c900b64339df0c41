"""The real gateway processes that an exercise feeds. However the simulator dies, they die with it."""

import contextlib
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from ..common.bus import BrokerAddress
from ..common.clock import steady
from ..common.commands import FIXED_LIST, AttachList
from ..common.errors import InputError
from ..common.folder import private_folder
from ..sensor_gateway.attached import Attached
from ..sensor_gateway.uplink import gateway_name

log = logging.getLogger(__name__)

_RECEIPTS_WITHIN_S = 10
_GUARD = "trap '' HUP INT TERM; read -r line; rm -rf \"$0\"; kill -s KILL 0"


class Gateway:
    """`lifesigns gateway - --exercise`, with the wearers' bytes on its standard input."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process, self.connected, self.last_words = process, False, ""
        assert process.stdin
        self._input = process.stdin
        os.set_blocking(self._input.fileno(), False)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def send(self, data: bytes) -> None:
        """As on the air, what a stalled gateway does not take is lost, and holds up nobody else."""
        self.check()
        with contextlib.suppress(BlockingIOError, BrokenPipeError):
            os.write(self._input.fileno(), data)

    def check(self) -> None:
        if self.process.poll() is not None:
            self._listener.join(1)
            raise InputError(f"one of the exercise's gateways stopped: {self.last_words or 'it was killed'}")

    def hang_up(self) -> None:
        self._input.close()

    def _listen(self) -> None:
        assert self.process.stderr
        with self.process.stderr as lines:
            for line in lines:
                words = line.decode(errors="replace").strip()
                self.connected |= "connected to broker" in words
                if " INFO " not in words:
                    self.last_words = words.removeprefix("lifesigns: ")
                if " ERROR " in words:
                    log.error("gateway: %s", words.partition(" ERROR ")[2])


class Gateways:
    """They share a process group with a shell that waits on a pipe from us, and then removes them and their folder."""

    def __init__(self, stations: Sequence[BrokerAddress], folder: Path) -> None:
        self.started: list[Gateway] = []
        self._name, self._folder = gateway_name(stations), folder
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("LIFESIGNS_")}
        self._environment = inherited | {"LIFESIGNS_TO": " ".join(station.url() for station in stations)}
        self._guard = subprocess.Popen(["/bin/sh", "-c", _GUARD, folder], stdin=subprocess.PIPE, process_group=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._guard.communicate()
        for gateway in self.started:
            gateway.hang_up()
            gateway.process.wait()

    def start(self, unit: str, wearers: Mapping[int, str], wire: str) -> Gateway:
        data = self._folder / str(len(self.started))
        straps = AttachList(command="attach", version=FIXED_LIST, wearers=dict(wearers), ignore_others=True)
        Attached(private_folder(data / "gateways" / self._name)).offer(straps, time.time())
        flags = ["--exercise", f"--unit={unit}", f"--format={wire}", f"--data={data}"]
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lifesigns", "gateway", "-", *flags],
            env=self._environment,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=self._guard.pid,
        )
        self.started.append(Gateway(process))
        return self.started[-1]

    def finish(self) -> bool:
        """End their input, and give them a while to get their receipts. Says whether all did."""
        deadline = steady() + _RECEIPTS_WITHIN_S
        for gateway in self.started:
            gateway.hang_up()
        for gateway in self.started:
            with contextlib.suppress(subprocess.TimeoutExpired):
                gateway.process.wait(max(deadline - steady(), 0))
        return all(gateway.process.poll() is not None for gateway in self.started)
