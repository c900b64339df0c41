"""The rates that a recording holds ready made, such as an oximeter's SpO2, as rows by time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...common.waveform import Samples
from ..signals.names import Channel
from ..signals.taps import Taps
from .cells import SECONDS_IN
from .rates import SLOWEST_SIGNAL_HZ, in_our_units, rate_field

Rows = dict[float, dict[str, Any]]

_MOST_VALUES, _MOST_SPREAD = 3, 0.1  # in a second; past both, it is a wave under a rate's name


def rate_channels(channels: Sequence[Channel]) -> dict[int, str]:
    """Each with its field. When fast, RESP is a wave, and RR in seconds is the time from R to R."""
    return {
        i: field
        for i, c in enumerate(channels)
        if (field := rate_field(c.name)) and (c.fs < SLOWEST_SIGNAL_HZ or not (c.kind or c.unit.lower() in SECONDS_IN))
    }


class GivenRates:
    """Every value of a slow channel, and one a second of a fast one."""

    def __init__(self, channels: Sequence[Channel], beside_signals: bool) -> None:
        self._channels, self._fields, self._beside_signals = channels, rate_channels(channels), beside_signals
        self._fast = Taps(channels)
        self._fast.tap(*(i for i in self._fields if channels[i].fs >= SLOWEST_SIGNAL_HZ))
        self.doubts: dict[int, str] = {}

    def feed(self, blocks: Sequence[Samples], done: Sequence[int]) -> Rows:
        """`done` counts each channel's earlier samples."""
        rows: Rows = {}
        for i, at, value in (*self._slow_values(blocks, done), *self._fast_values(blocks)):
            # Beside signals, a rate joins the reading that ends its second.
            t = math.floor(at) + 1 if self._beside_signals else round(at, 3)
            row, field = rows.setdefault(int(t) if t == int(t) else t, {}), self._fields[i]
            if value is None and field not in row:
                row.setdefault("faults", {})[field] = "noisy"
            elif value is not None and math.isfinite(value) and not row.get(field):
                row[field] = in_our_units(
                    field, self._channels[i].unit, round(value, 6 if field in ("lat", "lon") else 1)
                )
                row.get("faults", {}).pop(field, None)
        return rows

    def _slow_values(self, blocks: Sequence[Samples], done: Sequence[int]) -> Iterator[tuple[int, float, float]]:
        for i in self._fields:
            if i not in self._fast.tapped:
                for count, value in enumerate(blocks[i].tolist(), done[i]):
                    yield i, count / self._channels[i].fs, value

    def _fast_values(self, blocks: Sequence[Samples]) -> Iterator[tuple[int, float, float | None]]:
        self._fast.add(blocks)
        while cuts := self._fast.cut():
            for i, (samples, ends) in cuts.items():
                for at, second in enumerate(np.split(samples, ends[:-1]), self._fast.t - len(ends)):
                    if (value := _value_of(second)) is None:
                        name = self._channels[i].name
                        self.doubts[i] = f"{name} swings too fast for a rate; if it is a wave, map it with --signal"
                    yield i, at, value


def _value_of(second: Samples) -> float | None:
    """The latest, passing over the zeros that some devices fill in between. NaN if there is none; None for a wave."""
    present = second[np.isfinite(second)]
    if not len(values := present[present != 0]):
        return 0.0 if len(present) else math.nan
    swings = len(np.unique(values)) > _MOST_VALUES and np.ptp(values) > _MOST_SPREAD * np.abs(values).max()
    return None if swings else float(values[-1])
