"""Cuts a wearer's signals into whole seconds. The chains see nothing else, so how input arrives cannot matter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.waveform import Samples
from .names import Channel
from .results import Ends

_MOST_SECONDS = 300  # at once, so that memory does not depend on what a caller hands over


class Cut(NamedTuple):
    samples: Samples
    ends: Ends


class Taps:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self.t = 0
        self.tapped: dict[int, Samples] = {}
        self._channels = channels

    def find(self, kind: str, least_fs: float) -> list[int]:
        """The channels of this kind that are fast enough to be of use."""
        return [i for i, channel in enumerate(self._channels) if channel.kind == kind and channel.fs >= least_fs]

    def tap(self, *indices: int) -> None:
        self.tapped |= dict.fromkeys(indices, np.empty(0))

    def add(self, blocks: Sequence[Samples]) -> None:
        for i, waiting in self.tapped.items():
            self.tapped[i] = np.concatenate((waiting, blocks[i])) if len(waiting) else np.asarray(blocks[i], np.float64)

    def cut(self) -> dict[int, Cut] | None:
        """The next whole seconds that every channel has, if there are any."""
        seconds = min((self._whole_seconds(i) for i in self.tapped), default=0)
        if seconds == 0:
            return None
        cuts, edges = {}, np.arange(self.t, self.t + seconds + 1)
        for i, waiting in self.tapped.items():
            counts = np.rint(edges * self._channels[i].fs).astype(np.int64)
            ends = counts[1:] - counts[0]
            cuts[i], self.tapped[i] = Cut(waiting[: ends[-1]], ends), waiting[ends[-1] :]
        self.t += seconds
        return cuts

    def _whole_seconds(self, i: int) -> int:
        fs = self._channels[i].fs
        have = round(self.t * fs) + len(self.tapped[i])
        end = int((have + 0.5) / fs)
        return max(min(end - (round(end * fs) > have) - self.t, _MOST_SECONDS), 0)
