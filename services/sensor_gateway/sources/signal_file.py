"""A recording through the signal chains: a reading a second, and its waveforms in blocks."""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ...common.clock import steady
from ...common.errors import InputError
from ...common.reading import parse_reading
from ...common.waveform import Samples
from ..cuffs import Cuffs, Told
from ..signals.monitor import Monitor, MonitorSettings, Second
from ..signals.names import Channel, named, tidy
from ..signals.results import Pressure
from .blocks import is_archived, waveforms
from .csv_samples import CsvRecording
from .files import FileOptions, Moment
from .formats import Format
from .given_rates import GivenRates, Rows, rate_channels
from .notes import Notes
from .rates import settle
from .recording import Recording
from .recordings import open_recording
from .stream import subject_of


def open_signals(path: Path, notes: Notes, options: FileOptions) -> "SignalFile":
    return SignalFile(open_recording(path, options.names, options.fs), path, notes, options)


@contextlib.contextmanager
def piped_signals(
    found: Format, chunks: Iterable[bytes], name: str, notes: Notes, options: FileOptions
) -> Iterator["SignalFile"]:
    """CSV is read as it arrives. The other formats need their length, so they wait in a temporary file."""
    if found == "samples":
        table = CsvRecording(Path(name), options.fs, chunks)
        table.channels = named(table.channels, options.names)
        yield SignalFile(table, Path(name), notes, options)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.{found}")
        with path.open("wb") as file:
            file.writelines(chunks)
        yield open_signals(path, notes, options)


