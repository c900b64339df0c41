"""One wearer's signals to one reading a second."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.waveform import Samples
from .breathing import BreathingChain
from .ecg import EcgChain
from .names import ECG_LEADS, Channel

_TO_MV = {"v": 1000.0, "uv": 0.001, "µv": 0.001}


class Second(NamedTuple):
    """What one second of signal gave. `t` is its end, counted from the first sample."""

    t: int
    fields: dict[str, Any]
    beats: list[float]
    breaths: list[float]


class Monitor:
    """The chains only ever see whole seconds, which is why the way the input is cut cannot matter."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        leads = [i for i, channel in enumerate(channels) if channel.kind == "ecg" and channel.fs >= 50]
        bands = [i for i, channel in enumerate(channels) if channel.kind == "breathing" and channel.fs >= 4]
        self._chains: dict[str, tuple[int, EcgChain | BreathingChain]] = {}
        if leads:
            best = min(leads, key=lambda i: ECG_LEADS.index(channels[i].name))
            self._chains["hr"] = best, EcgChain(channels[best].fs)
        if bands:
            self._chains["rr"] = bands[0], BreathingChain(channels[bands[0]].fs)
        self._waiting = {i: np.empty(0) for i, _ in self._chains.values()}
        self._t = 0

    @property
    def used(self) -> list[Channel]:
        return [self._channels[i] for i in self._waiting]

    def feed(self, blocks: Sequence[Samples]) -> list[Second]:
        """Take the next samples of each channel, in any amounts."""
        self._waiting = {i: np.concatenate((waiting, blocks[i])) for i, waiting in self._waiting.items()}
        seconds = []
        while self._waiting and all(len(waiting) >= self._due(i) for i, waiting in self._waiting.items()):
            seconds.append(self._second())
        return seconds

    def _due(self, i: int) -> int:
        fs = self._channels[i].fs
        return round((self._t + 1) * fs) - round(self._t * fs)

    def _second(self) -> Second:
        fields: dict[str, Any] = {}
        events = {}
        for field, (i, chain) in self._chains.items():
            block, self._waiting[i] = np.split(self._waiting[i], [self._due(i)])
            events[field] = chain.second(block * _TO_MV.get(self._channels[i].unit.lower(), 1.0))
            if isinstance(rate := chain.rate(), str):
                fields.setdefault("faults", {})[field] = rate
            elif rate is not None:
                fields[field] = round(rate)
        self._t += 1
        return Second(self._t, fields, events.get("hr", []), events.get("rr", []))
