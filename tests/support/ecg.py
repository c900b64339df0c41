"""ECGs drawn from known beats, with shapes unlike the bell curves that the detector was fitted on."""

import numpy as np

# Corners of each QRS as (seconds from the R peak, mV), and the height of its T wave.
SHAPES = {
    "normal": ([(-0.04, 0), (-0.025, -0.1), (0, 1), (0.025, -0.25), (0.045, 0)], 0.25),
    "tall_t": ([(-0.04, 0), (-0.025, -0.1), (0, 1), (0.025, -0.25), (0.045, 0)], 1.2),
    "wide": ([(-0.07, 0), (-0.03, 0.7), (0, 1.3), (0.04, 0.6), (0.09, 0)], -0.5),
    "paced": ([(-0.066, 0), (-0.062, 2), (-0.058, 0), (0, -1.2), (0.04, -0.8), (0.09, 0)], 0.5),
}


def bump(t, width):
    return np.where(np.abs(t) < width / 2, np.cos(np.pi * t / width) ** 2, 0)


def lead(beats, seconds, fs, shape="normal", p_waves=None):
    """One lead in mV, with a little hiss. P waves precede the beats unless their times are given."""
    t = np.arange(int(seconds * fs)) / fs
    corners, t_wave = SHAPES[shape]
    squeeze = min(1, np.median(np.diff(beats)) ** 0.5) if len(beats) > 1 else 1
    x = np.random.default_rng(0).normal(0, 0.005, len(t))
    for beat in beats:
        x += np.interp(t - beat, *zip(*corners, strict=True))
        x += t_wave * bump(t - beat - 0.28 * squeeze, 0.24 * squeeze)
    for wave in beats - 0.16 * squeeze if p_waves is None else p_waves:
        x += 0.12 * bump(t - wave, 0.11)
    return x
