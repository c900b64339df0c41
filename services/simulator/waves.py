"""A wearer's ECG and breathing bands, drawn second by second from the state of their body."""

import zlib

import numpy as np

from ..common.exercise import Truth
from ..common.reading import Reading
from ..common.waveform import Samples
from ..sensor_gateway.wire.band_records import RATES

# Of P, Q, R, S and T: seconds from the R peak and width at 60 a minute, height in mV, and whether it keeps pace.
_COMPLEX = (
    (-0.17, 0.025, 0.12, True),
    (-0.03, 0.01, -0.1, False),
    (0.0, 0.011, 1.1, False),
    (0.03, 0.01, -0.25, False),
    (0.26, 0.05, 0.28, True),
)
_ECG_T = np.arange(RATES["ECG"]) / RATES["ECG"]
_BAND_T = np.arange(RATES["RC"]) / RATES["RC"]
_AHEAD_S = 0.4  # a beat's P wave begins before it
_SINUS_SWING = 0.02  # the heart quickens a little with each breath in


class Waves:
    def __init__(self, subject: str, seed: int) -> None:
        self._chance = np.random.default_rng([abs(seed), zlib.crc32(subject.encode())])
        self._size = self._chance.uniform(0.85, 1.25)
        self._beats: list[tuple[float, float]] = []
        """Each one's time from the start of the coming second, and its interval."""
        self._beat, self._breath = self._chance.random(2)
        """How far through its cycle each is."""
        self._quiver = self._chance.uniform(0, 2 * np.pi, 3)
        self._depth = 0.0

    def second(self, truth: Truth, sensed: Reading) -> dict[str, Samples]:
        """The body gives the waves, and what is wrong with the sensors spoils them."""
        breath = self._breath + _BAND_T * truth.rr / 60
        depth = np.linspace(self._depth, 300 if truth.rr else 0, len(_BAND_T))
        self._breath, self._depth = (self._breath + truth.rr / 60) % 1, depth[-1]
        swing = depth * (1 - np.cos(2 * np.pi * breath))
        ecg = self._complexes(truth.hr if truth.rhythm != "fibrillation" else 0)
        ecg += self._fibrillation() if truth.rhythm == "fibrillation" else 0
        ecg += np.interp(_ECG_T, _BAND_T, swing) / 6000 + self._chance.normal(0, 0.008, len(ecg))
        bands = np.array([3700 + swing, 2850 + swing / 2]) + self._chance.normal(0, 2, (2, len(swing)))
        if (fault := sensed.fault("hr")) not in (None, "fibrillation"):
            ecg = self._spoiled(ecg, fault, 1.5)
        if fault := sensed.fault("rr"):
            bands = self._spoiled(bands, fault, 900)
        return {"ECG": ecg, "RC": bands[0], "AB": bands[1]}

    def _complexes(self, hr: float) -> Samples:
        if hr > 0:
            interval = 60 / hr * (1 - _SINUS_SWING * np.sin(2 * np.pi * self._breath))
            due = np.arange(1 - self._beat, 1 / interval) * interval
            self._beats += [(_AHEAD_S + at, interval) for at in due]
            self._beat = (self._beat + 1 / interval) % 1
        wave = np.zeros(len(_ECG_T))
        for at, interval in self._beats:
            for delay, width, height, keeps_pace in _COMPLEX:
                scale = min(interval, 1.2) ** 0.5 if keeps_pace else 1
                wave += height * np.exp(-(((_ECG_T - at - delay * scale) / (width * scale)) ** 2) / 2)
        self._beats = [(at - 1, interval) for at, interval in self._beats if at > 0]
        return wave * self._size

    def _fibrillation(self) -> Samples:
        """Three wandering tones near 5 Hz, which wax and wane against each other."""
        hz = np.array([4.9, 5.6, 4.1]) + self._chance.normal(0, 0.25, 3)
        phases = self._quiver[:, None] + 2 * np.pi * hz[:, None] * _ECG_T
        self._quiver = (self._quiver + 2 * np.pi * hz) % (2 * np.pi)
        return np.asarray(np.array([0.4, 0.15, 0.1]) @ np.sin(phases))

    def _spoiled(self, samples: Samples, fault: str | None, noise: float) -> Samples:
        """Noise is noise. A lead that is off gives samples which the sensor marks as not OK."""
        if fault == "noisy":
            return samples + self._chance.normal(0, noise, samples.shape)
        return np.full(samples.shape, np.nan)
