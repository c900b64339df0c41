"""One wearer's signals to one reading a second. Each sensor has a chain of its own, so one that fails stalls none."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...common.waveform import Samples
from .motion import MotionSecond
from .names import Channel
from .pressure_sensors import PressureSecond, PressureSensors
from .results import BreathSecond, CuffReading, Pressure, Rate
from .sensors import BreathSensors, Cuts, HeartSensors, MonitorSettings, MotionSensors, OtherSensors
from .taps import Taps

__all__ = ["Monitor", "MonitorSettings", "Second"]

_USUAL = MonitorSettings()
_SURE = 4  # of 7: breaths that overrule another sensor's silence, and that movement cannot have made
_SPO2_MEMORY_S = 8  # movement stays in its window this long


class Second(NamedTuple):
    """What one second of signal gave. `t` is its end, counted from the first sample."""

    t: int
    fields: dict[str, Any]
    beats: list[float]
    breaths: list[float]


class Monitor:
    def __init__(self, channels: Sequence[Channel], settings: MonitorSettings = _USUAL) -> None:
        self._channels, self._taps = channels, Taps(channels)
        self._heart = HeartSensors(channels, self._taps, settings)
        self._breath = BreathSensors(channels, self._taps)
        self._others = OtherSensors(channels, self._taps, settings)
        self._motion = MotionSensors(channels, self._taps, settings)
        self._pressure = PressureSensors(channels, self._taps, settings, self._heart.timed)
        self._moved_at = float("-inf")

    @property
    def used(self) -> list[Channel]:
        return [self._channels[i] for i in sorted(self._taps.tapped)]

    @property
    def takes_cuff(self) -> bool:
        """Whether it has the ECG and pulse wave to turn a cuff reading into estimates."""
        return self._heart.timed is not None

    @property
    def doubts(self) -> list[str]:
        """About the units of its signals, so far."""
        return [doubt for scale in self._heart.scales.values() if (doubt := scale.doubt)]

    def tell_cuff(self, pressure: Pressure | None, age_s: float = 0) -> None:
        """A medic's reading, taken so long before the latest sample. It replaces their last; None withdraws that."""
        self._pressure.estimator.calibrate("medic", pressure and CuffReading(self._taps.t - age_s, pressure))

    def feed(self, blocks: Sequence[Samples]) -> list[Second]:
        """Take the next samples of each channel, in any amounts."""
        self._taps.add(blocks)
        seconds: list[Second] = []
        while cuts := self._taps.cut():
            count = len(next(iter(cuts.values())).ends)
            times = range(self._taps.t - count + 1, self._taps.t + 1)
            seconds += self._seconds(times, cuts)
        return seconds

    def _seconds(self, times: range, cuts: Cuts) -> Iterator[Second]:
        motions = self._motion.feed(cuts)
        moving = [motion.moving for motion in motions] or [False] * len(times)
        hearts, timings = self._heart.feed(times, cuts, moving)
        breaths, others = self._breath.feed(cuts), self._others.feed(cuts)
        pressures = self._pressure.feed(times, cuts, hearts, timings, motions)
        for k, t in enumerate(times):
            second = Second(t, {}, hearts[k].beats if hearts else [], [])
            self._moved_at = t if moving[k] else self._moved_at
            if hearts:
                rate, source, _ = hearts[k]
                if rate == 0 and pressures and pressures[k].squeezing and self._heart.all_pulses:
                    rate = "weak"  # the cuff itself stops the pulse below it
                self._put(second, "hr", rate, self._heart.channels[source or 0])
            if breaths:
                self._put_breathing(second, {i: found[k] for i, found in breaths.items()}, moving[k])
            for (field, channel), values in others.items():
                shaken = field == "spo2" and t - self._moved_at < _SPO2_MEMORY_S and not isinstance(values[k], str)
                self._put(second, field, "noisy" if shaken else values[k], channel)
            if pressures:
                self._put_pressure(second, pressures[k])
            if motions:
                _put_motion(second, motions[k])
            yield second

    def _put_breathing(self, second: Second, sensors: Mapping[int, BreathSecond], moving: bool) -> None:
        channel, breath = _best_breathing(sensors)
        if moving and breath.rate and not isinstance(breath.rate, str) and breath.confidence < _SURE:
            breath = breath._replace(rate="noisy", breaths=[])
        self._put(second, "rr", breath.rate, channel)
        second.breaths.extend(breath.breaths)
        if heard := [sensor.stridor for sensor in sensors.values() if sensor.stridor is not None]:
            second.fields["stridor"] = any(heard)

    def _put_pressure(self, second: Second, found: PressureSecond) -> None:
        for field in Pressure._fields:
            value = getattr(found.value, field) if isinstance(found.value, Pressure) else found.value
            self._put(second, field, value, found.channel)
            if found.estimated and field in second.fields:
                second.fields.setdefault("estimated", []).append(field)

    def _put(self, second: Second, field: str, value: Rate, channel: int) -> None:
        if value is None:
            return
        if isinstance(value, str):
            second.fields.setdefault("faults", {})[field] = value
        else:
            second.fields[field] = round(float(value), 1) if field == "skin_c" else max(round(value), int(value > 0))
        if len(self._taps.tapped) > 1:
            second.fields.setdefault("sources", {})[field] = self._channels[channel].name


def _put_motion(second: Second, motion: MotionSecond) -> None:
    words = {"posture": motion.posture, "activity": motion.activity, "motion": motion.motion}
    second.fields.update({field: word for field, word in words.items() if word})
    if motion.faults:
        second.fields.setdefault("faults", {}).update(motion.faults)


def _best_breathing(sensors: Mapping[int, BreathSecond]) -> tuple[int, BreathSecond]:
    """Sure breaths, else a working sensor's silence, else doubtful breaths, else a fault. The first sensor on a tie."""

    def worth(sensor: tuple[int, BreathSecond]) -> int:
        rate, confidence = sensor[1].rate, sensor[1].confidence
        if rate is None or isinstance(rate, str):
            return 0 if rate is None else 1
        return 3 if rate == 0 else 4 if confidence >= _SURE else 2

    return max(sensors.items(), key=worth)
