"""Trials of the motion chain on public recordings. Each gives {figure: value}; no peer does this work."""

from typing import NamedTuple

import numpy as np

from lifesigns.sensor_gateway.signals.motion import MotionChain
from lifesigns.sensor_gateway.signals.taps import Cut

POSTURES = {"sitting": "upright", "standing": "upright", "lying_back": "supine", "lying_right": "right"}
SETTLED_S = 8


class Segment(NamedTuple):
    label: str
    kind: str
    fs: float
    signals: dict


def segments(paths, **sites):
    """`sites` maps ours to the recordings' own. Trials with a missing or wrongly scaled sensor are left out."""
    for path in paths:
        person = dict(np.load(path))
        for i, (start, end) in enumerate(zip(person["seg_start"], person["seg_end"], strict=True)):
            signals = {ours: person[f"acc_{theirs}"][start:end].T.astype(float) for ours, theirs in sites.items()}
            places = [list(person["sites"]).index(theirs) for theirs in sites.values()]
            spoilt = "seg_scale_fault" in person and person["seg_scale_fault"][i, places].any()
            if not spoilt and not any(np.isnan(x).any() for x in signals.values()):
                yield Segment(str(person["seg_label"][i]), str(person["seg_class"][i]), float(person["fs"]), signals)


def follow(signals, fs, standing_s=None, seconds=None):
    whole = int(min(x.shape[1] for x in signals.values()) / fs)
    ends = np.rint(np.arange(1, min(whole, seconds or whole) + 1) * fs).astype(np.int64)
    chain = MotionChain(dict.fromkeys(signals, fs), standing_s)
    return chain.feed({site: Cut(x[:, : ends[-1]], ends) for site, x in signals.items()})


def activity(_, paths, seconds=None):
    """Chest and wrist together, on the people that the regressions were fitted on."""
    postures, motions, false = [], [], 0
    for label, kind, fs, signals in segments(paths, chest="chest", wrist="right_arm"):
        if signals["chest"].shape[1] > 30 * fs:
            found = follow(signals, fs, seconds=seconds)[SETTLED_S:]
            postures += [second.posture == POSTURES[label] for second in found if label in POSTURES]
            motions += [second.motion == kind for second in found if kind != "other"]
            false += any(second.motion in ("falling", "convulsing") for second in found)
    return {
        "Posture right, %": 100 * np.mean(postures),
        "Resting, walking or running right, %": 100 * np.mean(motions),
        "Recordings with a false fall or convulsion": false,
    }


def falls(_, paths):
    called = {True: [], False: []}
    for _, kind, fs, signals in segments(paths, chest="chest"):
        called[kind == "falling"].append(any(second.motion == "falling" for second in follow(signals, fs)))
    return {
        "Falls found, %": 100 * np.mean(called[True]),
        "Daily trials without a false fall, %": 100 - 100 * np.mean(called[False]),
    }


def strangers(_, paths):
    """Other people and other sensors than the regressions have seen, from the middle of each short trial."""
    figures = {}
    for site in ("chest", "wrist"):
        right, calm = [], []
        for label, kind, fs, signals in segments(paths, **{site: site}):
            found = [second.motion for second in follow(signals, fs)]
            calm.append("convulsing" not in found)
            right += [motion == kind for motion in found[6:12] if label in ("Walking", "Jogging")]
        figures[f"Strangers' walking or running right, {site} alone, %"] = 100 * np.mean(right)
        figures[f"Strangers' trials without a false convulsion, {site} alone, %"] = 100 * np.mean(calm)
    return figures
