"""From what the wearers' sensors report to the bytes that each gateway hears."""

import itertools
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from msgspec import structs

from ..common.errors import InputError
from ..common.exercise import Truth
from ..common.reading import Reading
from ..sensor_gateway.wire import band, hub
from .exercise import STEP_S, Wearer
from .waves import Waves

SLOTS = STEP_S * band.TICKS_A_SECOND
"""A step's packets are spread over these, as those of sensors that keep their own time would be."""
MOST_GATEWAYS = 64

_IDS_A_GATEWAY = 250
_SETTLES_STEPS = 12  # the gateway needs this much unbroken signal to count breaths
_FROM_WAVES = ("hr", "rr")


class Net(NamedTuple):
    """The wearers of one gateway, by sensor id. A sensor id is one byte, and a gateway has one unit."""

    unit: str
    wearers: dict[int, str]
    wire: str
    """Band blocks and hub frames can share a link only as a hex log."""


def nets(wearers: Sequence[Wearer]) -> list[Net]:
    found = []
    for unit, group in itertools.groupby(sorted(wearers, key=lambda one: one.unit), lambda one: one.unit):
        members = list(group)
        for first in range(0, len(members), _IDS_A_GATEWAY):
            part = members[first : first + _IDS_A_GATEWAY]
            wire = "hex-log" if any(one.waveforms for one in part) else "hub"
            found.append(Net(unit, dict(enumerate((one.subject for one in part), 1)), wire))
    if len(found) > MOST_GATEWAYS:
        raise InputError(
            f"playing this live would take {len(found)} gateways, one for each unit and each {_IDS_A_GATEWAY} of its "
            f"wearers, and the limit is {MOST_GATEWAYS}: use fewer units, or --out"
        )
    return found


class Radio:
    def __init__(self, wearers: Sequence[Wearer], seed: int) -> None:
        self.nets = nets(wearers)
        self._waves = {one.subject: Waves(one.subject, seed) for one in wearers if one.waveforms}
        self._unbroken = dict.fromkeys(self._waves, 0)
        self._chance, self._second = random.Random(seed), 0

    def step(
        self, sensed: Sequence[Reading], corrupted: Collection[str], truth: Callable[[str], Truth]
    ) -> list[list[bytes]]:
        """For each slot, each net's bytes."""
        readings = {reading.subject: reading for reading in sensed}
        for subject, steps in self._unbroken.items():
            self._unbroken[subject] = steps + 1 if subject in readings else 0
        by_net = [self._net(net, readings, corrupted, truth) for net in self.nets]
        self._second += STEP_S
        return [list(slot) for slot in zip(*by_net, strict=True)]

    def _net(
        self, net: Net, readings: Mapping[str, Reading], corrupted: Collection[str], truth: Callable[[str], Truth]
    ) -> list[bytes]:
        slots = [b""] * SLOTS
        for sensor_id, subject in net.wearers.items():
            if (reading := readings.get(subject)) is None:
                continue
            packets = (
                list(enumerate(self._blocks(sensor_id, reading, truth(subject)))) if subject in self._waves else []
            )
            if self._unbroken.get(subject, 0) > _SETTLES_STEPS:
                reading = _without_rates(reading)
            for slot, packet in (*packets, (sensor_id % SLOTS, hub.encode(sensor_id, reading))):
                heard = self._spoil(packet) if subject in corrupted else packet
                slots[slot] += heard.hex(" ").encode() + b"\n" if net.wire == "hex-log" else heard
        return slots

    def _blocks(self, sensor_id: int, reading: Reading, truth: Truth) -> list[bytes]:
        seconds = (
            band.encode_second(
                sensor_id,
                second,
                {name: wave.tolist() for name, wave in self._waves[reading.subject].second(truth, reading).items()},
            )
            for second in range(self._second, self._second + STEP_S)
        )
        whole = b"".join(seconds)
        size = len(whole) // SLOTS
        return [whole[at : at + size] for at in range(0, len(whole), size)]

    def _spoil(self, packet: bytes) -> bytes:
        spoiled = bytearray(packet)
        spoiled[self._chance.randrange(len(packet))] ^= self._chance.randrange(1, 256)
        return bytes(spoiled)


def _without_rates(reading: Reading) -> Reading:
    """So that the board shows the rates that the gateway finds in the waves. A lead that is off is still told."""
    faults = {
        name: one for name, one in (reading.faults or {}).items() if name not in _FROM_WAVES or one == "leads_off"
    }
    return structs.replace(reading, **dict.fromkeys(_FROM_WAVES), faults=faults or None)
