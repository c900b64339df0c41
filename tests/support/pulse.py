"""A pulse wave synthesised from known beat times."""

import numpy as np


def pulse_wave(beats, seconds, fs=125, ripple=0.35, noise=0.005, seed=0):
    """An upstroke, a run-off and a dicrotic ripple after each beat, on an offset that sways with breathing."""
    t = np.arange(round(seconds * fs)) / fs
    wave = 5 + 0.05 * np.sin(2 * np.pi * 0.25 * t) + np.random.default_rng(seed).normal(0, noise, len(t))
    pace = min(1.0, float(np.median(np.diff(beats)))) ** 0.7 if len(beats) > 1 else 1.0
    for beat in beats:
        for delay, width, height in ((0.15, 0.055, 1.0), (0.27, 0.07, 0.4), (0.5, 0.06, ripple)):
            wave += height * np.exp(-((((t - beat) / pace - delay) / width) ** 2) / 2)
    return wave


def by_seconds(chain, samples, fs, group=1000):
    """Feed a chain `group` seconds at a time."""
    edges = np.ceil(np.arange(int(len(samples) / fs) + 1) * fs).astype(np.int64)
    results = []
    for first in range(0, len(edges) - 1, group):
        part = edges[first : first + group + 1]
        results += chain.feed(samples[part[0] : part[-1]], part[1:] - part[0])
    return results
