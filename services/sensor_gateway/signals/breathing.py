"""Bands, a strap or impedance to breaths and a rate.

After Gal: centred bands, their sum, a low-pass, and a hysteresis that follows the recent swing. But no single
low-pass keeps 75 breaths a minute and drops 60 heartbeats, so there are two, each with its own counter. The fast one is
believed only when the slow one has little to show, and its swing is too large for the heartbeat's ripple.
"""

from collections import deque
from statistics import median

import numpy as np

from ...common.reading import Fault
from ...common.waveform import Samples
from .breath_bands import DELAY_S, POINTS, Bands, Trace
from .breath_counter import APNEA_S, Breath, Counter
from .results import BreathSecond, Ends, Rate

SLOWEST, FAST, FASTEST = 3.0, 36.0, 78.0
MISSING_S, FLAT_S, LONGEST_REST_S = 2, 4, 12
STEADY = 5
FAINT_RUN = 3
"""One faint wave may be a twitch or an odd heartbeat. So many in a row are shallow breathing."""
PARADOX_CONFIDENCE = 3
"""Chest and belly that oppose each other show effort, but perhaps against a blocked airway."""

# Shares of the wearer's usual depth of breath.
LEAST_SLOW, CLEAR_SLOW, SURE_SLOW = 0.05, 0.1, 0.18
LEAST_FAST, SURE_FAST = 0.16, 0.25

# Multiples of the hiss that its own swings stay below, after each low-pass.
HISS_SLOW, HISS_FAST = 2.0, 2.5


