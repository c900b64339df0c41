"""The straps, and the truth of what each has said. No two of a strap's packets are alike."""

import random
import threading
import time
from collections.abc import Mapping
from typing import NamedTuple

from lifesigns.common.reading import reading_of
from lifesigns.sensor_gateway.wire import strap

from .machines import Gateway

WEARERS_EACH = 20
PERIOD_S = 1.0


class Sent(NamedTuple):
    at: float
    raw: str
    hr: int
    mark: int
    """Counts to 100 in the strap's confidence byte, which the board passes on, so a row can be traced to its packet."""


def gateway_of(subject: str) -> str:
    return subject.partition("-")[0]


class Feed:
    def __init__(self, gateways: Mapping[str, Gateway], seed: int) -> None:
        self.sent: dict[str, list[Sent]] = {f"{name}-{n + 1}": [] for name in gateways for n in range(WEARERS_EACH)}
        self.pulseless: set[str] = set()
        self.casualties: set[str] = set()
        """Everyone who has ever been pulseless."""
        self.excused: set[tuple[str, str]] = set()
        """Packets that a killed gateway may not have accepted yet."""
        self._gateways, self._random = gateways, random.Random(seed)
        self._turn = threading.Lock()
        threading.Thread(target=self._keep_sending, daemon=True).start()

    def arrest(self, subject: str) -> None:
        self.casualties.add(subject)
        self.pulseless.add(subject)

    def kill(self, gateway: Gateway) -> None:
        """A reading is accepted once it is in the outbox, so the last packet of each strap may be lost with it."""
        with self._turn:
            gateway.process.kill()
            gateway.process.wait()
            theirs = (subject for subject in self.sent if gateway_of(subject) == gateway.name)
            self.excused |= {(subject, self.sent[subject][-1].raw) for subject in theirs}

    def _keep_sending(self) -> None:
        due = time.monotonic()
        while True:
            with self._turn:
                for name, gateway in self._gateways.items():
                    packets = {subject: self._next(subject) for subject in self.sent if gateway_of(subject) == name}
                    for subject, packet in packets.items():  # first, so that no board can be ahead of the truth
                        self.sent[subject].append(packet)
                    if not gateway.hear(bytes.fromhex("".join(packet.raw for packet in packets.values()))):
                        for subject in packets:
                            self.sent[subject].pop()
            due += PERIOD_S
            time.sleep(max(due - time.monotonic(), 0))

    def _next(self, subject: str) -> Sent:
        hundreds, mark = divmod(len(self.sent[subject]), 100)
        hr = self._random.randint(66, 78) * (subject not in self.pulseless)
        vitals = {"hr": hr, "rr": 14, "skin_c": 36, "activity": "low", "posture": "upright", "strap_confidence": mark}
        packet = strap.encode(int(subject.partition("-")[2]), reading_of({"subject": "x", "t": 0} | vitals))
        data = packet[2:11] + bytes([hundreds % 256])  # the spare byte
        return Sent(time.monotonic(), (strap.HEADER + data + sum(data).to_bytes(2, "little")).hex(), hr, mark)
