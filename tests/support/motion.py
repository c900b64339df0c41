"""Acceleration from a known truth: (3, n) in g."""

import numpy as np

UP = {
    "upright": (1, 0, 0),
    "supine": (0, 0, 1),
    "prone": (0, 0, -1),
    "right": (0, -1, 0),
    "left": (0, 1, 0),
    "inverted": (-1, 0, 0),
    "slanted": (0.6, 0, 0.8),
}


def still(up, seconds, fs=50, seed=0):
    """Breathing, and a sensor's noise."""
    up = np.array(UP.get(up, up), float)
    t = np.arange(round(seconds * fs)) / fs
    noise = np.random.default_rng(seed).normal(0, 0.008, (3, len(t)))
    return (up / np.linalg.norm(up))[:, None] + 0.02 * np.sin(2 * np.pi * 0.3 * t) + noise


def shaken(up, hz, rms, seconds, fs=50, along=(0.5, 0.7, 0.5)):
    """The rhythm wavers and the strength swells, as a person's do."""
    t = np.arange(round(seconds * fs)) / fs
    wave = np.sin(2 * np.pi * hz * t + 0.6 * np.sin(2 * np.pi * 0.23 * t) + 1) * (1 + 0.2 * np.sin(2 * np.pi * 0.4 * t))
    return still(up, seconds, fs) + np.outer(along, wave) * rms * np.sqrt(2) / np.linalg.norm(along)


def going_down(start, end, seconds, impact_g, weight=0.3, fs=50):
    """From one posture to another, with so much of one's weight left on the way, and then a blow."""
    part = np.linspace(0, 1, round(seconds * fs))
    path = np.outer(UP[start], 1 - part) + np.outer(UP[end], part)
    blow = np.outer(UP[end], np.full(round(0.1 * fs), impact_g))
    return np.hstack((weight * path / np.linalg.norm(path, axis=0), blow))
