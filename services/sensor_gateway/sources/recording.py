"""WFDB recordings, read a minute at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel, tidy

_CHUNK_S = 60


class WfdbRecording:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._record = str(path.resolve().with_suffix(""))
        header = self._read(wfdb.rdheader)
        if not getattr(header, "sig_name", None) or not header.sig_len or not header.fs > 0:
            raise InputError(f"{path}: the header lists no signals, or not their length and rate")
        self._frames, self._fs = int(header.sig_len), float(header.fs)
        self.duration_s = self._frames / self._fs
        self.start: float | None = header.base_datetime.timestamp() if header.base_datetime else None
        self.channels = [
            Channel(tidy(name or "")[:40] or f"SIGNAL{i}", unit[:40], self._fs * per_frame, 1 / gain, -baseline / gain)
            for i, (name, unit, per_frame, gain, baseline) in enumerate(
                zip(
                    header.sig_name, header.units, header.samps_per_frame, header.adc_gain, header.baseline, strict=True
                )
            )
        ]
        self.files = [path, *(path.parent / name for name in dict.fromkeys(header.file_name))]

    def __iter__(self) -> Iterator[list[Samples]]:
        size = max(1, round(_CHUNK_S * self._fs))
        for first in range(0, self._frames, size):
            last = min(first + size, self._frames)
            record = self._read(wfdb.rdrecord, sampfrom=first, sampto=last, smooth_frames=False)
            yield [np.asarray(samples, np.float64) for samples in record.e_p_signal]

    def _read(self, reader: Any, **options: object) -> Any:
        try:
            return reader(self._record, **options)
        except FileNotFoundError as error:
            raise InputError(f"{self._path}: cannot find {Path(error.filename or '').name}") from None
        except Exception as error:  # noqa: BLE001 - wfdb raises whatever a damaged file leads it to
            raise InputError(f"{self._path} is damaged or cut short, or is not a WFDB record ({error})") from None
