"""A stretch of one signal, packed the same way on the wire and in the archive."""

import zlib
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from .errors import InputError
from .reading import Subject, Time

Samples = NDArray[np.float64]

MOST_SAMPLES = 32_768  # in one block; even noise then fits in a message
LONGEST_BLOCK_S = 300  # so that a search by time knows how far back to look
_MISSING = -(2**31)

Label = Annotated[str, Field(max_length=40, pattern=r"^[^\x00-\x1f]*$")]


class Waveform(BaseModel):
    """Sample i was taken at `t + i / fs` and is worth `origin + step * count`."""

    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64", allow_inf_nan=False)

    subject: Subject
    signal: Label
    unit: Label
    t: Time
    fs: Annotated[float, Field(ge=0.01, le=1e6)]
    n: Annotated[int, Field(ge=1, le=MOST_SAMPLES)]
    step: float
    origin: float
    codec: Literal["delta-zlib"] = "delta-zlib"
    data: bytes
    exercise: bool = False

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if self.n / self.fs > LONGEST_BLOCK_S:
            raise ValueError(f"a block lasts {LONGEST_BLOCK_S} s at most")
        return self

    def samples(self) -> Samples:
        """The values in `unit`; NaN where the sensor gave none."""
        counts = unpack(self.data, self.n)
        return np.where(counts == _MISSING, np.nan, self.origin + self.step * counts)

    def plain(self) -> dict[str, Any]:
        """Unpacked, as it goes into JSON."""
        described = self.model_dump(include={"subject", "signal", "unit", "t", "fs", "exercise"})
        return described | {"samples": [float(f"{value:.9g}") for value in self.samples().tolist()]}


def pack(samples: Samples, step: float, origin: float) -> bytes:
    scaled = np.clip(np.rint((samples - origin) / step), _MISSING + 1, -_MISSING - 1)
    return pack_counts(np.where(np.isfinite(samples), scaled, _MISSING).astype(np.int32))


def pack_counts(counts: NDArray[np.int32]) -> bytes:
    """Differences of the sensor's counts, zigzagged and split into byte planes, which zlib then finds mostly empty."""
    deltas = np.diff(counts, prepend=np.int32(0))
    zigzag = ((deltas << 1) ^ (deltas >> 31)).astype("<i4")
    return zlib.compress(zigzag.view(np.uint8).reshape(-1, 4).T.tobytes(), wbits=-15)


def unpack(data: bytes, n: int) -> NDArray[np.int32]:
    try:
        planes = zlib.decompressobj(wbits=-15).decompress(data, 4 * n + 1)
    except zlib.error:
        planes = b""
    if len(planes) != 4 * n:
        raise InputError(f"the waveform's data does not hold {n} samples")
    zigzag = np.frombuffer(planes, np.uint8).reshape(4, n).T.copy().view("<u4").ravel()
    deltas = (zigzag >> 1).astype(np.int32) ^ -(zigzag & 1).astype(np.int32)
    return np.cumsum(deltas, dtype=np.int32)
