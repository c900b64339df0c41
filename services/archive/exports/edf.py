"""Waveforms as EDF+C. EDF has no missing sample and readers mishandle EDF+D, so a long gap begins a new file, and
a short one is filled with the lowest digital value, which no real sample has, and annotated."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from ...common.waveform import Samples
from ..queries import Span
from .files import File
from .stretches import Source, Stretch, Track, frames, stretches

LONGEST_GAP_S = 10
_LOWEST, _HIGHEST = -32768, 32767
_MOST_RECORD_BYTES = 61_440
_NOTE_BYTES = 64
_DURATIONS = [Decimal(text) for text in ("1", "2", "4", "5", "10", "20", "100", "0.5", "0.2", "0.1", "0.04", "0.01")]
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def files(source: Source, span: Span, subject: str, name: str) -> Iterator[File]:
    number = 0
    for stretch in stretches(source, span, LONGEST_GAP_S):
        for tracks in _groups(stretch):
            number += 1
            yield File(f"{name}{f'_{number}' * (number > 1)}.edf", _file(source, stretch, tracks, subject))


def ascii_only(text: str) -> str:
    spelled = text.replace("°", "deg").replace("µ", "u").replace("\u03bc", "u")
    letters = (char for char in unicodedata.normalize("NFKD", spelled) if not unicodedata.combining(char))
    return "".join(char if " " <= char <= "~" else "_" for char in letters)


def _groups(stretch: Stretch) -> list[list[Track]]:
    """One, unless no length of record suits all the rates."""
    groups: list[list[Track]] = []
    for track in stretch.tracks.values():
        if group := next((group for group in groups if _duration([*group, track])), None):
            group.append(track)
        else:
            groups.append([track])
    return groups


def _duration(tracks: Sequence[Track]) -> Decimal | None:
    for duration in _DURATIONS:
        sizes = [track.signal.fs * float(duration) for track in tracks]
        whole = all(math.isclose(size, round(size), rel_tol=1e-9) for size in sizes)
        if whole and 2 * sum(sizes) + _notes_bytes(tracks) <= _MOST_RECORD_BYTES:
            return duration
    return None


def _notes_bytes(tracks: Sequence[Track]) -> int:
    return _NOTE_BYTES * (1 + 2 * len(tracks))


def _file(source: Source, stretch: Stretch, tracks: Sequence[Track], subject: str) -> Iterator[bytes]:
    fs = tracks[0].signal.fs
    duration = _duration(tracks) or Decimal(_short(min(math.ceil(fs), 30_000) / fs, ROUND_FLOOR))
    sizes = [round(track.signal.fs * float(duration)) for track in tracks]
    count = max(-(-stretch.length(track.signal.fs) // size) for track, size in zip(tracks, sizes, strict=True))
    limits = [_limits(track) for track in tracks]
    yield _header(stretch, subject, tracks, limits, sizes, count, duration)
    gaps = [_Gaps(track) for track in tracks]
    for number, frame in enumerate(frames(source, stretch, tracks, sizes, count)):
        notes = f"+{number * duration:f}\x14\x14\0" + "+0\x14EXERCISE\x14\0" * (stretch.exercise and not number)
        for samples, (low, high), gap in zip(frame, limits, gaps, strict=True):
            scaled = (samples - float(low)) / (float(high) - float(low)) * (_HIGHEST - _LOWEST) + _LOWEST
            yield np.nan_to_num(np.rint(scaled).clip(_LOWEST + 1, _HIGHEST), nan=_LOWEST).astype("<i2").tobytes()
            notes += gap.ended_in(samples, last=number == count - 1)
        yield notes.encode().ljust(_notes_bytes(tracks), b"\0")


class _Gaps:
    """A gap is annotated in the record in which it ends."""

    def __init__(self, track: Track) -> None:
        self._fs, self._label = track.signal.fs, ascii_only(track.signal.name)[:16]
        self._at = 0
        self._since: int | None = None

    def ended_in(self, samples: Samples, last: bool) -> str:
        missing = np.concatenate([[self._since is not None], np.isnan(samples), [False] * last]).astype(bool)
        edges = [] if self._since is None else [self._since]
        edges += (np.flatnonzero(missing[1:] != missing[:-1]) + self._at).tolist()
        self._since = edges.pop() if len(edges) % 2 else None
        self._at += len(samples)
        # There is room for two, so the second covers any more.
        runs = [(edges[0], edges[1], "No data")] if edges else []
        runs += [(edges[2], edges[-1], "No data" if len(edges) == 4 else "Some missing")] if edges[2:] else []
        return "".join(
            f"+{start / self._fs:.6f}\x15{(end - start) / self._fs:.6f}\x14{what}: {self._label}\x14\0"
            for start, end, what in runs
        )


def _limits(track: Track) -> tuple[str, str]:
    margin = (track.high - track.low) / 30_000 or max(abs(track.low) / 1000, 0.001)
    return _short(track.low - margin, ROUND_FLOOR), _short(track.high + margin, ROUND_CEILING)


def _short(value: float, rounding: str) -> str:
    """In the 8 characters that a header allows."""
    exact = Decimal(value)
    if abs(value) < 9_999_999:
        texts = (f"{exact.quantize(Decimal(10) ** -places, rounding):f}" for places in range(6, -1, -1))
        return next(text for text in texts if len(text) <= 8)
    power = exact.adjusted() - 1
    return f"{exact.scaleb(-power).to_integral_value(rounding):f}E{power}"


def _header(
    stretch: Stretch,
    subject: str,
    tracks: Sequence[Track],
    limits: Sequence[tuple[str, str]],
    sizes: Sequence[int],
    count: int,
    duration: Decimal,
) -> bytes:
    start = datetime.fromtimestamp(stretch.start, UTC)
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}"
    remark = "UTC" + " EXERCISE" * stretch.exercise
    if not 1985 <= start.year <= 2084:  # a clock that was never set
        date, remark = "X", f"{remark} {start:%Y-%m-%d}"
        start = start.replace(year=1985, month=1, day=1)
    fields: list[tuple[object, int]] = [
        (0, 8),
        (f"{ascii_only(subject)[:64].replace(' ', '_')} X X X", 80),
        (f"Startdate {date} X X lifesigns {remark}", 80),
        (f"{start:%d.%m.%y}", 8),
        (f"{start:%H.%M.%S}", 8),
        (256 * (len(tracks) + 2), 8),
        ("EDF+C", 44),
        (count, 8),
        (f"{duration:f}", 8),
        (len(tracks) + 1, 4),
    ]
    signals: list[tuple[object, ...]] = []
    for track, (low, high), size in zip(tracks, limits, sizes, strict=True):
        coarser = (float(high) - float(low)) / (_HIGHEST - _LOWEST) > 2 * track.step
        name, unit = track.signal.name.replace("EDF Annotations", "Annotations"), track.signal.unit
        signals.append((name, "", unit, low, high, _LOWEST, _HIGHEST, "Reduced to 16 bits" * coarser, size, ""))
    signals.append(("EDF Annotations", "", "", -1, 1, _LOWEST, _HIGHEST, "", _notes_bytes(tracks) // 2, ""))
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(signal[column], width) for signal in signals]
    return "".join(ascii_only(str(value)).strip()[:width].ljust(width) for value, width in fields).encode()
