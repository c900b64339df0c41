"""One sweep of a cuff, up or down, to a blood pressure (Sotera).

The pulse in the cuff is largest at the mean pressure, and fixed shares of that at systolic and diastolic.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import signal

from ...common.reading import Fault
from ...common.waveform import Samples
from .results import Pressure

SYSTOLIC_SHARE, DIASTOLIC_SHARE = 0.55, 0.75

_BEAT_S = (0.27, 2.0)
_PHASES = np.linspace(0, 1, 32)
_LEAST_BEATS = 7
_LEAST_PULSE_MMHG = 0.15
_FASTEST_MMHG_S = 16.0  # a pump filling the cuff before it measures is faster
_LEAST_LIKENESS = 0.85
_MOST_SCATTER = 0.15  # of the largest pulse
_PAST_THE_SHARE = 0.08  # the pulse must be seen to shrink this much further, or the crossing may be chance


class _Beats(NamedTuple):
    levels: Samples
    """The cuff's pressure under each."""
    shapes: Samples


def measure(sweep: Samples, fs: float) -> Pressure | Fault:
    """`out_of_range` when the sweep does not reach, or has not yet reached, past both ends of the pressure."""
    sweep = _slow_part(sweep, fs)
    if len(sweep) < 4 * fs:
        return "out_of_range"
    levels, shapes = _beats(sweep, fs)
    if len(levels) < _LEAST_BEATS:
        return "weak"
    # Each beat is sized against the usual shape, so that noise does not add to the small ones.
    norms = np.linalg.norm(shapes, axis=1) + 1e-12
    usual = np.median((shapes / norms[:, None])[norms >= np.median(norms)], axis=0)
    usual /= np.linalg.norm(usual) + 1e-12
    sizes = shapes @ usual
    if sizes.max() * np.ptp(usual) < _LEAST_PULSE_MMHG:
        return "weak"
    large = norms > 0.5 * norms.max()
    if large.sum() < 3 or np.median((sizes / norms)[large]) < _LEAST_LIKENESS:
        return "noisy"
    return _read_envelope(levels, sizes)


def _slow_part(sweep: Samples, fs: float) -> Samples:
    """The longest stretch without filling or emptying, whose edges would dwarf the pulse."""
    apart = round(fs)
    fast = np.flatnonzero(np.abs(sweep[apart:] - sweep[:-apart]) > _FASTEST_MMHG_S)
    starts, ends = np.append(0, fast + apart), np.append(fast, len(sweep))
    longest = int((ends - starts).argmax())
    return sweep[starts[longest] : ends[longest]]


def _beats(sweep: Samples, fs: float) -> _Beats:
    smooth = signal.sosfiltfilt(signal.butter(2, min(6.0, 0.4 * fs), fs=fs, output="sos"), sweep)
    slope = np.gradient(smooth) * fs
    slope -= np.median(slope)
    upstrokes = np.clip(slope, 0, np.percentile(slope, 98))
    period = _period(upstrokes, fs)
    steepest = signal.find_peaks(slope, distance=max(0.65 * period, 1))[0]
    starts = steepest[(steepest > 0.5 * period) & (steepest < len(slope) - 0.4 * period)] - 0.25 * period
    levels, shapes = [], []
    for start, end in pairwise(starts):
        cycle = np.interp(start + _PHASES * (end - start), np.arange(len(smooth)), smooth)
        drift, slopes = cycle[-1] - cycle[0], slope[int(start) : int(end) + 1]
        vented = -slopes.min() > 1.5 * slopes.max() + 2  # a step down, or the valve opening at the end
        if not vented:
            shape = cycle - _PHASES * drift
            levels.append(cycle[0] + 0.35 * drift)
            shapes.append(shape - shape.mean())
    return _Beats(np.array(levels), np.array(shapes))


def _period(upstrokes: Samples, fs: float) -> float:
    """In samples: the shortest lag at which the upstrokes repeat nearly as well as at any."""
    centred = upstrokes - upstrokes.mean()
    shortest, longest = (round(seconds * fs) for seconds in _BEAT_S)
    likeness = signal.correlate(centred, centred)[len(centred) - 1 :][shortest:longest]
    peaks = signal.find_peaks(likeness, height=0.6 * likeness.max())[0]
    return float(shortest + (peaks[0] if len(peaks) else likeness.argmax()))


def _read_envelope(levels: Samples, sizes: Samples) -> Pressure | Fault:
    grid = np.arange(levels.min(), levels.max(), 0.5)
    if len(grid) < 40:
        return "out_of_range"
    envelope = _smoothed(levels, sizes, grid)
    top = int(envelope.argmax())
    shares = envelope / envelope[top]
    if shares[top:].min() > SYSTOLIC_SHARE - _PAST_THE_SHARE or shares[: top + 1].min() > (
        DIASTOLIC_SHARE - _PAST_THE_SHARE
    ):
        return "out_of_range"
    sys = float(grid[top + np.argmax(shares[top:] < SYSTOLIC_SHARE)])
    dia = float(grid[top - np.argmax(shares[top::-1] < DIASTOLIC_SHARE)])
    if min((levels > sys).sum(), (levels < dia).sum()) < 2:
        return "out_of_range"
    between = (levels >= dia) & (levels <= sys)
    errors = (sizes - np.interp(levels, grid, envelope))[(levels >= dia - 10) & (levels <= sys + 10)] / envelope[top]
    if between.sum() < 3 or sys - dia < 12 or errors.std() > _MOST_SCATTER or np.abs(errors).max() > 3 * _MOST_SCATTER:
        return "noisy"
    return Pressure(sys, dia, _summit(grid, shares, top))


def _summit(grid: Samples, shares: Samples, top: int) -> float:
    """The top is too flat to find by itself, so it is where the flanks lead, each taken as half a bell curve."""
    marks = np.linspace(0.7, 0.93, 8)
    above = [grid[top + np.argmax(shares[top:] < mark)] for mark in marks]
    below = [grid[top - np.argmax(shares[top::-1] < mark)] for mark in marks]
    out, none = np.sqrt(-np.log(marks)), np.zeros(len(marks))
    terms = np.column_stack([np.ones(2 * len(marks)), np.append(out, none), np.append(none, out)])
    return float(np.clip(np.linalg.lstsq(terms, np.append(above, below))[0][0], below[-1], above[-1]))


def _smoothed(levels: Samples, sizes: Samples, grid: Samples) -> Samples:
    """A parabola fitted around each pressure, which evens out breathing without flattening the peak."""
    width = max(6.0, 0.8 * float(np.percentile(np.diff(np.sort(levels)), 80)))
    apart = (levels - grid[:, None]) / width
    terms = apart[..., None] ** np.arange(3)
    weighted = (terms * np.exp(-(apart**2) / 2)[..., None]).transpose(0, 2, 1)
    fits = np.linalg.solve(weighted @ terms + np.diag([1e-9, 1e-3, 1e-2]), (weighted @ sizes)[..., None])
    return np.asarray(fits[:, 0, 0], np.float64)
