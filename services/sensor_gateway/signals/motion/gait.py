"""Resting, walking or running, by logistic regression on the features of WO 2010/135516 (Moon et al.), Table 2."""

import json
from functools import cache
from importlib.resources import files
from itertools import pairwise

import numpy as np

from ....common.reading import Motion
from ....common.waveform import Samples
from .sensor import BODY_HZ, Sensed, Site

CLASSES: tuple[Motion, ...] = ("resting", "walking", "running")
_EDGES_HZ = (0.5, 1, 2, 3, 4, 5, 6, 7)
FEATURES = ("log power", "angle", "angle spread", *(f"share {low}-{high} Hz" for low, high in pairwise(_EDGES_HZ)))
_FLOOR = 0.02**2  # g²: under it the spectrum is the sensor's own, and must not count
_SWAY_HZ, _LEAST_STEPS_SHARE = (0.2, 1.2), 0.2
_STRIDE_S, _LEAST_REPEAT = (0.25, 1.5), 0.35


def features(sensed: Sensed) -> Samples:
    """The angle is the cosine between x and the vertical, without its sign: a band may be worn either way round."""
    power = sensed.band(*BODY_HZ) + _FLOOR
    cosine = sensed.window[0] / np.sqrt((sensed.window**2).sum(axis=0) + 1e-9)
    shares = (sensed.band(low, high) / power for low, high in pairwise(_EDGES_HZ))
    return np.array([np.log10(power), abs(cosine.mean()), cosine.std(), *shares])


def classify(site: Site, sensed: Sensed) -> Motion:
    weights = _models()["chest" if site == "chest" else "limb"]
    return CLASSES[int(np.argmax(weights[:, 0] + weights[:, 1:] @ features(sensed)))]


def has_steps(sensed: Sensed, kind: Motion) -> bool:
    """The regression knows only three things. Bending is too slow to be a walk, and flailing too uneven for a run."""
    quick = sensed.band(_SWAY_HZ[1], BODY_HZ[1])
    if quick < _LEAST_STEPS_SHARE * (quick + sensed.band(*_SWAY_HZ)):
        return False
    if kind != "running":
        return True
    size = np.sqrt((sensed.window**2).sum(axis=0))
    count, size = len(size), size - size.mean()
    repeat = np.correlate(size, size, "full")[count - 1 :] / np.arange(count, 0, -1)
    first, last = (round(lag_s * count / sensed.seconds) for lag_s in _STRIDE_S)
    return bool(repeat[first:last].max(initial=0) >= _LEAST_REPEAT * repeat[0])


@cache
def _models() -> dict[str, Samples]:
    """For each class, the intercept and then a coefficient for each feature."""
    models = json.loads(files(__package__).joinpath("gait.json").read_text(encoding="utf-8"))["models"]
    return {name: np.array([model[kind] for kind in CLASSES]) for name, model in models.items()}
