"""Starts `lifesigns simulate` for the controller's page. Dispatch knows the simulator only as a command."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

from ..common.bus import BrokerAddress
from ..common.folder import private_folder

GATEWAY = "exercise"

_SHIPPED = Path(__file__).parents[1] / "simulator" / "scenarios"
_ENDS_WITHIN_S = 3  # the station gives dispatch itself little more


def shipped() -> list[dict[str, Any]]:
    files = {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(_SHIPPED.glob("*.toml"))}
    return [{"name": name, "about": keys.get("description", "")} for name, keys in files.items()]


class Launcher:
    def __init__(self, data: Path) -> None:
        self._folder = data.resolve() / "exercise"
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def busy(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def failure(self) -> str | None:
        """Why the last one stopped, if it stopped of itself."""
        if self._process is None or not (code := self._process.poll()):
            return None
        if code < 0:
            return "The simulator was killed."
        said = (self._folder / "simulator.log").read_text(errors="replace").strip().rpartition("\n")[2]
        return said.removeprefix("lifesigns: ")[:500]

    def start(self, scenario: str, upload: bytes | None, seed: int, broker: BrokerAddress) -> None:
        private_folder(self._folder)
        if upload is not None:
            for old in self._folder.glob("*.toml"):
                old.unlink()
            scenario = f"{scenario}.toml"
            (self._folder / scenario).write_bytes(upload)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("LIFESIGNS_")}
        with (self._folder / "simulator.log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "lifesigns", "simulate", f"--seed={seed}", "--", scenario],
                cwd=self._folder,
                env=inherited | {"LIFESIGNS_TO": broker.url()},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(_ENDS_WITHIN_S)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
