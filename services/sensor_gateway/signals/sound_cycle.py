"""The length of the breathing cycle in a sound's loudness, and whether a tone keeps time with it."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...common.waveform import Samples
from .sound_frames import FRAMES

SHORTEST_S, LONGEST_S = 0.75, 17.0
AS_GOOD = 0.8
CLEARLY_BETTER, LEAST_HALF_S = 0.6, 1.5
"""A clean sound's in and out can match well. Twice that lag then leaves far less unexplained, and is the cycle."""
DRIFT_S = 10
SHARED = 0.4
"""How much of what all bands do together is set aside, since it is their balance that tells in from out."""
LEAST_TONE_FRAMES = 5


class Cycle(NamedTuple):
    seconds: float
    likeness: float
    """Of one cycle to the next, up to 1."""


def find_cycle(levels: Samples) -> Cycle | None:
    """The shortest lag at which the bands' levels repeat about as well as at any.

    In and out differ in loudness, pitch or spacing, so they match each other less well than whole breaths do.
    """
    count = levels.shape[1]
    longest = min(int(LONGEST_S * FRAMES), int(0.55 * count))
    swing = levels - ndimage.uniform_filter1d(levels, DRIFT_S * FRAMES)
    spread = swing.std(axis=1, keepdims=True)
    swing = swing.clip(-2 * spread, 2 * spread)  # so that a cough or a knock does not outweigh the breaths
    swing -= SHARED * swing.mean(axis=0)
    size = fft.next_fast_len(count + longest, real=True)
    match = fft.irfft(np.square(np.abs(fft.rfft(swing, size))).sum(axis=0), size)[:longest]
    if match[0] < 1e-6:
        return None
    match /= match[0]
    peaks = 1 + np.flatnonzero((match[1:-1] > match[:-2]) & (match[1:-1] >= match[2:]))
    # A peak counts for no more than its rise from the trough before it: a slow drift is not a cycle.
    heights = np.minimum(match, match - np.minimum.accumulate(match))[peaks]
    keep = (peaks >= SHORTEST_S * FRAMES) & (heights > 0)
    if not keep.any():
        return None
    peaks, heights = peaks[keep], heights[keep]
    best = int(peaks[heights.argmax()])
    for parts in (5, 4, 3, 2):
        fits = (np.abs(peaks * parts - best) <= 0.1 * best) & (heights >= AS_GOOD * heights.max())
        if fits.any():
            best = int(peaks[fits][heights[fits].argmax()])
            break
    twice = peaks[np.abs(peaks - 2 * best) <= 0.2 * best]
    if twice.size and best >= LEAST_HALF_S * FRAMES:
        whole = int(twice[match[twice].argmax()])
        best = whole if _misfit(swing, whole) < CLEARLY_BETTER * _misfit(swing, best) else best
    before, top, after = match[best - 1 : best + 2]
    lag = best + 0.5 * (before - after) / (before - 2 * top + after)
    return Cycle(float(lag / FRAMES), float(heights[peaks == best][0] * count / (count - best)))


def _misfit(swing: Samples, lag: int) -> float:
    early, late = swing[:, :-lag], swing[:, lag:]
    return float(np.square(late - early).sum() / (np.square(early).sum() + np.square(late).sum()))


def has_stridor(pitch_hz: Samples, peak_db: Samples, cycle_s: float) -> bool:
    """Whether each of the last cycles held a sustained tone, at about the same point and pitch.

    A machine's tone never rises above its own level, and speech neither holds its pitch nor keeps time.
    """
    lag = round(cycle_s * FRAMES)
    cycles = 3 if cycle_s < 6 else 2
    if np.count_nonzero(pitch_hz[-cycles * lag :]) < cycles * LEAST_TONE_FRAMES or len(pitch_hz) < cycles * lag:
        return False
    pitch, peak = pitch_hz[-cycles * lag :], peak_db[-cycles * lag :]
    tonal = (pitch > 0) & (peak > np.percentile(peak, 10) + 6)
    steady = tonal[1:] & tonal[:-1] & (np.abs(np.diff(pitch)) <= 21 + 0.04 * pitch[1:])
    steps = max(LEAST_TONE_FRAMES, min(lag // 10, 8)) - 1
    begins = np.convolve(steady, np.ones(steps), "valid") == steps
    held = (np.convolve(begins, np.ones(steps + 1)) > 0).reshape(cycles, lag)
    if not held.any(axis=1).all():
        return False
    pitches = [np.median(row[tone]) for row, tone in zip(pitch.reshape(cycles, lag), held, strict=True)]
    in_time = (held[1:] & held[:-1]).sum() >= 0.3 * held[1:].sum()
    return bool(in_time and max(pitches) < 1.3 * min(pitches))
