"""The network between the drill's machines. Each is a namespace with one TUN device, and we carry every packet.

Unlike netem, this needs no kernel module beyond TUN, and its losses follow a seed.
"""

import contextlib
import fcntl
import os
import random
import selectors
import socket
import struct
import subprocess
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

OBSERVER = "observer"  # the drill itself, which stands for the screen on each laptop
ADDRESSES = {name: f"10.9.0.{n}" for n, name in enumerate((OBSERVER, "north", "south", "alpha", "bravo"), 1)}
_TUNSETIFF, _TUN_WITHOUT_HEADER = 0x400454CA, 0x1001

Link = tuple[str, str]


def command(*words: object) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=120)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, words))[:120]} failed: {done.stderr.strip()[-500:]}")
    return done.stdout.strip()


def on(machine: str) -> list[str]:
    """What to put before a command to run it on that machine."""
    return ["ip", "netns", "exec", machine]


class Air:
    def __init__(self, seed: int) -> None:
        self.carried = self.dropped = 0
        """Packets on impaired links."""
        self._random = random.Random(seed)
        self._loss: dict[frozenset[str], float] = {}
        self._names = {socket.inet_aton(address): name for name, address in ADDRESSES.items()}
        Path("/run/netns").mkdir(exist_ok=True)
        command("mount", "-t", "tmpfs", "drill", "/run/netns")  # so the names are ours alone, and end with us
        self._devices = {name: _plug_in(name) for name in ADDRESSES}
        threading.Thread(target=self._carry, daemon=True).start()

    @contextlib.contextmanager
    def losing(self, share: float, links: Iterable[Link]) -> Iterator[None]:
        """In each direction, and without a word to either end."""
        self.carried = self.dropped = 0
        self._loss = {frozenset(link): share for link in links}
        try:
            yield
        finally:
            self._loss = {}

    def _carry(self) -> None:
        selector = selectors.DefaultSelector()
        for name, device in self._devices.items():
            selector.register(device, selectors.EVENT_READ, name)
        while True:
            for key, _ in selector.select():
                packet = os.read(key.fd, 65536)
                if packet[0] >> 4 != 4 or not (receiver := self._names.get(packet[16:20])):
                    continue
                if share := self._loss.get(frozenset((key.data, receiver))):
                    if self._random.random() < share:
                        self.dropped += 1
                        continue
                    self.carried += 1
                os.write(self._devices[receiver], packet)


def _plug_in(machine: str) -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH22x", machine.encode(), _TUN_WITHOUT_HEADER))
    ip = ["ip"]
    if machine != OBSERVER:
        command("ip", "netns", "add", machine)
        command("ip", "link", "set", "dev", machine, "netns", machine)
        ip += ["-n", machine]
    command(*ip, "address", "add", f"{ADDRESSES[machine]}/24", "dev", machine)
    for name in ("lo", machine):
        command(*ip, "link", "set", "dev", name, "up")
    return device
