"""ECG to beats, and how far to trust the lead.

Steffen et al. (1981) put a threshold on either polarity of a band-passed lead under automatic gain. Here a fitted
network scores the peaks instead (see `qrs`), since a gain that rises in silence invents beats, and the rhythm so far
tips the doubtful ones.
"""

import math
from collections import deque
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.waveform import Samples
from .contact import Contact, spans
from .qrs import RATE, PeakFinder, fitted_layers, log_odds
from .results import Ends

_LIMIT_MV = 1000.0
_REFRACTORY_S = 0.2
_T_WAVE_S = 0.36
_STANDS_OUT = 3.0
_HOPELESS = -4.0
"""Log odds that no rhythm can make a beat of."""
_SMALL_QRS_MV, _USUAL_QRS_MV = 0.15, 0.5
_P_WAVE_SHARE = 0.3
_QUALITY_SECONDS = 4
_STILL_DOUBT = 0.05
_NOISY_BELOW, _CLEAR_ABOVE = 0.33, 0.45


class EcgSecond(NamedTuple):
    beats: list[float]
    """The R peaks settled in this second, about 0.8 s after they happened."""
    quality: float
    """0 to 1. A clean lead scores high with or without beats."""
    fault: Literal["leads_off", "noisy"] | None


class _Peak(NamedTuple):
    time: float
    height: float
    odds: float


class EcgChain:
    def __init__(self, fs: float) -> None:
        self._finder = PeakFinder(fs)
        self._picker = _BeatPicker()
        self._count = 0
        self._held = 0.0
        self._noisy = False
        self._contact = Contact()
        self._recent: deque[tuple[int, float, int]] = deque(maxlen=_QUALITY_SECONDS)

    def feed(self, samples: Samples, ends: Ends) -> list[EcgSecond]:
        """Take whole seconds of one lead in mV, NaN where missing, and give a result for each."""
        if not len(samples):
            return [EcgSecond([], 0.0, "leads_off") for _ in ends]
        present = np.abs(samples) < _LIMIT_MV
        samples = self._bridge(samples, present)
        found = self._finder.feed(samples)
        peaks = list(zip(found.times.tolist(), found.heights.tolist(), strict=True))
        odds = log_odds(found.features, fitted_layers()).tolist()
        horizons = [self._finder.horizon(self._count + end) for end in ends.tolist()]
        stops = np.searchsorted(found.at, horizons).tolist()
        self._count += len(samples)

        seconds, start = [], 0
        for stop, horizon, span in zip(stops, horizons, spans(samples, present, ends), strict=True):
            second = self._second(peaks[start:stop], odds[start:stop], horizon / RATE, self._contact.lost(span))
            if second.beats and not second.fault:
                self._contact.working(span)
            seconds.append(second)
            start = stop
        return seconds

    def _second(self, peaks: list[tuple[float, float]], odds: list[float], now: float, off: bool) -> EcgSecond:
        if off:
            self._picker = _BeatPicker()
            self._recent.clear()
            return EcgSecond([], 0.0, "leads_off")
        beats: list[float] = []
        sure, doubt, clutter = 0, 0.0, 0
        could_hide_a_beat = max(0.6 * self._picker.height, _SMALL_QRS_MV)
        for (time, height), score in zip(peaks, odds, strict=True):
            if score > _HOPELESS:
                self._picker.offer(_Peak(time, height, score), beats)
                weight = min(1, height / (_P_WAVE_SHARE * self._picker.height)) ** 2
                doubt += weight / (1 + math.exp(min(abs(score), 20)))
            else:
                self._picker.background += (height - self._picker.background) * 0.1
            if score > 1:
                sure += 1
            elif height > could_hide_a_beat:
                clutter += 1
        self._picker.settle(now, beats)
        self._recent.append((sure, doubt, clutter))
        still = not (beats or sure or clutter) and doubt < _STILL_DOUBT

        # Sure beats outweigh large peaks among them. Without sure beats, such peaks mean that silence proves nothing.
        sure, doubt, clutter = map(sum, zip(*self._recent, strict=True))
        evidence = sure + 1
        quality = evidence / (evidence + 3 * doubt + 0.4 * clutter)
        self._noisy = quality < (_CLEAR_ABOVE if self._noisy else _NOISY_BELOW)
        # A still second hides no beat, whatever came before it, so it counts towards a standstill.
        return EcgSecond(beats, quality, "noisy" if self._noisy and not still else None)

    def _bridge(self, samples: Samples, present: NDArray[np.bool_]) -> Samples:
        """Hold the last value through a gap."""
        if not present.all():
            latest = np.maximum.accumulate(np.where(present, np.arange(len(samples)), -1))
            samples = np.where(latest < 0, self._held, samples[latest])
        self._held = float(samples[-1])
        return samples


class _BeatPicker:
    """Weighs each peak against the rhythm, and keeps the best one of each refractory period."""

    def __init__(self) -> None:
        self.height = _USUAL_QRS_MV
        """Of the recent beats."""
        self.background = _SMALL_QRS_MV
        """The height of the recent peaks that were plainly not beats."""
        self._last = -math.inf
        self._intervals: deque[float] = deque(maxlen=7)
        self._usual = math.inf
        self._best: _Peak | None = None

    def offer(self, peak: _Peak, beats: list[float]) -> None:
        self.settle(peak.time, beats)
        gap, odds = peak.time - self._last, peak.odds
        if gap < _REFRACTORY_S:
            return
        share = gap / self._usual if self._intervals else math.inf
        if share < 0.75:
            odds -= 2 if gap < _T_WAVE_S else 1
        elif 0.85 < share < 1.2:
            odds += 1.5
        elif (gap > 2.5 or 1.5 < share < math.inf) and peak.height < _P_WAVE_SHARE * self.height:
            odds -= 3.5  # what is left when the beats stop is more likely a P wave
        if gap > _T_WAVE_S and peak.height > (0.35 if gap < 2.5 else 0.6) * self.height:
            # The network doubts shapes it never saw. Full size and clear of everything else, little else makes them.
            odds += _STANDS_OUT * min(max(peak.height / self.background - 2, 0) / 2, 1)
        if odds > (self._best.odds if self._best else 0):
            self._best = _Peak(peak.time, peak.height, odds)

    def settle(self, now: float, beats: list[float]) -> None:
        best = self._best
        if best is None or now - best.time < _REFRACTORY_S + 0.02:
            return
        if best.time - self._last < 2.5:
            self._intervals.append(best.time - self._last)
            self._usual = sorted(self._intervals)[len(self._intervals) // 2]
        self.height += (best.height - self.height) * 0.2
        self._last, self._best = best.time, None
        beats.append(best.time)
