"""Loopback ports that no other worker of this test run will pick."""

import contextlib
import os
import random
import socket

_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 10
_PORTS = iter(random.Random().sample(range(12_000 + _WORKER, 32_000, 10), 2000))


def free_port():
    """Below the range that the kernel hands out, so that no outgoing connection takes it during a restart."""
    for port in _PORTS:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no free port")
