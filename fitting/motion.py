"""Fit the logistic regressions that tell resting, walking and running apart.

usage: python fitting/motion.py RECORDINGS OUTPUT.json

RECORDINGS holds `dsa`, a file for each person. Each model is also fitted without each person in turn and scored on
them; the output keeps those scores.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, signal, special

from lifesigns.sensor_gateway.signals.motion.gait import CLASSES, FEATURES, features
from lifesigns.sensor_gateway.signals.motion.sensor import WINDOW_S, Sensor

CREDIT = "Fitted on Daily and Sports Activities (Altun, Barshan and Tunçel, 2010), from UCI, under CC BY 4.0."
SITES = {"chest": ("chest",), "limb": ("right_arm", "left_arm")}
PENALTY = 0.0004
# Five people on one treadmill walk much alike. Strangers are slower, quicker, softer and harder.
TEMPO, FORCE = (0.75, 1.25), (0.6, 1.3)


def described(samples, fs):
    sensor = Sensor(fs)
    for second in np.array_split(samples, WINDOW_S, axis=1):
        sensed = sensor.second(second)
    return features(sensed)


def varied(samples, fs, random):
    mean = samples.mean(axis=1, keepdims=True)
    moving = signal.resample(samples - mean, round(samples.shape[1] / random.uniform(*TEMPO)), axis=1)
    return described(mean + moving * random.uniform(*FORCE), fs)


def examples(path, sites, random):
    """Features as recorded, features varied, and classes. Activities that are none of the three are left out."""
    person, rows = dict(np.load(path)), []
    fs = float(person["fs"])
    length = round(WINDOW_S * fs)
    for start, end, kind in zip(person["seg_start"], person["seg_end"], person["seg_class"], strict=True):
        for at in range(start, end - length + 1, length) if kind in CLASSES else ():
            for site in sites:
                samples = person[f"acc_{site}"][at : at + length].T.astype(float)
                rows.append((described(samples, fs), varied(samples, fs, random), CLASSES.index(kind)))
    return [np.array(column) for column in zip(*rows, strict=True)]


def fit(people):
    """A row for each class: the intercept, then the coefficients. Every class weighs the same."""
    x = np.concatenate([part for plain, changed, _ in people for part in (plain, changed)])
    y = np.concatenate([np.tile(classes, 2) for *_, classes in people])
    x, truth = np.column_stack((np.ones(len(x)), x)), np.eye(len(CLASSES))[y]
    weight = (1 / np.bincount(y) / len(CLASSES))[y, None]
    # Power is spared: it is what carries over to other people and other mountings.
    penalty = PENALTY * np.array([0, 0.25, *np.ones(len(FEATURES) - 1)])

    def loss(flat):
        w = flat.reshape(len(CLASSES), -1)
        log_p = special.log_softmax(x @ w.T, axis=1)
        slope = (weight * (np.exp(log_p) - truth)).T @ x + 2 * penalty * w
        return (penalty * w**2).sum() - (weight * truth * log_p).sum(), slope.ravel()

    return optimize.minimize(loss, np.zeros(len(CLASSES) * x.shape[1]), jac=True).x.reshape(len(CLASSES), -1)


def right(w, person):
    x, _, y = person
    return round(100 * float(np.mean(np.argmax(w[:, 0] + x @ w[:, 1:].T, axis=1) == y)), 1)


def main(folder, output):
    paths, random = sorted(folder.glob("dsa/*.npz")), np.random.default_rng(0)
    if len(paths) < 2:
        sys.exit(f"{folder / 'dsa'} must hold two people or more")
    models, scores = {}, {}
    for name, sites in SITES.items():
        people = [examples(path, sites, random) for path in paths]
        scores[name] = [right(fit(people[:i] + people[i + 1 :]), person) for i, person in enumerate(people)]
        models[name] = dict(zip(CLASSES, fit(people).round(3).tolist(), strict=True))
        print(f"{name}: % right for each person left out: {scores[name]}")
    about = {"credit": CREDIT, "percent_right_left_out": scores, "terms": ["intercept", *FEATURES], "models": models}
    output.write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
