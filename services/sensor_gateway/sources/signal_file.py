"""A recording through the signal chains: a reading a second, and its waveforms in blocks."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...common.reading import Reading
from ...common.waveform import MOST_SAMPLES, Samples, Waveform, pack
from ..signals.monitor import Monitor, Second
from .files import Moment
from .recording import WfdbRecording
from .stream import Notes


class SignalFile:
    def __init__(self, path: Path, notes: Notes) -> None:
        self._recording = WfdbRecording(path)
        self.files = self._recording.files
        self.subject = "".join(filter(str.isprintable, path.stem))[:64]
        channels = self._recording.channels
        used = Monitor(channels).used
        if not used:
            raise InputError(f"{path} has no ECG or RESP signal; it has {', '.join(c.name for c in channels)}")
        if unused := [channel.name for channel in channels if channel not in used]:
            notes.warn(f"{path.name}: no rates are taken from {', '.join(unused)}")

    def dates(self) -> tuple[float | None, float]:
        return self._recording.start, self._recording.duration_s

    def seconds(self) -> Iterator[Second]:
        monitor = Monitor(self._recording.channels)
        for blocks in self._recording:
            yield from monitor.feed(blocks)

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        monitor = Monitor(self._recording.channels)
        done = [0] * len(self._recording.channels)
        for blocks in self._recording:
            moments: list[Moment] = [
                (second.t, Reading(subject=self.subject, t=second.t, **second.fields))
                for second in monitor.feed(blocks)
            ]
            if block_s:
                moments += self._waveforms(blocks, done, block_s)
            done = [count + len(block) for count, block in zip(done, blocks, strict=True)]
            yield from sorted(moments, key=lambda moment: moment[0])

    def _waveforms(self, blocks: Sequence[Samples], done: Sequence[int], block_s: int) -> Iterator[Moment]:
        for channel, block, before in zip(self._recording.channels, blocks, done, strict=True):
            size = min(max(round(block_s * channel.fs), 1), MOST_SAMPLES)
            for first in range(0, len(block), size):
                samples = np.asarray(block[first : first + size])
                waveform = Waveform(
                    subject=self.subject,
                    signal=channel.name,
                    unit=channel.unit,
                    t=(before + first) / channel.fs,
                    fs=channel.fs,
                    n=len(samples),
                    step=channel.step,
                    origin=channel.origin,
                    data=pack(samples, channel.step, channel.origin),
                )
                yield waveform.t + waveform.n / channel.fs, waveform  # it exists once its last sample does
