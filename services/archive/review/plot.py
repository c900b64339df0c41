"""One casualty on one time axis: the truth, what the board showed, the alarms and the care."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...common.assessment import STATE_WORDS
from .findings import Casualty, Episode, Run
from .markup import Markup, clock, tag

Row = Mapping[str, Any]
Point = tuple[float, float | None]

SILENT_AFTER_S = 16
_WIDTH, _LEFT, _RIGHT = 900, 150, 890
_PANEL, _LANE = 70, 18
_TICKS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_VITALS = {  # the label, the least range shown, and the step that the range is rounded to
    "hr": ("Heart rate", 60, 100, 20),
    "rr": ("Breathing", 10, 20, 10),
    "sys": ("Systolic", 80, 120, 20),
    "spo2": ("SpO₂ %", 90, 100, 10),
    "core_c": ("Core °C", 36, 38, 1),
}


class Shown(NamedTuple):
    """What reached the board as it happened, in time order."""

    readings: list[Row]
    assessments: list[Row]


class Axis(NamedTuple):
    start: float
    end: float

    def x(self, t: float) -> float:
        share = (t - self.start) / max(self.end - self.start, 1)
        return _LEFT + (_RIGHT - _LEFT) * min(1.0, max(0.0, share))


def shown(readings: Iterable[Row], assessments: Iterable[Row]) -> Shown:
    """A backlog is archived too, but nobody saw it."""
    live = [one for one in assessments if not one.get("history") and one["state"] != "black"]
    times = {one["t"] for one in live}
    return Shown([one for one in readings if one["t"] in times], live)


def state_spans(assessments: Sequence[Row], end: float) -> list[tuple[float, float, str]]:
    changes = []
    for one, following in zip(assessments, [*(one["t"] for one in assessments[1:]), end], strict=False):
        changes.append((one["t"], one["state"]))
        if following - one["t"] > SILENT_AFTER_S:
            changes.append((one["t"] + SILENT_AFTER_S, "black"))
    return _spans(changes, end)


def figure(run: Run, casualty: Casualty, seen: Shown, axis: Axis) -> Markup:
    parts: list[Markup] = []
    y = 8.0
    for name, (label, low, high, step) in _VITALS.items():
        true: list[Point] = [(t, _number(truth.get(name))) for t, truth in casualty.truths]
        sensed: list[Point] = [(one["t"], _number(one.get(name))) for one in seen.readings]
        values = [value for _, value in (*true, *sensed) if value is not None]
        # A vital that stayed ordinary and that no sensor gave has nothing to teach.
        if (
            name in ("hr", "rr")
            or any(v is not None for _, v in sensed)
            or any(not low * 0.98 <= v <= high * 1.02 for v in values)
        ):
            ends = math.floor(min([low, *values]) / step) * step, math.ceil(max([high, *values]) / step) * step
            parts += _panel(axis, y, label, ends, true, sensed)
            y += _PANEL + 14
    conditions = _spans(casualty.conditions, axis.end)
    states = [(a, b, state, STATE_WORDS[state]) for a, b, state in state_spans(seen.assessments, axis.end)]  # type: ignore[index]
    lanes = [("Truth", [(a, b, "condition", text) for a, b, text in conditions]), ("State shown", states)]
    for name in dict.fromkeys(map(episode_name, casualty.episodes)):
        bars = [bar for one in casualty.episodes if episode_name(one) == name for bar in _alarm_bars(one, axis.end)]
        lanes.append((name, bars))
    for label, bars in lanes:
        parts += _lane(axis, y, label, bars)
        y += _LANE + 3
    parts.append(tag("text", "Injury ▼  Care ✚", x=_LEFT - 34, y=y + 13, text_anchor="end"))
    for notes, sign, style in ((casualty.injuries, "▼", "injury"), (casualty.treatments, "✚", "care")):
        for t, text in notes:
            parts.append(tag("line", x1=axis.x(t), x2=axis.x(t), y1=8, y2=y + 2, class_=style))
            parts.append(tag("text", sign, tag("title", text), x=axis.x(t), y=y + 13, class_=f"sign {style}"))
    y += _LANE
    described = f"{casualty.subject}: the truth against what was shown"
    return tag(
        "svg", *_ground(run, axis, y), *parts, viewBox=f"0 0 {_WIDTH} {y + 20:.0f}", role="img", aria_label=described
    )


def alarm_name(kind: str) -> str:
    short = {"hr": "HR", "rr": "RR", "bp": "BP", "spo2": "SpO₂", "red": "critical state"}
    words = " ".join(short.get(word, word) for word in kind.split("_"))
    return words[:1].upper() + words[1:]


def episode_name(episode: Episode) -> str:
    """Several indicators can stand at once, so each goes by its phrase."""
    phrase = (episode.events[0].reason or "").partition(":")[0]
    return phrase if episode.kind == "indicator" and phrase else alarm_name(episode.kind)


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _spans(changes: Sequence[tuple[float, str]], end: float) -> list[tuple[float, float, str]]:
    firsts = [next(same) for _, same in itertools.groupby(changes, key=lambda change: change[1])]
    return [(t, until, what) for (t, what), until in zip(firsts, [*(t for t, _ in firsts[1:]), end], strict=False)]


def _alarm_bars(episode: Episode, end: float) -> Iterator[tuple[float, float, str, str]]:
    changes: list[tuple[float, str]] = []
    for event in episode.events:
        over = bool(changes) and not changes[-1][1]
        what = "acknowledged" if event.event == "silenced" else event.event
        if what in ("raised", "held", "cleared") or (what == "acknowledged" and changes and not over):
            changes.append((event.t, {"raised": event.priority or "low", "cleared": ""}.get(what, what)))
    return ((a, b, what, what) for a, b, what in _spans(changes, end) if what)


def _ground(run: Run, axis: Axis, bottom: float) -> Iterator[Markup]:
    for start, end in run.pauses:
        if (width := axis.x(end) - axis.x(start)) > 0:
            yield tag(
                "rect", tag("title", "Paused"), x=axis.x(start), y=8, width=width, height=bottom - 8, class_="pause"
            )
    step = next((step for step in _TICKS_S if (axis.end - axis.start) / step <= 12), (axis.end - axis.start) / 12)
    for count in range(math.ceil((axis.start - run.start) / step), math.floor((axis.end - run.start) / step) + 1):
        x = axis.x(run.start + count * step)
        yield tag("line", x1=x, x2=x, y1=8, y2=bottom, class_="grid")
        yield tag("text", clock(count * step), x=min(x, _WIDTH - 22.0), y=bottom + 14, text_anchor="middle")


def _panel(
    axis: Axis, top: float, label: str, ends: tuple[int, int], true: list[Point], sensed: list[Point]
) -> Iterator[Markup]:
    low, high = ends
    yield tag("text", label, x=_LEFT - 34, y=top + _PANEL / 2 + 4, text_anchor="end", class_="name")
    for value, y in ((high, top), (low, top + _PANEL)):
        yield tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, class_="grid")
        yield tag("text", value, x=_LEFT - 5, y=y + 4, text_anchor="end")
    for points, style in ((true, "true"), (sensed, "sensed")):
        path = ""
        for stretch in _stretches(axis, points):
            path += "M" + " ".join(f"{x:.1f},{top + _PANEL * (high - v) / (high - low):.1f}" for x, v in stretch) + "h0"
        yield tag("path", d=path, class_=style)
    if all(value is None for _, value in sensed):
        yield tag("text", "not sensed", x=_LEFT - 34, y=top + _PANEL / 2 + 18, text_anchor="end")


def _stretches(axis: Axis, points: Sequence[Point]) -> Iterator[list[tuple[float, float]]]:
    """Unbroken lines: none is drawn across a gap. Each column keeps its least and most, so that no dip is lost."""
    lines: list[list[tuple[float, float]]] = []
    last = -math.inf
    for t, value in points:
        if value is not None and axis.start <= t <= axis.end:
            if t - last > SILENT_AFTER_S:
                lines.append([])
            lines[-1].append((axis.x(t), value))
            last = t
    for line in lines:
        columns = (list(column) for _, column in itertools.groupby(line, key=lambda point: round(point[0])))
        yield [p for c in columns for p in sorted({min(c, key=lambda p: p[1]), max(c, key=lambda p: p[1])})]


def _lane(axis: Axis, y: float, label: str, bars: Iterable[tuple[float, float, str, str]]) -> Iterator[Markup]:
    yield tag(
        "text", textwrap.shorten(label, 22, placeholder="…"), x=_LEFT - 8, y=y + 13, text_anchor="end", class_="name"
    )
    for start, end, style, words in bars:
        if end < axis.start:
            continue
        x, width = axis.x(start), max(axis.x(end) - axis.x(start), 1.5)
        label_if_room = width > 7 * len(words) + 6 and tag("text", words, x=x + 4, y=y + 13)
        yield tag(
            "g", tag("title", words), tag("rect", x=x, y=y, width=width, height=_LANE), label_if_room, class_=style
        )
