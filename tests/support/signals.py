"""Signals synthesised from a known truth."""

import numpy as np
import wfdb


def ecg(beats, seconds, fs=250, seed=0):
    """P, Q, R, S and T as bell curves at each beat time, on a little noise and wander. In mV."""
    t = np.arange(round(seconds * fs)) / fs
    wave = np.random.default_rng(seed).normal(0, 0.01, len(t)) + 0.1 * np.sin(2 * np.pi * 0.2 * t)
    for beat in beats:
        for delay, width, height in (
            (-0.16, 0.025, 0.12),
            (-0.03, 0.01, -0.1),
            (0, 0.011, 1.1),
            (0.03, 0.01, -0.25),
            (0.22, 0.045, 0.3),
        ):
            wave += height * np.exp(-(((t - beat - delay) / width) ** 2) / 2)
    return wave


def breathing(per_minute, seconds, fs=250, until=np.inf, seed=0):
    t = np.arange(round(seconds * fs)) / fs
    return np.sin(2 * np.pi * per_minute / 60 * np.minimum(t, until)) + np.random.default_rng(seed).normal(
        0, 0.01, len(t)
    )


def write_record(folder, name, fs=250, **signals):
    columns = np.column_stack(list(signals.values()))
    units = ["mV"] * len(signals)
    wfdb.wrsamp(name, fs, units, list(signals), p_signal=columns, fmt=["16"] * len(signals), write_dir=str(folder))
    return folder / f"{name}.hea"
