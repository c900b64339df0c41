"""Labelled stretches of ECG to fit on: real ones, distorted, and drawn ones for what the recordings lack."""

import numpy as np
from scipy.ndimage import median_filter

FS = 360
SECONDS = 30
N = FS * SECONDS
T = np.arange(N) / FS


def real(rng, record):
    """A stretch of either lead, or of a blend that shows the same heart from a new angle, played faster or slower."""
    leads, beats, flutter = record
    speed = np.exp(rng.uniform(-0.3, 0.35))
    while True:
        start = rng.uniform(0, len(leads) / FS - SECONDS * speed - 1)
        if not any(a < start + SECONDS * speed and b > start for a, b in flutter):
            break
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.35, 0.15, 0.5])
    lead = leads[int(start * FS) :][: 2 * N] @ [np.cos(angle), np.sin(angle)]
    return np.interp(T * speed * FS, np.arange(len(lead)), lead), (beats - start) / speed


def arrested(rng, record):
    """A real stretch in which the ventricles stop: each QRS and T wave is faded out, and the P waves go on."""
    x, beats = real(rng, record)
    stop = rng.uniform(-8, 20)
    gone = (beats > max(stop, -1)) & (beats < min(stop + rng.uniform(4, 60), SECONDS + 1))
    level = median_filter(x, FS // 12 + 1)
    for t, interval in zip(beats[gone], np.diff(beats, append=np.inf)[gone], strict=True):
        start, end = t - rng.uniform(0.06, 0.085), t + min(0.6, max(interval - 0.27, 0.7 * interval))
        line = np.interp(T, [start, end], np.interp([start - 0.01, end], T, level))
        x += (line - x) * np.interp(T, [start - 0.02, start, end, end + 0.04], [0, 1, 1, 0])
    return x * rng.uniform(0.8, 1.6), beats[~gone]


def drawn(rng):
    """Any rate, with wide, paced and premature beats, tall T waves, heart block and standstill."""
    u = rng.uniform
    interval = 60 / np.exp(u(np.log(25), np.log(260)))
    scatter, ectopy = rng.choice([0.01, 0.04, 0.2]), rng.choice([0, 0, 0.1, 0.4])
    shapes = [_complex(rng, interval, wide) for wide in (rng.random() < 0.35 and interval > 0.3, interval > 0.3)]
    stop = u(-15, 20) if rng.random() < 0.4 else np.inf
    resume = stop + u(4, 60)
    p_wave = [(0, u(0.018, 0.035), u(0.04, 0.3) * rng.choice([1, 1, -0.6])), (u(0.03, 0.06), 0.02, u(-0.06, 0.03))]
    p_lead, blocked = u(0.12, 0.24), rng.random() < 0.2
    x, beats, t = np.zeros(N), [], u(0, interval)
    while t < SECONDS:
        odd, beating = rng.random() < ectopy, not stop < t < resume
        if beating:
            beats.append(t - odd * max(0, min(u(0, 0.4) * interval, interval - 0.33)))
            _draw(x, beats[-1], shapes[int(odd)], u(0.9, 1.1))
        if not (odd or blocked) and interval > 0.4:
            _draw(x, t - p_lead, p_wave, 1)
        t += max(0.23, interval * (1 + scatter * rng.normal()))
    for t in np.arange(u(0, 1), SECONDS, u(0.5, 1.2)) if blocked else ():
        _draw(x, t, p_wave, 1)
    return x, np.array(beats)


def spoil(rng, x, beats, noises):
    """Change the gain, at times abruptly, and add recorded noise, hum, hiss and jumps of the baseline."""
    u = rng.uniform
    swings = [np.ptp(x[int(t * FS) - 18 : int(t * FS) + 18]) for t in beats if 0.1 < t < SECONDS - 0.1]
    swing = np.median(swings) if swings else 1.0
    gain = np.exp(u(np.log(0.13), np.log(4))) / swing if swings and rng.random() < 0.5 else 1.0
    gain = min(gain, 1.3) if len(swings) < 2 or np.diff(np.r_[0, beats, SECONDS]).max() > 4 else gain
    x, swing = (x - np.median(x)) * gain, swing * gain
    if rng.random() < 0.2 and swing > 0.5:
        ramp = np.clip((T - u(5, 25)) / u(0.05, 1), 0, 1)
        x *= 1 + (max(u(0.1, 0.5), 0.15 / swing) - 1) * (ramp if rng.random() < 0.7 else 1 - ramp)
        swing *= 0.3
    if not swings and rng.random() < 0.3:
        swing *= u(1, 6)  # a loose electrode on a still heart
    for name, chance, most in (("em", 0.45, 0.25), ("ma", 0.25, 0.12), ("bw", 0.2, 0.15)):
        if rng.random() < chance:
            noise = noises[name][rng.integers(2)]
            places = rng.integers(len(noise) - 2 * N) + np.arange(N) * u(0.8, 1.25)
            x += noise[places.astype(int)] * swing * most * u(0.15, 1) * rng.choice([-1, 1])
    for t in u(0, SECONDS, rng.choice([0, 0, 0, 3])):
        x += (t < T) * np.exp(-np.abs(T - t) / u(0.2, 5)) * rng.normal() * swing
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) * T) * u(0, 0.1) * (rng.random() < 0.2)
    return x + hum + rng.normal(size=N) * rng.choice([0.002, 0.01, 0.02, 0.05]) * min(1, 2 * swing)


def _complex(rng, interval, wide):
    """Bell curves, each as (time, width, height)."""
    u = rng.uniform
    width = u(0.02, 0.042) if wide else u(0.007, 0.018)
    t_wave = u(-0.7, -0.1) if wide else rng.choice([u(-0.3, 0.4), u(-0.3, 0.4), u(0.4, 1.3), u(0.8, 2)])
    squeeze = min(1.15, interval**0.5)
    t_time = u(0.22, 0.34) * squeeze + wide * 0.04 + (interval > 1.2) * u(0, 0.2)
    waves = [
        (-u(1.5, 3) * width, width * u(0.6, 1), -u(0, 0.25)),
        (0, width, 1),
        (u(1.5, 2.6) * width, width * u(0.7, 1.3), -(u(0, 1) ** 2)),
        (t_time, u(0.04, 0.07) * max(squeeze, 0.75), t_wave),
    ]
    if wide and rng.random() < 0.4:
        waves.append((-u(0.04, 0.08), 0.003, u(-2, 2)))  # a pacemaker's spike
    if rng.random() < 0.4:
        waves.append((u(-1.5, 2) * width, u(0.006, 0.015), u(-0.4, 0.4)))  # a notch
    size = u(0.6, 1.6) * rng.choice([1, 1, 1, 2.5 if wide else 0.5]) * rng.choice([1, 1, -1])
    return [(at, spread, height * size) for at, spread, height in waves]


def _draw(x, t, waves, size):
    span = slice(max(0, int((t - 0.2) * FS)), max(0, int((t + 0.9) * FS)))
    for at, width, height in waves:
        x[span] += size * height * np.exp(-0.5 * ((T[span] - t - at) / width) ** 2)
