"""Fit the network that tells QRS complexes from other peaks.

usage: python fitting/qrs.py RECORDINGS OUTPUT.json [RECORD_TO_LEAVE_OUT ...]

RECORDINGS holds `mitdb` and `noise` from PhysioNet. The first ten minutes of each noise are kept for testing.
The output lists the records it was fitted on: only a score on other records says how it does on a stranger.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb
from qrs_examples import FS, arrested, drawn, real, spoil

from lifesigns.sensor_gateway.signals.qrs import UNIT, PeakFinder

CREDIT = (
    "Fitted on the MIT-BIH Arrhythmia Database (Moody and Mark, 2001) and Noise Stress Test Database "
    "(Moody, Muldrow and Mark, 1984), from PhysioNet, under ODC-By 1.0."
)
STRETCHES, HIDDEN, EPOCHS, BATCH = 9000, (80, 24), 8, 512


def read_record(path):
    marks = wfdb.rdann(path, "atr")

    def times(symbols):
        return marks.sample[np.isin(marks.symbol, list(symbols))] / FS

    return wfdb.rdrecord(path).p_signal, times("NLRBAaJSVrFejnE/fQ?"), list(zip(times("["), times("]"), strict=False))


def label(x, beats):
    """The tallest peak near each beat is the QRS. Its near neighbours are neither right nor wrong, and are left out."""
    peaks = PeakFinder(FS).feed(x)
    apart = np.abs(peaks.times[:, None] - beats)
    truth = np.zeros(len(peaks.at), bool)
    if apart.size:
        close = (apart < 0.09) * peaks.heights[:, None]
        truth[close.argmax(axis=0)[close.any(axis=0)]] = True
    kept = truth | (apart > 0.13).all(axis=1)
    return peaks.features[kept].astype(np.float32), truth[kept].astype(np.float32)


def fit(rng, features, truth):
    """Adam on the cross-entropy, with weight decay and a falling step."""
    sizes = pairwise([features.shape[1], *HIDDEN, 1])
    layers = [(rng.normal(0, a**-0.5, (a, b)).astype(np.float32), np.zeros(b, np.float32)) for a, b in sizes]
    moments = {id(p): (np.zeros_like(p), np.full_like(p, 1e-4)) for layer in layers for p in layer}
    batches = np.concatenate([rng.permutation(len(truth)) for _ in range(EPOCHS)])
    for start in range(0, len(batches), BATCH):
        rows, step = batches[start : start + BATCH], 0.006 * (1 - start / len(batches))
        inputs = [features[rows]]
        for weights, bias in layers[:-1]:
            inputs.append(np.maximum(inputs[-1] @ weights + bias, 0))
        odds = inputs[-1] @ layers[-1][0] + layers[-1][1]
        error = (0.5 + 0.5 * np.tanh(odds / 2) - truth[rows, None]) / len(rows)
        for (weights, bias), values in zip(layers[::-1], inputs[::-1], strict=True):
            slopes = (weights, values.T @ error), (bias, error.sum(axis=0))
            if values is not inputs[0]:
                error = (error @ weights.T) * (values > 0)
            for p, slope in slopes:
                mean, square = moments[id(p)]
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope**2 + 1e-14 - square)
                p -= step * (mean / np.sqrt(square) + 0.03 * p)
    return layers


def main(folder, output, *left_out):
    rng, folder = np.random.default_rng(1), Path(folder)
    names = sorted(header.stem for header in folder.glob("mitdb/*.hea") if header.stem not in left_out)
    records = [read_record(str(folder / "mitdb" / name)) for name in names]
    noises = {}
    for name in ("em", "ma", "bw"):
        channels = wfdb.rdrecord(str(folder / "noise" / name), sampfrom=600 * FS).p_signal.T
        noises[name] = [(x - x.mean()) / np.median(x[: 1200 * FS].reshape(-1, FS).std(axis=1)) for x in channels]
    examples = []
    for _ in range(STRETCHES):
        kind, record = rng.random(), records[rng.integers(len(records))]
        x, beats = drawn(rng) if kind < 0.33 else arrested(rng, record) if kind < 0.5 else real(rng, record)
        examples.append(label(spoil(rng, x, beats, noises), beats))
    layers = fit(rng, *map(np.concatenate, zip(*examples, strict=True)))
    whole = [[np.rint(p * UNIT).astype(int).tolist() for p in layer] for layer in layers]
    Path(output).write_text(
        json.dumps({"credit": CREDIT, "records": names, "layers": whole}, separators=(",", ":")) + "\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