class BreathingChain:
    """Only sizes relative to one another matter, so the samples may be in any unit."""

    def __init__(self, fs: float, bands: int = 1) -> None:
        self._bands = Bands(fs, bands)
        self._slow, self._fast = Counter(), Counter()
        self._panting = False
        self._t = 0
        self._recent: deque[Trace] = deque(maxlen=5)
        # Learnt from steady breathing alone, and never from silence: rescaling to silence is what invents breaths.
        self._depths: deque[float] = deque(maxlen=60)
        self._ripples: deque[float] = deque(maxlen=60)
        self._depth = 0.0
        self._quiet_since = float(DELAY_S)
        self._breath_at = 0.0
        self._faint: deque[float] = deque(maxlen=FAINT_RUN)
        self._fallback: Rate = None
        """What to say until two breaths give a rate."""

    def feed(self, samples: Samples, ends: Ends) -> list[BreathSecond]:
        """Take whole seconds: one row of samples, or two for chest and belly."""
        rows, edges = np.atleast_2d(samples), [0, *ends.tolist()]
        return [self._second(rows[:, edges[k] : edges[k + 1]]) for k in range(len(ends))]

    def _second(self, rows: Samples) -> BreathSecond:
        self._t += 1
        trace = self._bands.second(rows)
        self._recent.append(trace)
        hiss = median(second.hiss for second in self._recent)
        if fault := self._fault(hiss):
            return self._blind(fault)
        if self._t <= DELAY_S:
            return BreathSecond([], None, 0)
        breaths = self._count(trace, hiss)
        counter = self._fast if self._panting else self._slow
        if self._t - self._quiet_since >= APNEA_S:
            silence = self._silence(hiss)
            self._fallback = SLOWEST if silence == 0 else silence
            return BreathSecond(breaths, silence, 7 if silence == 0 else 0)
        rate, confidence = counter.rate(self._now), counter.confidence(self._now)
        if rate is None:
            return BreathSecond(breaths, self._fallback, 0)
        if confidence >= STEADY:
            self._learn(counter, trace)
        self._fallback = "weak"
        if self._bands.paradoxical:
            confidence = min(confidence, PARADOX_CONFIDENCE)
        return BreathSecond(breaths, max(rate, SLOWEST), confidence)

    @property
    def _now(self) -> int:
        """How far the counters have come."""
        return self._t - DELAY_S

    def _fault(self, hiss: float) -> Fault | None:
        """Deep breaths often rest on a rail for part of each cycle, and still count."""
        if self._bands.missing_s >= MISSING_S:
            return "leads_off"
        if self._bands.still_s >= FLAT_S:
            cycle_s = max(self._slow.lengths(self._now), default=0)
            if self._bands.still_s >= min(0.75 * cycle_s, LONGEST_REST_S) or self._t - self._quiet_since >= APNEA_S:
                return "leads_off"
        return "noisy" if 0 < self._depth < HISS_SLOW * hiss else None

    def _blind(self, fault: Fault) -> BreathSecond:
        """Time unseen is no evidence of apnea, but a brief fault does not wipe out the evidence that there is."""
        self._quiet_since = self._t if self._bands.still_s >= FLAT_S else self._quiet_since + 1
        perhaps_resting = FLAT_S <= self._bands.still_s < LONGEST_REST_S and not self._bands.missing_s
        if not perhaps_resting or self._slow.lengths(self._now):  # else a slow cycle could never be learnt
            self._slow.resume(self._now)
        self._fast.resume(self._now)
        self._fallback = "weak"
        return BreathSecond([], fault, 0)

    def _count(self, trace: Trace, hiss: float) -> list[float]:
        ripple = median(second.ripple for second in self._recent)
        # A slow wave that stands clear of the ripple is breathing, even when it is far shallower than usual.
        floor = min(max(ripple, LEAST_SLOW * self._depth), CLEAR_SLOW * self._depth) if self._depth else 0.3 * ripple
        slow = self._slow.second(self._now - 1, trace.slow, max(floor, HISS_SLOW * hiss))
        fast = self._fast.second(self._now - 1, trace.fast, HISS_FAST * hiss)
        self._panting = self._is_panting()
        slow = [breath for breath in slow if self._is_breath(breath)]
        breaths = [b for b in fast if b.swing > LEAST_FAST * self._depth] if self._panting else slow
        times = [breath.top_at for breath in breaths if breath.top_at > self._breath_at + 0.4]
        self._breath_at = max([self._breath_at, *times])
        drawn_at = self._slow.rose_at if self._slow.drawn > SURE_FAST * self._depth else None
        self._quiet_since = max(self._quiet_since, drawn_at or 0, *(breath.drawn_at for breath in breaths))
        return times

    def _is_breath(self, wave: Breath) -> bool:
        if wave.swing >= SURE_SLOW * self._depth:
            self._faint.clear()
            return True
        self._faint.append(wave.top_at)
        gaps = np.diff(self._faint).tolist()
        return len(self._faint) == FAINT_RUN and max(gaps) < min(max(1.5 * min(gaps), APNEA_S / 2), APNEA_S)

    def _is_panting(self) -> bool:
        rate = self._fast.rate(self._now) or 0
        if not FAST <= rate <= FASTEST or self._fast.confidence(self._now) < (1 if self._panting else 3):
            return False
        swing = self._new_fast_swing()
        slow = [point for second in self._recent for point in second.slow][-4 * POINTS :]
        return swing > SURE_FAST * self._depth and max(slow) - min(slow) < (1.2 if self._panting else 0.6) * swing

    def _new_fast_swing(self) -> float:
        """0 when it is only the ripple that already rode on the slow breaths."""
        swing = median(self._fast.swings) if self._fast.swings else 0.0
        usual = sorted(self._ripples)[len(self._ripples) // 4] if self._ripples else 0.0
        return swing if swing > 1.6 * usual else 0.0

    def _learn(self, counter: Counter, trace: Trace) -> None:
        self._depths.append(median(counter.swings))
        self._depth = median(self._depths)
        if counter is self._slow and min(counter.lengths(self._now)) > 60 / FAST:
            self._ripples.append(trace.ripple)

    def _silence(self, hiss: float) -> float | Fault:
        """0 only when breaths would have shown."""
        rate = self._fast.rate(self._now) or 0
        if not self._depth:  # none was ever seen, so only a heartbeat proves that the sensor is on a body
            return 0.0 if rate > FASTEST and self._fast.confidence(self._now) >= STEADY else "weak"
        if HISS_SLOW * hiss > SURE_FAST * self._depth:
            return "noisy"
        if sum(t > self._t - APNEA_S for t in self._faint) >= FAINT_RUN - 1 and self._fallback != SLOWEST:
            return "weak"  # perhaps shallow breathing, which the next wave will settle
        doubtful = (LEAST_FAST if rate <= FASTEST else 2 * SURE_FAST) * self._depth
        return "weak" if rate >= FAST and self._new_fast_swing() > doubtful else 0.0
