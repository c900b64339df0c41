"""A wearer's blood pressure: the cuff's own result when it is fresh, and between cuffs an estimate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.reading import Fault
from .cuff import CuffChain, CuffSecond
from .heart import HeartSecond
from .motion import MotionSecond
from .names import Channel
from .pressure import Estimator, path_height
from .results import CuffReading, Pressure
from .sensors import Cuts, MonitorSettings, Timing
from .taps import Taps
from .transit import WINDOW_S, Transit, TransitTimer

_TO_MMHG = {"kpa": 7.50062, "pa": 0.00750062, "cmh2o": 0.735559}
_SHOWN_S = 30  # a result stands long enough to be read, and to raise its alarm


class PressureSecond(NamedTuple):
    value: Pressure | Fault | None
    estimated: bool
    channel: int
    squeezing: bool


class PressureSensors:
    def __init__(
        self, channels: Sequence[Channel], taps: Taps, settings: MonitorSettings, timed: tuple[int, int] | None
    ) -> None:
        cuffs = taps.find("cuff", 15)[:1]
        taps.tap(*cuffs)
        self._cuff = cuffs[0] if cuffs else None
        self._chain = CuffChain(channels[cuffs[0]].fs) if cuffs else None
        self._to_mmhg = _TO_MMHG.get(channels[cuffs[0]].unit.lower(), 1.0) if cuffs else 1.0
        self._pulse = timed[1] if timed else None
        self._on_the_hand = timed is not None and channels[timed[1]].kind in ("pulse", "infrared")
        self._timer, self.estimator = TransitTimer(), Estimator()
        self._result: Pressure | Fault | None = None
        self._shown_until = 0
        if settings.cuff:
            self.estimator.calibrate("own", CuffReading(0, Pressure.of(*settings.cuff)))

    def feed(
        self,
        times: range,
        cuts: Cuts,
        hearts: Sequence[HeartSecond],
        timings: Sequence[Timing],
        motions: Sequence[MotionSecond],
    ) -> list[PressureSecond]:
        if self._cuff is None and self._pulse is None:
            return []
        cut = None if self._cuff is None else cuts[self._cuff]
        blocks = np.split(cut.samples * self._to_mmhg, cut.ends[:-1]) if cut else []
        seconds = []
        for k, t in enumerate(times):
            motion = motions[k] if motions else None
            cuff = CuffSecond(None, False)
            if self._chain:
                cuff = self._chain.second(blocks[k], bool(motion and motion.moving))
                self._keep(t, cuff.result)
            estimate = self._estimate(t, hearts[k], timings[k], motion, cuff.squeezing) if timings else None
            unplugged = self._result == "leads_off" and estimate is not None  # a cuff is taken off between readings
            if self._cuff is not None and t < self._shown_until and not unplugged:
                seconds.append(PressureSecond(self._result, False, self._cuff, cuff.squeezing))
            else:
                seconds.append(PressureSecond(estimate, True, self._pulse or 0, cuff.squeezing))
        return seconds

    def _keep(self, t: int, result: Pressure | Fault | None) -> None:
        if result == "leads_off":
            if t >= self._shown_until:
                self._result, self._shown_until = result, t + 1
        elif result:
            self._result, self._shown_until = result, t + _SHOWN_S
        if isinstance(result, Pressure):
            self.estimator.calibrate("own", CuffReading(t, result))

    def _estimate(
        self, t: int, heart: HeartSecond, timing: Timing, motion: MotionSecond | None, squeezing: bool
    ) -> Pressure | Fault | None:
        ecg, pulse = timing
        if squeezing or (motion and motion.moving):
            self._timer.interrupt(t)
        arm_m = path_height(motion.elbow_m, motion.wrist_m) if motion and self._on_the_hand else None
        transit = self._timer.second(t, ecg.beats, pulse.feet, arm_m)
        if "leads_off" in (ecg.fault, pulse.fault):
            transit = "leads_off"
        elif heart.rate in (0, "fibrillation"):
            transit = "weak"
        estimate = self.estimator.second(t, transit, motion and motion.posture)
        too_early = t < WINDOW_S and not isinstance(transit, Transit) and not (motion and motion.moving)
        return None if too_early else estimate
