"""What the chains have in common."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.reading import Fault

Ends = NDArray[np.int64]
"""For each whole second in a block of samples, the index at which it ends."""

Rate = float | Fault | None
"""0 when a working sensor found none, a fault when it cannot tell, and None while it is too early to say."""


class BreathSecond(NamedTuple):
    breaths: list[float]
    rate: Rate
    confidence: int
    """0 to 7."""
    stridor: bool | None = None


class Pressure(NamedTuple):
    """In mmHg. A pressure taken by feeling for the pulse has only a systolic."""

    sys: float
    dia: float | None
    map: float | None

    @classmethod
    def of(cls, sys: float, dia: float | None) -> "Pressure":
        return cls(sys, dia, dia + (sys - dia) / 3) if dia else cls(sys, None, None)


class CuffReading(NamedTuple):
    t: float
    """Counted from the first sample, and negative when it was taken before."""
    pressure: Pressure
