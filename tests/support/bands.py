"""A band sensor's output for a wearer who stands still, with 75 beats and 15 breaths a minute."""

import numpy as np

from lifesigns.sensor_gateway.wire import band
from lifesigns.sensor_gateway.wire.band_records import RATES
from tests.support.signals import ecg


def band_seconds(sensor_id, seconds):
    swing = 300 * np.sin(2 * np.pi * np.arange(seconds * RATES["RC"]) / RATES["RC"] / 4)
    sway = np.random.default_rng(1).normal(0, 0.01, (3, seconds * RATES["CHEST_X"]))
    signals = {
        "ECG": ecg(np.arange(0.5, seconds, 0.8), seconds, fs=RATES["ECG"]),
        **{"RC": 4000 + swing, "AB": 3000 + swing / 2},
        **{"CHEST_X": 1 + sway[0], "CHEST_Y": sway[1], "CHEST_Z": sway[2]},
    }
    return [
        band.encode_second(
            sensor_id, s, {name: x[s * RATES[name] : (s + 1) * RATES[name]] for name, x in signals.items()}
        )
        for s in range(seconds)
    ]
