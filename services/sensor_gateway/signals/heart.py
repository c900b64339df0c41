"""One heart rate from every ECG lead and pulse wave.

Each source has a rhythm tracker of its own, and the most credible one speaks. A source's silence, or its suspicion of
fibrillation, stands unless a good source has seen the heart beat meanwhile. A clean ECG keeps its rate when the pulse
wave is silent, since a tourniquet or a cold finger is likelier than beats that pump nothing.

Movement makes beats of its own. While it lasts only a good lead gives a rate, but silence and fibrillation still stand.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...common.reading import Fault
from .results import Rate
from .rhythm import STANDSTILL_S, Average, RhythmTracker

_GOOD, _CLEAN = 0.6, 0.85
_TRANSIT_S = 0.7  # a pulse this soon after the last R peak is that same beat
_MONITOR_LAG_S = 1.6  # and an oximeter's own filters can hold it back this long
_ORGANISED_BELOW = 150.0
_LOYALTY = 0.1


class SourceSecond(Protocol):
    @property
    def beats(self) -> list[float]: ...
    @property
    def quality(self) -> float: ...
    @property
    def fault(self) -> Fault | None: ...


class HeartSecond(NamedTuple):
    rate: Rate
    source: int | None
    """An index into the leads, then the pulse waves."""
    beats: list[float]


class _Shaken(NamedTuple):
    beats: list[float]
    quality: float = 0.0
    fault: Fault | None = "noisy"


class _Source:
    def __init__(self, index: int, is_lead: bool, average: Average) -> None:
        self.index, self.is_lead, self.rhythm = index, is_lead, RhythmTracker(average)
        self.rate: Rate = None
        self.bpm = 0.0
        self.quality = 0.0
        self.cut_off = False
        """A pulse wave that stayed silent while the heart beat on. Its silence says nothing until it beats again."""

    def take(self, t: float, second: SourceSecond) -> None:
        self.rate = self.rhythm.second(t, second.beats, second.fault)
        self.bpm = self.rate if isinstance(self.rate, float) else 0.0
        self.cut_off = self.cut_off and not second.beats
        if self.cut_off and self.rate == 0:
            self.rate = "weak"
        if second.fault or second.beats:
            self.quality += ((0.0 if second.fault else second.quality) - self.quality) / 3

    @property
    def good(self) -> bool:
        return self.bpm > 0 and self.quality >= _GOOD


class Heart:
    def __init__(self, leads: int, pulses: int, average: Average = "4s") -> None:
        self._sources = [_Source(i, i < leads, average) for i in range(leads + pulses)]
        self._speaker = 0
        self._last_beat = float("-inf")

    def second(
        self,
        t: float,
        ecg: Sequence[SourceSecond],
        pulse: Sequence[SourceSecond],
        fibrillation: Sequence[bool],
        moving: bool = False,
    ) -> HeartSecond:
        seconds = [*ecg, *(_Shaken([]) if moving and wave.beats else wave for wave in pulse)]
        for source, second in zip(self._sources, seconds, strict=True):
            source.take(t, second)
        rate, source = self._decide(t, fibrillation)
        beats = seconds[source.index].beats
        if moving and rate and not isinstance(rate, str) and not (source.is_lead and source.good):
            rate = "noisy"
        if source.index != self._speaker:  # the new source may be about to repeat the old one's last beat
            beats = [beat for beat in beats if beat > self._last_beat + 0.3]
        self._speaker = source.index
        if beats:
            self._last_beat = beats[-1]
        return HeartSecond(rate, None if rate is None else source.index, beats)

    def _decide(self, t: float, fibrillation: Sequence[bool]) -> tuple[Rate, _Source]:
        sources = self._sources
        if any(fibrillation):
            quivering = [source for source, flag in zip(sources, fibrillation, strict=False) if flag]
            sources = [source for source in sources if source not in quivering and _organised(source, t)]
            if not sources:
                return "fibrillation", quivering[0]
        if len(sources) == 1:
            return sources[0].rate, sources[0]

        beating = [source for source in sources if source.bpm]
        if silent := _silent(sources, t):
            since = t - max(STANDSTILL_S, min(source.rhythm.silence(t) for source in silent))
            # Against a lead and a pulse wave together, doubtful beats may be P waves or a pacemaker's spikes.
            needed = _CLEAN if len({source.is_lead for source in silent}) > 1 else _GOOD
            beating = [source for source in beating if source.quality >= needed and _beat_since(source, since)]
            if not beating:
                return 0, silent[0]
            if not any(source.is_lead for source in silent):
                for source in silent:
                    source.cut_off = source.rhythm.silence(t) >= 2 * STANDSTILL_S
        if beating:
            best = max(beating, key=lambda source: self._credit(source, beating))
        else:
            best = next((source for source in sources if source.rate is not None and t > 4), sources[0])
        return best.rate, best

    def _credit(self, source: _Source, beating: Sequence[_Source]) -> float:
        """Clean, steady and borne out by another source. A lead before a pulse wave, which misses weak beats."""
        agreed = any(other is not source and abs(other.bpm - source.bpm) < 0.1 * source.bpm for other in beating)
        preference = 0.2 * source.is_lead + _LOYALTY * (source.index == self._speaker)
        return source.quality + 0.5 * source.rhythm.steadiness + 0.3 * agreed + preference


def _silent(sources: Sequence[_Source], t: float) -> list[_Source]:
    """Those that find no beat. When several agree, the reading nearest to 4 s tells it rather than the one after."""
    working = [source for source in sources if not source.cut_off]
    nearly = [source for source in working if source.rate == 0 or source.rhythm.silence(t) >= STANDSTILL_S - 0.5]
    return nearly if len(nearly) > 1 else [source for source in nearly if source.rate == 0]


def _beat_since(source: _Source, since: float) -> bool:
    """Two beats, as one may be a jolt; but a slow heart has time for only one."""
    beat = source.rhythm.last_beat if source.bpm < 45 and source.rhythm.steadiness > 0.7 else source.rhythm.beat_before
    return beat > since + _TRANSIT_S and source.rhythm.last_beat > since + _MONITOR_LAG_S


def _organised(source: _Source, t: float) -> bool:
    """Whether this source shows that the heart is not fibrillating."""
    if not source.good or t - source.rhythm.last_beat > 2.5:
        return False
    return not source.is_lead or (source.bpm < _ORGANISED_BELOW and source.rhythm.steadiness >= 0.7)
