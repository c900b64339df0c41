"""A cuff's pressure synthesised from a known blood pressure."""

import numpy as np


def cuff_wave(sys, dia, way="down", hr=72, rate=3.0, fs=100, top=None, size=2.0, noise=0.03, step=0, seed=0):
    """Rest, a sweep at `rate` mmHg a second, and rest. The pulse is 0.55 of its largest at `sys` and 0.75 at `dia`."""
    rng, top, mean = np.random.default_rng(seed), top or sys + 35, dia + (sys - dia) / 3
    low = max(dia - 35, 20)
    slow = (top - low) / rate
    corners = {
        "down": ([3, 9, 9 + slow, 10 + slow], [0, top, low, 0]),
        "up": ([3, 4, 4 + slow, 5 + slow], [0, low, top, 0]),
    }[way]
    t = np.arange(round((corners[0][-1] + 5) * fs)) / fs
    level = np.interp(t, *corners)
    if step:
        level = np.convolve(np.ceil(level / step) * step, np.ones(fs // 10) / (fs // 10), "same")
    above, below = (level - mean) / (sys - mean), (mean - level) / (mean - dia)
    envelope = np.where(level > mean, 0.55 ** (above**2), 0.75 ** (below**2)) * (level > 5)
    beats = np.cumsum(60 / hr * rng.normal(1, 0.03, round(t[-1] * hr / 50)))
    phase = np.interp(t, beats, np.arange(len(beats))) % 1
    pulse = np.interp(phase, [0, 0.15, 0.4, 0.5, 1], [0, 1, 0.45, 0.5, 0]) - 0.45
    breathing = 1 + 0.04 * np.sin(2 * np.pi * 0.25 * t)
    return level + size * envelope * breathing * pulse + rng.normal(0, noise, len(t))
