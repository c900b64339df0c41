"""The independent FHIR judge. Its folder is read-only, so it is installed once in the user's cache."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support import SHARED

_FILES = [SHARED / "tools/fhir-judge" / name for name in ("package.json", "validate-fhir.mjs")]


def installed():
    version = hashlib.sha256(b"".join(file.read_bytes() for file in _FILES)).hexdigest()[:12]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / f"lifesigns/fhir-judge-{version}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "ready").exists():
            for file in _FILES:
                shutil.copyfile(file, folder / file.name)
            subprocess.run(["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=folder, check=True)
            (folder / "ready").touch()
    return folder / "validate-fhir.mjs"


def verdict(resources):
    """A line for each fault, then "N resources, M faults"."""
    with tempfile.NamedTemporaryFile("w", suffix=".ndjson") as file:
        file.writelines(json.dumps(resource) + "\n" for resource in resources)
        file.flush()
        done = subprocess.run(["node", installed(), file.name], capture_output=True, text=True, check=False)
    return (done.stdout + done.stderr).strip()
