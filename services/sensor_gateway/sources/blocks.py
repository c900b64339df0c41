"""A recording's samples as waveforms for the archive."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.waveform import LONGEST_BLOCK_S, MOST_SAMPLES, Samples, Waveform, pack
from ..signals.names import Channel

_FASTEST_SOUND_HZ = 8000  # faster sound would fill the archive, and hold clear speech


def is_archived(channel: Channel) -> bool:
    return channel.fs >= 0.01 and not (channel.kind == "sound" and channel.fs > _FASTEST_SOUND_HZ)


def waveforms(subject: str, channel: Channel, samples: Samples, before: int, block_s: int) -> Iterator[Waveform]:
    """`before` counts the channel's earlier samples. Even at 32 bits a sample, a block fits in a message."""
    size = min(max(round(min(block_s, LONGEST_BLOCK_S / 2) * channel.fs), 1), MOST_SAMPLES)
    for first in range(0, len(samples), size):
        block = samples[first : first + size]
        step = channel.step or _step_of(block)
        yield Waveform(
            subject=subject,
            signal=channel.name,
            unit=channel.unit,
            t=(before + first) / channel.fs,
            fs=channel.fs,
            n=len(block),
            step=step,
            origin=channel.origin,
            data=pack(block, step, channel.origin),
        )


def _step_of(samples: Samples) -> float:
    """The last decimal place that the values use, down to nine significant digits."""
    values = samples[np.isfinite(samples)]
    peak = float(np.abs(values).max(initial=0))
    if peak < 1e-200:
        return 1.0
    top = math.floor(math.log10(peak))
    for place in range(top, top - 8, -1):
        counts = values / 10.0**place
        if np.abs(counts - np.rint(counts)).max() < 10.0 ** (top - place - 9):
            return float(10.0**place)
    return float(10.0 ** (top - 8))
