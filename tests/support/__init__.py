"""What tests of several parts share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
LIFESIGNS = [sys.executable, "-m", "lifesigns"]
SERVERS = os.environ.get("TEST_SERVERS", "")
"""`mosquitto` or `cluster` puts every station on that broker, Redis and PostgreSQL."""
assert SERVERS in ("", "mosquitto", "cluster"), "TEST_SERVERS is mosquitto or cluster"
DATABASES = {}
"""The outside database of each data folder that has one."""
PATIENCE_S = 180
"""For any one wait: the station's own delays, such as a silence or an escalation, with a busy machine's on top."""

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the recordings and judges in ../shared")


def run(*arguments, stdin=b"", timeout=PATIENCE_S):
    """Run a command to its end. Whatever else happens, it may not show a traceback."""
    stdin = stdin.encode() if isinstance(stdin, str) else stdin
    command = [*LIFESIGNS, *map(str, arguments)]
    url = next((DATABASES[word] for word in command if word in DATABASES), None)
    database = {"LIFESIGNS_DATABASE": url} if url else {}
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=timeout, env=os.environ | database)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def wait_for(condition, timeout=PATIENCE_S):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {timeout} s"
        time.sleep(0.05)
    return value
