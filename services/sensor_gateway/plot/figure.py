"""Draws a sketch: the signals above, the rates below, on one time axis. It needs no display."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from .sketch import Marks, Sketch

_HEART, _BREATH, _PULSE, _OTHER = "#13795b", "#1d63b5", "#8a3fa0", "#555555"
_KINDS = {
    "ecg": ("hr", _HEART),
    **dict.fromkeys(("pulse", "infrared", "arterial", "carotid"), ("hr", _PULSE)),
    **dict.fromkeys(("breathing", "chest_band", "belly_band", "sound"), ("rr", _BREATH)),
    "red": ("spo2", _PULSE),
    "cuff": ("sys", _PULSE),
    "thermistor": ("skin_c", _OTHER),
}
# The last is the least that the axis shows, so that a steady rate looks steady.
_RATES = {
    "hr": ("Heart rate\nbpm", _HEART, (40, 120)),
    "rr": ("Breathing\n/min", _BREATH, (0, 30)),
    "spo2": ("SpO₂\n%", _PULSE, (85, 100)),
    "sys": ("Systolic\nmmHg", _PULSE, (90, 140)),
    "skin_c": ("Skin\n°C", _OTHER, (32, 38)),
}
_FAULTS = {
    "fibrillation": ("suspected fibrillation", "#d62728"),
    "noisy": ("noisy signal", "#f0a000"),
    "weak": ("weak signal", "#17becf"),
    "leads_off": ("leads off", "#666666"),
}
_STYLE = {"font.size": 9, "text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


def draw(sketch: Sketch, title: str, out: Path) -> None:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type, unused-ignore]
        rates = [vital for vital in _RATES if vital in sketch.rates]
        rows = len(sketch.signals) + len(rates)
        figure = Figure(figsize=(14, 0.9 + 1.25 * rows), layout="constrained")
        lanes = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
        _signals(lanes[: len(sketch.signals)], sketch)
        for lane, vital in zip(lanes[len(sketch.signals) :], rates, strict=True):
            _rate(lane, sketch, vital)
        for lane in lanes:
            lane.grid(axis="x", alpha=0.25)
            if lane.get_legend_handles_labels()[0]:
                lane.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        lanes[-1].set(xlim=(sketch.start, sketch.end), xlabel="Seconds from the start of the recording")
        lanes[-1].ticklabel_format(axis="x", style="plain", useOffset=False)
        figure.align_ylabels()
        figure.suptitle(_heading(sketch, title), x=0.01, ha="left", fontsize=12)
        figure.savefig(out, dpi=120)


def _heading(sketch: Sketch, title: str) -> str:
    found = (("hr", "beats", sketch.beats), ("rr", "breaths", sketch.breaths))
    parts = [
        f"{marks.count:,} {what}{'' if len(marks.times) == marks.count else ' (too many to mark)'}"
        for vital, what, marks in found
        if vital in sketch.rates or marks.count
    ]
    if left_out := len(sketch.channels) - len(sketch.signals):
        parts.append(f"{left_out} more signals not drawn")
    return "  ·  ".join([title, *(parts or ["no rates were found"])])


def _signals(lanes: list[Axes], sketch: Sketch) -> None:
    marks = {"hr": ("beat", sketch.beats), "rr": ("breath", sketch.breaths)}
    for lane, (i, envelope) in zip(lanes, sketch.signals.items(), strict=True):
        channel = sketch.channels[i]
        vital, colour = _KINDS.get(channel.kind or "", ("", _OTHER))
        lane.plot(*envelope.line(), color=colour, linewidth=0.7)
        lane.set_ylabel(f"{channel.name}\n{channel.unit}".strip())
        lane.margins(y=0.18)
        if vital in marks:
            _mark(lane, *marks[vital])
        _shade(lane, sketch, vital)


def _mark(lane: Axes, name: str, marks: Marks) -> None:
    """Along the top and not on the trace, since they are the verdict of all the sensors together."""
    if marks.times:
        size, heights = 4 if marks.count < 200 else 1.5, np.full(marks.count, 0.95)
        lane.plot(marks.times, heights, "kv", markersize=size, transform=lane.get_xaxis_transform(), label=name)


def _rate(lane: Axes, sketch: Sketch, vital: str) -> None:
    label, colour, (low, high) = _RATES[vital]
    lane.plot(*sketch.rates[vital].line(), ".-", color=colour, linewidth=1.2, markersize=1.5)
    lane.update_datalim([(sketch.start, low), (sketch.start, high)])
    lane.set_ylabel(f"{label}\n(estimated)" if vital in sketch.estimated else label)
    _shade(lane, sketch, vital)


def _shade(lane: Axes, sketch: Sketch, vital: str) -> None:
    for fault in (fault for whose, fault in sketch.faults if whose == vital):
        words, colour = _FAULTS.get(fault, (fault.replace("_", " "), "#8c564b"))
        across = lane.get_xaxis_transform()
        shades = PolyCollection(
            [[(t, 0), (t + length, 0), (t + length, 1), (t, 1)] for t, length in sketch.spans(vital, fault)],
            transform=across,
            color=colour,
            alpha=0.25,
            linewidth=0.3,
            label=words,
        )
        lane.add_collection(shades, autolim=False)
