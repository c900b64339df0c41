"""Neck sound to breaths and stridor.

After Sewell: a breath is energy from 200 to 700 Hz that lasts, which a heart sound or a click does not. Two departures:
the band reaches 900 Hz, in five parts, and the rate comes from how their levels repeat rather than from counting
sounds, so in and out count once whether one or both are heard.
"""

from collections import deque

import numpy as np
from scipy import ndimage

from ...common.reading import Fault
from ...common.waveform import Samples
from .results import BreathSecond, Ends, Rate
from .sound_cycle import Cycle, find_cycle, has_stridor
from .sound_frames import FRAMES, Framer, Frames

MEMORY_S = 40
RECENT_S = 16
FIRST_RATE_S = 10
APNEA_S = 20.48
LEAST_FRAMES = 5
"""A quarter of a second: longer than a heart sound, shorter than a breath in at 70 a minute."""
LEAST_RISE_DB = 3.5
LEAST_LIKENESS, SURE_LIKENESS = 0.2, 0.7
MASKING_DB = 8.0
LOUD_DBFS = -38.0
"""In each band. A steady sound as loud as this would hide breathing."""
RESTART_S = 3
STRIDOR_HOLD_S = 10
VOTES = 7


class SoundChain:
    """Samples are shares of full scale, which matters only in telling loud steady noise from a quiet background."""

    def __init__(self, fs: float) -> None:
        self._framer = Framer(fs)
        self._t = self._faulty_s = 0
        self._fault: Fault | None = None
        self._background_db: float | None = None
        self._restart()

    def _restart(self) -> None:
        self._frames = Frames(np.empty((self._framer.bands, 0)), np.empty(0), np.empty(0))
        self._heard_at = float(self._t)
        self._breath_at = self._stridor_at = -np.inf
        self._sounding = False
        self._cycle: Cycle | None = None
        self._votes: deque[Cycle | None] = deque(maxlen=VOTES)

    def feed(self, samples: Samples, ends: Ends) -> list[BreathSecond]:
        return [self._second(second) for second in np.split(samples, ends[:-1])]

    def _second(self, samples: Samples) -> BreathSecond:
        self._t += 1
        frames = self._framer(samples)
        if isinstance(frames, str):
            return self._deaf(frames)
        self._faulty_s = 0
        self._remember(frames)
        levels = ndimage.grey_opening(self._frames.bands_db, (1, LEAST_FRAMES))[:, : 1 - LEAST_FRAMES]
        loudness = levels.mean(axis=0)
        floor, top = _range(loudness[-RECENT_S * FRAMES :])
        onsets = self._onsets(loudness[-FRAMES:], floor, top)
        rate = self._rate(levels, floor)
        breaths = self._breaths(onsets)
        if self._cycle and has_stridor(self._frames.pitch_hz, self._frames.peak_db, self._cycle.seconds):
            self._stridor_at = self._t
        stridor = self._t - self._stridor_at <= STRIDOR_HOLD_S
        if not isinstance(rate, float):
            return BreathSecond(breaths, rate, 0, stridor or None)
        confidence = min(7, round(8 * self._cycle.likeness)) if self._cycle else 7
        return BreathSecond(breaths, rate, confidence, stridor)

    def _deaf(self, fault: Fault) -> BreathSecond:
        """A brief fault keeps its place in time, so the rate is back with the next good second."""
        self._faulty_s += 1
        self._fault = fault
        if self._faulty_s >= RESTART_S or not self._frames.peak_db.size:
            self._restart()
        else:
            bands, _, peak = self._frames
            usual = np.median(bands, axis=1, keepdims=True).repeat(FRAMES, axis=1)
            self._remember(Frames(usual, np.zeros(FRAMES), np.full(FRAMES, np.median(peak))))
            self._heard_at += 1  # a second that was not heard is no evidence of apnea
        return BreathSecond([], fault, 0)

    def _remember(self, frames: Frames) -> None:
        joined = (np.concatenate(pair, axis=-1) for pair in zip(self._frames, frames, strict=True))
        self._frames = Frames(*(part[..., -MEMORY_S * FRAMES :] for part in joined))

    def _onsets(self, loudness: Samples, floor: float, top: float) -> list[float]:
        """When sounds began, among the frames whose duration was settled in this second."""
        rise = max(LEAST_RISE_DB, 0.4 * (top - floor))
        onsets = []
        for k, above in enumerate((loudness - floor).tolist(), 1 - LEAST_FRAMES - len(loudness)):
            if above > rise and not self._sounding:
                onsets.append(self._t + k / FRAMES)
            self._sounding = above > (0.6 * rise if self._sounding else rise)
            if above > LEAST_RISE_DB:
                self._heard_at = self._t + k / FRAMES
        return onsets

    def _breaths(self, onsets: list[float]) -> list[float]:
        """One for each cycle: a second sound within it is the same breath going out."""
        breaths = []
        for onset in onsets:
            if onset - self._breath_at >= (0.75 * self._cycle.seconds if self._cycle else 3):
                breaths.append(onset)
                self._breath_at = onset
        return breaths

    def _rate(self, levels: Samples, floor: float) -> Rate:
        quiet_s = self._t - self._heard_at
        if quiet_s >= APNEA_S:
            self._cycle = None
            self._votes.clear()
            masked = self._background_db is not None and floor > self._background_db + MASKING_DB
            return "noisy" if masked or floor > LOUD_DBFS else 0.0
        if self._cycle and quiet_s > self._cycle.seconds:
            return 60 / self._cycle.seconds if quiet_s < 2 * self._cycle.seconds + 4 else "weak"
        known_s = self._frames.peak_db.size / FRAMES
        ready = known_s >= FIRST_RATE_S and self._breath_at > -np.inf
        self._cycle = self._vote(_best_cycle(levels) if ready else None)
        if self._cycle is None:
            return self._fault if known_s < APNEA_S else "weak"
        self._fault = None
        if self._cycle.likeness > 0.5:
            self._background_db = floor
        return 60 / self._cycle.seconds

    def _vote(self, cycle: Cycle | None) -> Cycle | None:
        """The middle of the last few findings, so that a close call between a cycle and its half does not flicker."""
        if cycle and cycle.likeness >= SURE_LIKENESS:
            self._votes.clear()
        self._votes.append(cycle)
        found = sorted(vote for vote in self._votes if vote)
        return found[len(found) // 2] if 2 * len(found) > len(self._votes) else None


def _range(loudness: Samples) -> tuple[float, float]:
    """The level between sounds, and that of the sounds."""
    ordered = np.sort(loudness)
    return float(ordered[len(ordered) // 10]), float(ordered[-1 - len(ordered) // 10])


def _best_cycle(levels: Samples) -> Cycle | None:
    """The last few breaths when they leave no doubt, so that a change shows soon; else all that is remembered."""
    recent = find_cycle(levels[:, -RECENT_S * FRAMES :])
    if recent and recent.likeness >= SURE_LIKENESS and recent.seconds <= RECENT_S / 4:
        return recent
    whole = find_cycle(levels)
    return whole if whole and whole.likeness >= LEAST_LIKENESS else None
