"""One wearer's signals to one reading a second. Each sensor has a chain of its own, so one that fails stalls none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ...common.waveform import Samples
from .breathing import BreathingChain
from .ecg import EcgChain
from .fibrillation import FibrillationChain
from .heart import Heart, HeartSecond
from .motion import MotionChain, MotionSecond, Site
from .names import ECG_LEADS, Channel
from .pulse import PulseChain
from .results import BreathSecond, Rate
from .sound import SoundChain
from .spo2 import Spo2Chain
from .taps import Cut, Taps
from .thermistor import Thermistor

_MOST_LEADS = 3
_TO_MV = {"v": 1000.0, "uv": 0.001, "µv": 0.001, "μv": 0.001}
_TO_OHMS = {"kohm": 1000.0, "kohms": 1000.0, "kω": 1000.0}
_TO_G = {"mg": 0.001, **dict.fromkeys(("m/s²", "m/s2", "m/s^2", "m/s/s", "m/s**2", "ms-2", "ms^-2"), 1 / 9.80665)}
_SITES: tuple[Site, ...] = ("chest", "arm", "wrist")
_PULSE_KINDS: dict[str, Literal["optical", "arterial", "carotid"]] = {
    "pulse": "optical",
    "infrared": "optical",
    "arterial": "arterial",
    "carotid": "carotid",
}
_SURE = 4  # of 7: breaths that overrule another sensor's silence

Cuts = Mapping[int, Cut]


@dataclass(frozen=True)
class MonitorSettings:
    average: Literal["4s", "1", "5"] = "4s"
    spo2_calibration: tuple[float, ...] | None = None
    thermistor: Sequence[tuple[float, float]] | None = None
    """Three points, each ohms and °C."""
    standing_s: float | None = None
    """The wearer stands upright for the first so many seconds."""


class Second(NamedTuple):
    """What one second of signal gave. `t` is its end, counted from the first sample."""

    t: int
    fields: dict[str, Any]
    beats: list[float]
    breaths: list[float]


class Monitor:
    def __init__(self, channels: Sequence[Channel], settings: MonitorSettings = MonitorSettings()) -> None:
        self._channels, self._taps = channels, Taps(channels)
        self._heart = _HeartSensors(channels, self._taps, settings)
        self._breath = _BreathSensors(channels, self._taps)
        self._others = _OtherSensors(channels, self._taps, settings)
        self._motion = _MotionSensors(channels, self._taps, settings)

    @property
    def used(self) -> list[Channel]:
        return [self._channels[i] for i in sorted(self._taps.tapped)]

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
        hearts, breaths, others = self._heart.feed(times, cuts), self._breath.feed(cuts), self._others.feed(cuts)
        motions = self._motion.feed(cuts)
        for k, t in enumerate(times):
            second = Second(t, {}, hearts[k].beats if hearts else [], [])
            if hearts:
                source = hearts[k].source
                self._put(second, "hr", hearts[k].rate, self._heart.channels[source or 0])
            if breaths:
                channel, breath = _best_breathing({i: found[k] for i, found in breaths.items()})
                self._put(second, "rr", breath.rate, channel)
                second.breaths.extend(breath.breaths)
                if heard := [found[k].stridor for found in breaths.values() if found[k].stridor is not None]:
                    second.fields["stridor"] = any(heard)
            for (field, channel), values in others.items():
                self._put(second, field, values[k], channel)
            if motions:
                words = {name: getattr(motions[k], name) for name in ("posture", "activity", "motion")}
                second.fields.update({name: word for name, word in words.items() if word})
                if motions[k].faults:
                    second.fields.setdefault("faults", {}).update(motions[k].faults)
            yield second

    def _put(self, second: Second, field: str, value: Rate, channel: int) -> None:
        if value is None:
            return
        if isinstance(value, str):
            second.fields.setdefault("faults", {})[field] = value
        else:
            second.fields[field] = round(float(value), 1) if field == "skin_c" else max(round(value), int(value > 0))
        if len(self._taps.tapped) > 1:
            second.fields.setdefault("sources", {})[field] = self._channels[channel].name


class _HeartSensors:
    def __init__(self, channels: Sequence[Channel], taps: Taps, settings: MonitorSettings) -> None:
        rank = {name: place for place, name in enumerate(ECG_LEADS)}
        leads = sorted(taps.find("ecg", 50), key=lambda i: rank.get(channels[i].name, len(rank)))[:_MOST_LEADS]
        self._leads = {i: (EcgChain(channels[i].fs), FibrillationChain(channels[i].fs)) for i in leads}
        self._to_mv = {i: _TO_MV.get(channels[i].unit.lower(), 1.0) for i in leads}
        self._pulses = {
            i: PulseChain(channels[i].fs, how) for kind, how in _PULSE_KINDS.items() for i in taps.find(kind, 15)
        }
        self._heart = Heart(len(self._leads), len(self._pulses), settings.average)
        self.channels = [*self._leads, *self._pulses]
        taps.tap(*self.channels)

    def feed(self, times: range, cuts: Cuts) -> list[HeartSecond]:
        if not self.channels:
            return []
        ecgs, quivers = [], []
        for i, (beats, fibrillation) in self._leads.items():
            samples = cuts[i].samples if self._to_mv[i] == 1 else cuts[i].samples * self._to_mv[i]
            ecgs.append(beats.feed(samples, cuts[i].ends))
            quivers.append(fibrillation.feed(samples, cuts[i].ends))
        pulses = [chain.feed(*cuts[i]) for i, chain in self._pulses.items()]
        return [
            self._heart.second(t, [ecg[k] for ecg in ecgs], [pulse[k] for pulse in pulses], [q[k] for q in quivers])
            for k, t in enumerate(times)
        ]


class _BreathSensors:
    def __init__(self, channels: Sequence[Channel], taps: Taps) -> None:
        bands = [*taps.find("chest_band", 4)[:1], *taps.find("belly_band", 4)[:1]]
        paired = len(bands) == 2 and channels[bands[0]].fs == channels[bands[1]].fs
        groups = [*([tuple(bands)] if paired else [(i,) for i in bands]), *((i,) for i in taps.find("breathing", 4))]
        self._chains: dict[tuple[int, ...], BreathingChain | SoundChain] = {
            group: BreathingChain(channels[group[0]].fs, len(group)) for group in groups
        }
        self._chains |= {(i,): SoundChain(channels[i].fs) for i in taps.find("sound", 1000)}
        taps.tap(*(i for group in self._chains for i in group))

    def feed(self, cuts: Cuts) -> dict[int, list[BreathSecond]]:
        return {group[0]: chain.feed(*together(cuts, group)) for group, chain in self._chains.items()}


class _OtherSensors:
    def __init__(self, channels: Sequence[Channel], taps: Taps, settings: MonitorSettings) -> None:
        lights = [*taps.find("red", 15)[:1], *taps.find("infrared", 15)[:1]]
        self._lights = lights if len(lights) == 2 and channels[lights[0]].fs == channels[lights[1]].fs else []
        self._oximeter = Spo2Chain(channels[lights[0]].fs, settings.spo2_calibration) if self._lights else None
        self._thermistor = Thermistor(settings.thermistor) if settings.thermistor else None
        wires = taps.find("thermistor", 1)[:1] if self._thermistor else []
        self._to_ohms = {i: _TO_OHMS.get(channels[i].unit.lower(), 1.0) for i in wires}
        taps.tap(*self._lights, *wires)

    def feed(self, cuts: Cuts) -> dict[tuple[str, int], Sequence[Rate]]:
        found: dict[tuple[str, int], Sequence[Rate]] = {}
        if self._oximeter:
            found["spo2", self._lights[0]] = self._oximeter.feed(*together(cuts, self._lights))
        for i, scale in self._to_ohms.items():
            if thermistor := self._thermistor:
                seconds = np.split(cuts[i].samples, cuts[i].ends[:-1])
                found["skin_c", i] = [thermistor.celsius(scale * float(np.median(ohms))) for ohms in seconds]
        return found


class _MotionSensors:
    def __init__(self, channels: Sequence[Channel], taps: Taps, settings: MonitorSettings) -> None:
        found = {channels[i].name: i for i in taps.find("acceleration", 10)}
        self._axes: dict[Site, list[int]] = {}
        for site in _SITES:
            axes = [found[name] for axis in "XYZ" if (name := f"{site.upper()}_{axis}") in found]
            if len(axes) == 3 and len({channels[i].fs for i in axes}) == 1:
                self._axes[site] = axes
                taps.tap(*axes)
        self._to_g = {i: _TO_G.get(channels[i].unit.lower().replace(" ", ""), 1.0) for i in found.values()}
        rates = {site: channels[axes[0]].fs for site, axes in self._axes.items()}
        self._chain = MotionChain(rates, settings.standing_s) if rates else None

    def feed(self, cuts: Cuts) -> list[MotionSecond]:
        if not self._chain:
            return []
        return self._chain.feed(
            {
                site: Cut(np.stack([cuts[i].samples * self._to_g[i] for i in axes]), cuts[axes[0]].ends)
                for site, axes in self._axes.items()
            }
        )


def together(cuts: Cuts, group: Sequence[int]) -> Cut:
    """Channels of one rate as the rows of one array."""
    return cuts[group[0]] if len(group) == 1 else Cut(np.stack([cuts[i].samples for i in group]), cuts[group[0]].ends)


def _best_breathing(sensors: Mapping[int, BreathSecond]) -> tuple[int, BreathSecond]:
    """Sure breaths, else a working sensor's silence, else doubtful breaths, else a fault. The first sensor on a tie."""

    def worth(sensor: tuple[int, BreathSecond]) -> int:
        rate, confidence = sensor[1].rate, sensor[1].confidence
        if rate is None or isinstance(rate, str):
            return 0 if rate is None else 1
        return 3 if rate == 0 else 4 if confidence >= _SURE else 2

    return max(sensors.items(), key=worth)
