"""A gateway's outbox and its links to every station on its list."""

import contextlib
import logging
import shutil
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from ..common import topics
from ..common.batch import IMPORT, LEAST_GATHER_S, bodies, dump
from ..common.bus import BrokerAddress, Bus
from ..common.clock import steady
from ..common.commands import Cuff, parse_command
from ..common.courier import Courier
from ..common.errors import InputError
from ..common.outbox import Outbox, Parcel
from ..common.reading import Reading
from ..common.status import NO_RECEIPT_S, STATUS_EVERY_S, Status
from ..common.waveform import Waveform
from .attached import Attached
from .cuffs import Cuffs

log = logging.getLogger(__name__)

_LOW_DISK_BYTES = 50 * 2**20


def gateway_name(stations: Sequence[BrokerAddress]) -> str:
    names = {station.user for station in stations}
    if len(names) != 1 or (name := names.pop()) is None:
        raise InputError("every --to must name the same gateway: use the URLs that `lifesigns enroll NAME` prints")
    return topics.check_name(name, "gateway name")


class Uplink:
    def __init__(self, stations: Sequence[BrokerAddress], unit: str, data: Path) -> None:
        self.name, self._unit = gateway_name(stations), topics.check_name(unit, "unit")
        by_address = {str(station): station for station in stations}
        self.outbox = Outbox(data / "gateways" / self.name, list(by_address))
        self.attached = Attached(data / "gateways" / self.name)
        self.cuffs = Cuffs()
        self._data = data
        self._links = []
        for key, station in by_address.items():
            bus = Bus(station, [topics.to_gateway(kind, self.name) for kind in topics.GATEWAY_HEARS])
            self._links.append((bus, Courier(self.outbox, key, bus, self._topic)))
        self._stack = contextlib.ExitStack()
        self._status_at = 0.0
        self._complained: set[str] = set()

    def __enter__(self) -> Self:
        self._stack.callback(self.outbox.close)
        for bus, _ in self._links:
            self._stack.enter_context(bus)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def send(self, items: Sequence[Reading | Waveform]) -> None:
        self._put([self.outbox.parcel(kind, self._unit, body, steady()) for kind, body in _bodies(items)])

    def send_as_history(self, items: Sequence[Reading | Waveform], stream: str, part: int) -> None:
        """Part of an import. Its numbers depend on the file alone, so the archive knows a second import."""
        pieces = enumerate(_bodies(items))  # nearly always one; each piece continues a stream of its own
        self._put(
            [Parcel(f"{IMPORT}{stream}-{kind}{i}", part, kind, self._unit, 0.0, body) for i, (kind, body) in pieces]
        )

    @property
    def gather_s(self) -> float:
        return max((courier.gather_s for bus, courier in self._links if bus.connected), default=LEAST_GATHER_S)

    def owed(self) -> int:
        """Batches that the slowest station has yet to confirm."""
        return max(self.outbox.owed(courier.station) for _, courier in self._links)

    def tend(self, problem: str | None, counts: Mapping[str, int], finished: bool = False) -> None:
        now = steady()
        for bus, courier in self._links:
            receipts = []
            for message in bus.take():
                if topics.route(message.topic).kind == "receipts":
                    receipts.append(message.payload)
                else:
                    self._obey(message.payload, courier.station, message.arrived)
            courier.receive(receipts, now)
            courier.send(now, time.time())
        if all((bus.refused or bus.distrust) and not bus.connections for bus, _ in self._links):
            for bus, _ in self._links:
                if why := bus.distrust:
                    raise InputError(f"will not send to {bus.address}: {why}; get a URL from `lifesigns enroll`")
            raise InputError(f"the station refused the gateway {self.name!r}: check its URL with `lifesigns enroll`")
        if now >= self._status_at or finished:
            self._status_at = now + STATUS_EVERY_S
            self.outbox.save()
            if self.attached.problem:
                self.attached.save()
            problems = problem, self.outbox.complaint or self._low_disk(), self.attached.problem
            for bus, courier in self._links:
                self._complain(courier, now)
                status = Status(
                    sent=time.time(),
                    problems=tuple(text[:200] for text in problems if text),
                    counts={**counts, **({"batches lost": self.outbox.lost} if self.outbox.lost else {})},
                    backlog=self.outbox.owed(courier.station),
                    unreceipted_s=round(courier.unreceipted_s(now), 1),
                    attach=self.attached.adoption,
                    cuffs=self.cuffs.held(courier.station),
                    finished=finished,
                )
                bus.publish(topics.from_gateway("status", self._unit, self.name), dump(status))

    def _low_disk(self) -> str | None:
        """Said ahead of time, since the outbox needs its room just when no station can hear of it."""
        with contextlib.suppress(OSError):
            if (free := shutil.disk_usage(self._data).free) < _LOW_DISK_BYTES:
                return f"has only {free // 2**20} MB of disk left for its outbox"
        return None

    def _obey(self, payload: bytes, station: str, arrived: float) -> None:
        command = parse_command(payload)
        if command is None:
            log.debug("passing over a command that this version does not know")
            return
        if isinstance(command, Cuff):
            self.cuffs.offer(command, station, arrived)
        else:
            self.attached.offer(command, time.time())
        self._status_at = 0  # confirm at once

    def _put(self, parcels: Sequence[Parcel]) -> None:
        self.outbox.put(parcels)
        for _, courier in self._links:
            courier.offer(parcels)

    def _topic(self, parcel: Parcel) -> str:
        return topics.from_gateway(parcel.kind, parcel.unit, self.name)

    def _complain(self, courier: Courier, now: float) -> None:
        if courier.unreceipted_s(now) < NO_RECEIPT_S:
            self._complained.discard(courier.station)
        elif courier.station not in self._complained:
            self._complained.add(courier.station)
            log.error(
                "connected to %s but no receipts: its archive is down, or this gateway may not publish there. "
                "Everything is kept in the outbox",
                courier.station,
            )


def _bodies(items: Sequence[Reading | Waveform]) -> list[tuple[str, bytes]]:
    readings = [item.plain() for item in items if isinstance(item, Reading)]
    waveforms = [item for item in items if isinstance(item, Waveform)]
    return [*(("readings", body) for body in bodies(readings)), *(("waveforms", body) for body in bodies(waveforms))]
