"""A band sensor's blocks to a reading a second: samples through the signal chains, beats through the rhythm tracker."""

import struct
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from ...common.waveform import Samples
from ..signals.monitor import Monitor, MonitorSettings
from ..signals.names import Channel
from ..signals.results import Rate
from ..signals.rhythm import RhythmTracker
from ..wire import band_records
from ..wire.band import TICK_WRAP, TICKS_A_SECOND, Block
from ..wire.band_records import BEAT_WRAP_S, CYCLES, LAYOUTS, RATES, Record
from .band_seconds import BandSecond
from .blocks import waveforms

_BRIDGED_S = 2  # after a longer loss the chains start afresh
_MEASURES = ("skin_c", "core_c", "ambient_c", "conductance_us")
_NO_BREATH_S = 20.48
_BREATH_WINDOW_S = 16
_LEAST_CONFIDENCE = 2

_CHANNELS = {
    name: Channel(name, LAYOUTS[name].unit, fs, LAYOUTS[name].step, LAYOUTS[name].origin) for name, fs in RATES.items()
}


class BandSensor:
    def __init__(self, first: Block, settings: Mapping[str, Any]) -> None:
        self._id, self._settings = first.sensor_id, MonitorSettings(**settings)
        self._tick: int | None = None
        self._origin = first.tick // TICKS_A_SECOND
        self._second = self._origin
        self._blocks: dict[int, Block] = {}
        self._names: list[str] = []
        self._monitor: Monitor | None = None
        self._rhythm: RhythmTracker | None = None
        self._cycles: deque[tuple[float, Record]] = deque(maxlen=40)
        self._blind_at = 0

    def feed(self, block: Block) -> list[BandSecond]:
        step = 1 if self._tick is None else (block.tick - self._tick) % TICK_WRAP
        if step == 0:  # heard twice
            return []
        self._tick = block.tick if self._tick is None else self._tick + step
        second, quarter = divmod(self._tick, TICKS_A_SECOND)
        done = self.finish() if second > self._second else []
        if second - self._second > _BRIDGED_S:
            self._monitor, self._second = None, second - 1
        while self._second < second:
            self._close()  # a second that was lost whole is a fault to the chains, and no reading
        self._blocks[quarter] = block
        return done + (self.finish() if quarter == TICKS_A_SECOND - 1 else [])

    def finish(self) -> list[BandSecond]:
        return [self._close()] if self._blocks else []

    def _close(self) -> BandSecond:
        blocks, self._blocks, self._second = self._blocks, {}, self._second + 1
        signals, others, words = _sorted_out(blocks)
        if len(blocks) < TICKS_A_SECOND:
            self._blind_at = self._second
        fields = self._from_samples(signals)
        _fill(fields, "hr", self._from_beats([record for record in others if record.name == "beat"]))
        _fill(fields, "rr", self._from_cycles([record for record in others if record.name in CYCLES]))
        for record in others:
            if record.name in _MEASURES:
                _fill(fields, record.name, round(record.value, 2) if record.ok else "inoperative")
        waves = (
            wave for name, samples in signals.items() for wave in waveforms("band", _CHANNELS[name], samples, 0, 1)
        )
        raw = struct.pack(f">{len(words)}H", *words)
        return BandSecond(raw, self._id, self._second - self._origin, fields, tuple(waves))

    def _from_samples(self, signals: Mapping[str, Samples]) -> dict[str, Any]:
        """A signal that was heard once and then stops is a fault from there on."""
        names = [name for name in RATES if name in signals or name in self._names]
        if not signals and not self._monitor:
            return {}
        if names != self._names or not self._monitor:
            # Only at the very start is the wearer known to be standing.
            settings = replace(self._settings, standing_s=None) if self._names else self._settings
            self._names, self._monitor = names, Monitor([_CHANNELS[name] for name in names], settings)
        seconds = self._monitor.feed([signals.get(name, np.full(RATES[name], np.nan)) for name in names])
        return seconds[0].fields if seconds else {}

    def _from_beats(self, beats: list[Record]) -> Rate:
        if beats and not self._rhythm:
            self._rhythm = RhythmTracker(self._settings.average)
        if not self._rhythm:
            return None
        end = self._second
        times = sorted(end - (end - beat.value) % BEAT_WRAP_S for beat in beats if beat.ok)
        return self._rhythm.second(end, times, "noisy" if len(times) < len(beats) or self._blind_at == end else None)

    def _from_cycles(self, cycles: list[Record]) -> Rate:
        now = self._second
        self._cycles.extend((now, cycle) for cycle in cycles)
        if not self._cycles:
            return None
        last = self._cycles[-1][0]
        if now - last >= _NO_BREATH_S:
            return 0 if now - self._blind_at >= _NO_BREATH_S else "noisy"
        recent = (cycle for t, cycle in self._cycles if last - t < _BREATH_WINDOW_S)
        sure = [cycle.value for cycle in recent if cycle.ok and cycle.value and cycle.confidence >= _LEAST_CONFIDENCE]
        # A breath that is overdue already brings the rate down.
        return 60 / max(fmean(sure), now - last) if sure else "noisy"


def _sorted_out(blocks: Mapping[int, Block]) -> tuple[dict[str, Samples], list[Record], list[int]]:
    """A second of each signal, with NaN for what is missing or not OK; the other records; and their words."""
    signals: dict[str, Samples] = {}
    others, words = [], []
    for quarter, block in sorted(blocks.items()):
        taken: defaultdict[str, list[float]] = defaultdict(list)
        for word in block.words:
            record = band_records.decode(word)
            if record and record.name in RATES and len(taken[record.name]) < RATES[record.name] // TICKS_A_SECOND:
                taken[record.name].append(record.value if record.ok else np.nan)
                continue
            words.append(word)
            if record:
                others.append(record)
        for name, values in taken.items():
            first = quarter * RATES[name] // TICKS_A_SECOND
            signals.setdefault(name, np.full(RATES[name], np.nan))[first : first + len(values)] = values
    return signals, others, words


def _fill(fields: dict[str, Any], name: str, value: Rate) -> None:
    """The sensor's own result counts where the chains have none. Only a rate above 0 overrules their fault."""
    fault = fields.get("faults", {}).get(name)
    if value is None or name in fields or fault == "fibrillation" or (fault and (isinstance(value, str) or not value)):
        return
    if isinstance(value, str):
        fields.setdefault("faults", {})[name] = value
        return
    fields[name] = round(value) if name in ("hr", "rr") else value
    if fault:
        fields["faults"] = {field: kept for field, kept in fields["faults"].items() if field != name}
        fields.get("sources", {}).pop(name, None)
        if not fields["faults"]:
            del fields["faults"]
