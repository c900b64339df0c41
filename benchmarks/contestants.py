"""Our chains and the offline tools behind one face. The tools see a whole record at once and use their defaults."""

import contextlib

import numpy as np
from wfdb import processing

from lifesigns.sensor_gateway.signals.monitor import Monitor, MonitorSettings
from lifesigns.sensor_gateway.signals.names import Channel, named


def monitored(signals, fs, **settings):
    """The seconds that a gateway would make of {name: samples}."""
    channels = named([Channel(name, "", fs, 0, 0) for name in signals], {})
    channels = [channel._replace(unit="mV") if channel.kind == "ecg" else channel for channel in channels]
    return Monitor(channels, MonitorSettings(**settings)).feed(list(signals.values()))


class Ours:
    name = "lifesigns"

    def beats(self, ecg, fs):
        return np.array([t for second in monitored({"ECG": ecg}, fs) for t in second.beats])

    def heart_rates(self, signals, fs):
        """For each second a rate, a fault's name, or None."""
        return [s.fields.get("hr", s.fields.get("faults", {}).get("hr")) for s in monitored(signals, fs)]

    def systolic(self, signals, fs, cuff):
        return [second.fields.get("sys") for second in monitored(signals, fs, cuff=cuff)]

    def breathing_rates(self, signal, fs, name="RESP"):
        return np.array([second.fields.get("rr", np.nan) for second in monitored({name: signal}, fs)])


class Peer:
    def __init__(self, name, find_beats, find_breaths=None):
        self.name, self._find_beats = name, find_beats
        if find_breaths:
            self.breathing_rates = lambda signal, fs: _rates(find_breaths(signal, fs) / fs, len(signal) / fs, 20.48, 16)

    def beats(self, ecg, fs):
        try:
            return np.asarray(self._find_beats(np.nan_to_num(ecg), fs)) / fs
        except (ValueError, IndexError):  # some refuse a flat lead
            return np.empty(0)

    def heart_rates(self, signals, fs):
        lead = next(iter(signals.values()))
        return list(_rates(self.beats(lead, fs), len(lead) / fs, 4, 4))


def _rates(times, seconds, silence_s, average_s):
    """A rate each second from event times, by the same rules of silence and averaging as ours."""
    rates = np.full(int(seconds), np.nan)
    for now in range(1, len(rates) + 1):
        past = times[times <= now]
        if now - (past[-1] if len(past) else 0) >= silence_s:
            rates[now - 1] = 0
        elif len(past) > 1:
            rates[now - 1] = 60 / np.diff(past[min(np.searchsorted(past, now - average_s), len(past) - 2) :]).mean()
    return rates


def peers():
    """XQRS, and SleepECG and NeuroKit2 where they are installed."""
    found = [Peer("WFDB XQRS", lambda ecg, fs: processing.xqrs_detect(ecg, fs, verbose=False))]
    with contextlib.suppress(ImportError):
        import sleepecg

        found.append(Peer("SleepECG", sleepecg.detect_heartbeats))
    with contextlib.suppress(ImportError):
        import neurokit2 as nk

        found.append(
            Peer(
                "NeuroKit2",
                lambda ecg, fs: nk.ecg_peaks(nk.ecg_clean(ecg, fs), fs)[1]["ECG_R_Peaks"],
                lambda chest, fs: np.asarray(nk.rsp_peaks(nk.rsp_clean(chest, fs), fs)[1]["RSP_Peaks"]),
            )
        )
    return found
