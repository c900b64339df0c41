"""Which of a wearer's channels feed which chains, and in what units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .breathing import BreathingChain
from .ecg import EcgChain, EcgSecond
from .ecg_scale import EcgScale
from .fibrillation import FibrillationChain
from .heart import Heart, HeartSecond
from .motion import MotionChain, MotionSecond, Site
from .names import ECG_LEADS, Channel
from .pulse import PulseChain, PulseSecond
from .results import BreathSecond, Rate
from .sound import SoundChain
from .spo2 import Spo2Chain
from .taps import Cut, Taps
from .thermistor import Thermistor

_MOST_LEADS = 3
_TO_OHMS = {"kohm": 1000.0, "kohms": 1000.0, "kω": 1000.0}
_TO_G = {"mg": 0.001, **dict.fromkeys(("m/s²", "m/s2", "m/s^2", "m/s/s", "m/s**2", "ms-2", "ms^-2"), 1 / 9.80665)}
_SITES: tuple[Site, ...] = ("chest", "arm", "wrist")
_PULSE_KINDS: dict[str, Literal["optical", "arterial", "carotid"]] = {
    "pulse": "optical",
    "infrared": "optical",
    "arterial": "arterial",
    "carotid": "carotid",
}

Cuts = Mapping[int, Cut]
Timing = tuple[EcgSecond, PulseSecond]


@dataclass(frozen=True)
class MonitorSettings:
    average: Literal["4s", "1", "5"] = "4s"
    spo2_calibration: tuple[float, ...] | None = None
    thermistor: Sequence[tuple[float, float]] | None = None
    """Three points, each ohms and °C."""
    standing_s: float | None = None
    """The wearer stands upright for the first so many seconds."""
    cuff: tuple[float, float] | None = None
    """Systolic and diastolic, taken at the first sample."""


class HeartSensors:
    def __init__(self, channels: Sequence[Channel], taps: Taps, settings: MonitorSettings) -> None:
        rank = {name: place for place, name in enumerate(ECG_LEADS)}
        leads = sorted(taps.find("ecg", 50), key=lambda i: rank.get(channels[i].name, len(rank)))[:_MOST_LEADS]
        self._leads = {i: (EcgChain(channels[i].fs), FibrillationChain(channels[i].fs)) for i in leads}
        self.scales = {i: EcgScale(channels[i]) for i in leads}
        self._pulses = {
            i: PulseChain(channels[i].fs, how) for kind, how in _PULSE_KINDS.items() for i in taps.find(kind, 15)
        }
        self._heart = Heart(len(self._leads), len(self._pulses), settings.average)
        self.channels = [*self._leads, *self._pulses]
        taps.tap(*self.channels)
        self.all_pulses = not leads
        self.timed = (leads[0], next(iter(self._pulses))) if leads and self._pulses else None
        """The lead and pulse wave for transit time. Always the same two, as each has a delay of its own."""

    def feed(self, times: range, cuts: Cuts, moving: Sequence[bool]) -> tuple[list[HeartSecond], list[Timing]]:
        if not self.channels:
            return [], []
        ecgs, quivers = [], []
        for i, (beats, fibrillation) in self._leads.items():
            samples, untold = self.scales[i].feed(cuts[i])
            ecgs.append(beats.feed(samples, cuts[i].ends))
            for k in untold:
                ecgs[-1][k] = EcgSecond([], 0.0, "noisy")
            quivers.append(fibrillation.feed(samples, cuts[i].ends))
        pulses = [chain.feed(*cuts[i]) for i, chain in self._pulses.items()]
        hearts = [
            self._heart.second(t, [e[k] for e in ecgs], [p[k] for p in pulses], [q[k] for q in quivers], moving[k])
            for k, t in enumerate(times)
        ]
        return hearts, list(zip(ecgs[0], pulses[0], strict=True)) if self.timed else []


class BreathSensors:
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


class OtherSensors:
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


class MotionSensors:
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