class SignalFile:
    def __init__(self, recording: Recording, path: Path, notes: Notes, options: FileOptions) -> None:
        self._recording, self._notes, self._settings = recording, notes, MonitorSettings(**options.monitor)
        self._path, self.files, self.subject = path, recording.files, subject_of(path)
        self._said: set[str] = set()
        self._warn_once(recording.warnings)
        channels = self._channels = recording.channels
        self._rates = rate_channels(channels)
        self._unfed: Monitor | None = Monitor(channels, self._settings)
        self._used = self._unfed.used
        self._takes_cuff = self._unfed.takes_cuff
        self._newest_cuff: Callable[[], Told | None] | None = None
        self._told: Told | None = None
        left = (c for i, c in enumerate(channels) if c not in self._used and i not in self._rates)
        unused = ", ".join(_describe(channel, self._used) for channel in left)
        if not self._used and not self._rates:
            example = next((channel.name for channel in channels if not channel.kind), "NAME")
            raise InputError(
                f"{path} has no signal that gives a rate; it has {unused[:600]}. Say what one is with "
                f"--signal '{example}=ECG' (or RESP, RC, AB, PLETH, RED, IR, ABP, CAROTID, SOUND, CUFF, THERM, chest_x)"
            )
        if unused:
            notes.warn(f"{path.name}: no rates are taken from {unused[:600]}")
        if self._settings.cuff and not self._takes_cuff:
            notes.warn(f"{path.name}: --cuff gives no pressure without both an ECG and a pulse wave")
        if self._settings.standing_s and not any(channel.kind == "acceleration" for channel in self._used):
            notes.warn(f"{path.name}: --standing does nothing without the three axes of an accelerometer")
        have = {channel.name for channel in channels}
        for name, kind in options.names.items():
            if not have & {tidy(name), named([Channel(name, "", 1, 0, 0)], {name: kind})[0].name}:
                notes.warn(f"{path.name} has no signal {name!r} for --signal to map")

    def follow_cuffs(self, cuffs: Cuffs, subject: str | None) -> None:
        """While it plays live, take the medic's cuff readings for its wearer, who may go by another name."""
        if self._takes_cuff:
            self._newest_cuff = cuffs.follow(subject or self.subject)

    def dates(self) -> tuple[float | None, float]:
        return self._recording.start, self._recording.duration_s

    def results(self, emit: str) -> Iterator[list[dict[str, Any]]]:
        """Readings, beats or breaths as they go into JSON, a chunk of the file at a time."""
        if emit != "readings" and not self._used:
            raise InputError(f"{self._path} is a table of rates, so it has no {emit}")
        for _, _, seconds, given in self._chunks():
            if emit == "readings":
                yield self._readings(seconds, given)
            else:
                yield [{"subject": self.subject, "t": round(t, 3)} for one in seconds for t in getattr(one, emit)]

    def moments(self, block_s: int | None) -> Iterator[Moment]:
        kept = [i for i, channel in enumerate(self._channels) if self._used and is_archived(channel)]
        if block_s and self._used and (left := [c.name for c in self._channels if not is_archived(c)]):
            self._notes.warn(f"{self._path.name}: {', '.join(left)} is too fast or too slow to archive as a waveform")
        for blocks, done, seconds, given in self._chunks():
            moments: list[Moment] = [(row["t"], parse_reading(row)[0]) for row in self._readings(seconds, given)]
            for i in kept if block_s else ():
                for wave in waveforms(self.subject, self._channels[i], blocks[i], done[i], block_s or 1):
                    moments.append((wave.t + wave.n / wave.fs, wave))  # it exists once its last sample does
            yield from sorted(moments, key=lambda moment: moment[0])

    def _chunks(self) -> Iterator[tuple[list[Samples], list[int], list[Second], Rows]]:
        """Damage ends the file with a note and not an exception, so that what came before it is still delivered."""
        monitor, self._unfed = self._unfed or Monitor(self._channels, self._settings), None
        done, rates = [0] * len(self._channels), GivenRates(self._channels, beside_signals=bool(self._used))
        try:
            for blocks in self._by_the_second() if self._newest_cuff else self._recording:
                self._pass_on_cuff(monitor)
                yield blocks, done, monitor.feed(blocks), rates.feed(blocks, done)
                self._warn_once([*monitor.doubts, *rates.doubts.values()])
                done = [count + len(block) for count, block in zip(done, blocks, strict=True)]
                self._notes.progress(self._recording.fraction(done[0] / self._channels[0].fs))
        except InputError as error:
            self._notes.about_damage(str(error))
        else:
            if not any(done):
                self._notes.about_damage(f"{self._path} holds no samples")
            elif self._used and done[0] < self._channels[0].fs:
                self._notes.warn(f"{self._path} lasts under a second, which is too short for a reading")

    def _warn_once(self, doubts: Iterable[str]) -> None:
        for doubt in doubts:
            if doubt not in self._said:
                self._said.add(doubt)
                self._notes.warn(f"{self._path.name}: {doubt}")

    def _by_the_second(self) -> Iterator[list[Samples]]:
        """So that the monitor does not run ahead of the clock, and a cuff reading meets the signals of its time."""
        for blocks in self._recording:
            count = math.ceil(max(len(block) / c.fs for block, c in zip(blocks, self._channels, strict=True)))
            for start, end in itertools.pairwise(range(count + 1)):
                yield [b[round(start * c.fs) : round(end * c.fs)] for b, c in zip(blocks, self._channels, strict=True)]

    def _pass_on_cuff(self, monitor: Monitor) -> None:
        if self._newest_cuff and (told := self._newest_cuff()) != self._told:
            self._told = told
            if told and told.cuff.sys is not None:
                monitor.tell_cuff(Pressure.of(told.cuff.sys, told.cuff.dia), steady() - told.taken)
            else:
                monitor.tell_cuff(None)

    def _readings(self, seconds: list[Second], given_rates: Rows) -> list[dict[str, Any]]:
        """A rate that the file holds is used where our own chains have nothing to say about that field."""
        rows: Rows = {second.t: second.fields for second in seconds}
        for t, given in given_rates.items():
            own, rates = rows.setdefault(t, {}), settle(given)
            if "sys" in rates:  # but a measured pressure comes before our estimate
                for field in own.pop("estimated", ()):
                    del own[field], own["sources"][field]
            spoken = own.keys() | own.get("faults", {}).keys()
            if faults := {field: fault for field, fault in rates.pop("faults", {}).items() if field not in spoken}:
                own["faults"] = own.get("faults", {}) | faults
            own |= {field: value for field, value in rates.items() if field not in spoken}
        return [{"subject": self.subject, "t": t, **rows[t]} for t in sorted(rows)]


def _describe(channel: Channel, used: Sequence[Channel]) -> str:
    if any(other.kind == channel.kind for other in used):
        return f"{channel.name} (others of its kind are used)"
    if channel.kind == "thermistor":
        return f"{channel.name} (it needs --thermistor)"
    return f"{channel.name} (at {channel.fs:g} Hz)" if channel.kind else channel.name
