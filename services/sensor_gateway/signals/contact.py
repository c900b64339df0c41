"""Whether an ECG lead is on the skin. A lead that is off must not pass for a heart that has stopped."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.waveform import Samples
from .results import Ends

_LEAST_RAIL_MV = 1.0
_RIPPLE_MV = 0.03
_ADRIFT_MV = 2.0


class Span(NamedTuple):
    """One second of a lead."""

    low: float
    high: float
    unusable: bool
    """Mostly missing, or mostly at an amplifier's limit."""


def spans(samples: Samples, present: NDArray[np.bool_], ends: Ends) -> list[Span]:
    starts = np.concatenate([[0], ends[:-1]])
    lengths = ends - starts
    starts = np.minimum(starts, len(samples) - 1)
    low, high = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    lost = ~present
    for rail in (low, high):
        lost |= samples == np.repeat(np.where(np.abs(rail) >= _LEAST_RAIL_MV, rail, np.nan), lengths)
    unusable = 2 * np.add.reduceat(lost, starts, dtype=np.int32) > lengths
    return list(map(Span, low.tolist(), high.tolist(), unusable.tolist()))


class Contact:
    def __init__(self) -> None:
        self._baseline: float | None = None
        self._was_dead = True

    def lost(self, span: Span) -> bool:
        """Unusable, or dead for longer than a slow heart rests: quite flat, or all but flat far from where it beat."""
        swing, drift = span.high - span.low, abs(span.low - (self._baseline or 0))
        dead = swing == 0 or (swing < _RIPPLE_MV and drift > _ADRIFT_MV)
        was_dead, self._was_dead = self._was_dead, dead
        return span.unusable or (dead and was_dead)

    def working(self, span: Span) -> None:
        """Note where the trace lies in a second with beats."""
        middle = (span.low + span.high) / 2
        self._baseline = middle if self._baseline is None else self._baseline + 0.1 * (middle - self._baseline)
