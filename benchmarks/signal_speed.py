"""How fast the signal chains are, beside the offline tools: `python -m benchmarks.signal_speed FOLDER`.

FOLDER holds the PhysioNet downloads mitdb/ and bidmc/. Times are this process's processor time, on one core.
SleepECG and NeuroKit2 are measured where they are installed.
"""

import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import wfdb

from lifesigns.sensor_gateway.signals.ecg import EcgChain
from lifesigns.sensor_gateway.signals.monitor import Monitor
from lifesigns.sensor_gateway.signals.names import Channel

from .contestants import peers

RECORDS = 6
WEARERS = 200
LIVE_S = 30


def beats(ecg, fs):
    chain, minute = EcgChain(fs), 60 * fs
    for start in range(0, len(ecg) - minute + 1, minute):
        chain.feed(ecg[start : start + minute], np.arange(1, 61) * fs)


def readings(ecg, fs):
    monitor = Monitor([Channel("II", "mV", fs, 0.005, 0)])
    for start in range(0, len(ecg), 60 * fs):
        monitor.feed([ecg[start : start + 60 * fs]])


def whole_files(folder):
    headers = sorted(folder.glob("mitdb/*.hea"))[:RECORDS]
    ecgs = [wfdb.rdrecord(header.with_suffix("")).p_signal[:648_000, 0].copy() for header in headers]
    times, ours = {}, {"lifesigns, beats": beats, "lifesigns, beats, rate and fibrillation": readings}
    for name, detect in ({peer.name: peer.beats for peer in peers()} | ours).items():
        detect(ecgs[0][:21_600], 360)
        began = time.process_time()
        for ecg in ecgs:
            detect(ecg, 360)
        times[name] = (time.process_time() - began) / len(ecgs)
        print(f"{name}: {1000 * times[name]:.0f} ms for half an hour, {times['WFDB XQRS'] / times[name]:.1f} × XQRS")


def live(folder):
    patients = []
    for header in sorted(folder.glob("bidmc/bidmc??.hea"))[:20]:
        record = wfdb.rdrecord(header.with_suffix(""), sampto=125 * LIVE_S)
        signals = dict(zip((name.strip(", ") for name in record.sig_name), record.p_signal.T.copy(), strict=True))
        patients.append([signals[name] for name in ("II", "RESP", "PLETH")])
    channels = [Channel(name, unit, 125, 0.001, 0) for name, unit in (("II", "mV"), ("RESP", "NU"), ("PLETH", "NU"))]
    monitors = [Monitor(channels) for _ in range(WEARERS)]
    began = time.process_time()
    for second in range(LIVE_S):
        for i, monitor in enumerate(monitors):
            monitor.feed([signal[125 * second : 125 * (second + 1)] for signal in patients[i % len(patients)]])
    share = (time.process_time() - began) / LIVE_S
    print(f"Live, ECG, breathing and pulse wave in one-second chunks: {WEARERS} wearers take {share:.0%} of a core")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not all(any(Path(sys.argv[1]).glob(f"{name}/*.hea")) for name in ("mitdb", "bidmc")):
        sys.exit(__doc__)
    whole_files(Path(sys.argv[1]))
    live(Path(sys.argv[1]))
