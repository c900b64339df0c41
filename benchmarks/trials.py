"""Trials of the heart and breathing chains on public recordings. Each gives {figure: value} for one contestant."""

import numpy as np
import soundfile
import wfdb
from wfdb.io.annotation import is_qrs


def read(header, first_s=0, last_s=None):
    about = wfdb.rdheader(header.with_suffix(""))
    span = {"sampfrom": round(first_s * about.fs), "sampto": last_s and round(last_s * about.fs)}
    record = wfdb.rdrecord(header.with_suffix(""), **span)
    return {name.strip(", "): record.p_signal[:, i].copy() for i, name in enumerate(record.sig_name)}, record.fs


def beats(who, headers, minutes=None, spoil=None):
    """Beats within 150 ms of the cardiologists', outside the spans that they marked as flutter."""
    matched = total = 0
    for header in headers:
        signals, fs = read(header, last_s=minutes and 60 * minutes)
        ecg = next(iter(signals.values()))
        marks = wfdb.rdann(str(header.with_suffix("")), "atr", return_label_elements=["symbol", "label_store"])
        at, symbols = marks.sample / fs, np.array(marks.symbol)
        truth = at[np.array(is_qrs)[marks.label_store] & (symbols != "!") & (marks.sample < len(ecg))]
        found = who.beats(spoil(ecg, truth, fs) if spoil else ecg, fs)
        for start, end in zip(at[symbols == "["], at[symbols == "]"], strict=False):
            found = found[(found < start) | (found > end)]
        if len(found):
            nearest = np.searchsorted((truth[1:] + truth[:-1]) / 2, found)
            matched += len(np.unique(nearest[np.abs(truth[nearest] - found) <= 0.15]))
        total += len(truth) + len(found)
    return {"Beats, F1 %": 200 * matched / total}


def beats_in_noise(who, headers, noise_header, minutes=10):
    """Electrode motion throughout at 6 dB, with signal and noise sized as in the Noise Stress Test Database."""
    noise = next(iter(read(noise_header, last_s=60 * minutes)[0].values()))

    def spoil(ecg, truth, fs):
        around = np.rint(truth[1:300, None] * fs).astype(int) + np.arange(-round(0.05 * fs), round(0.05 * fs))
        qrs_rms = np.median(np.ptp(ecg[around.clip(0, len(ecg) - 1)], axis=1)) / np.sqrt(8)
        noise_rms = np.median([second.std() for second in np.split(noise, 60 * minutes)])
        return ecg + noise * qrs_rms / noise_rms / 10 ** (6 / 20)

    return {"Beats in noise, F1 %": beats(who, headers, minutes, spoil)["Beats, F1 %"]}


def _before_the_alarm(who, headers):
    """The rates in the 16 s before a bedside monitor sounded, for the alarms that were true and for the false."""
    shown = {True: [], False: []}
    for header in headers:
        was_true = "True" in wfdb.rdheader(header.with_suffix("")).comments[1]
        shown[was_true].append(who.heart_rates(*read(header, 180, 300))[-16:])
    return shown[True], shown[False]


def asystole(who, headers):
    true, false = _before_the_alarm(who, headers)
    return {
        "True asystoles missed": sum(0 not in rates for rates in true),
        "False asystoles avoided, %": 100 * np.mean([0 not in rates for rates in false]),
    }


def fibrillation(who, headers):
    def alarming(rate):
        return rate in ("fibrillation", 0) or (isinstance(rate, int | float) and rate > 160)

    true, false = _before_the_alarm(who, headers)
    return {
        "True fibrillations without an alarming reading": sum(not any(map(alarming, rates)) for rates in true),
        "False fibrillations not called so, %": 100 * np.mean(["fibrillation" not in rates for rates in false]),
    }


def breathing(who, headers):
    """Each minute after the first against the mean of two annotators. A rate shown lags its breaths by some 10 s."""
    errors = []
    for header in headers:
        signals, fs = read(header)
        rates = who.breathing_rates(signals["RESP"], fs)
        marks = wfdb.rdann(str(header.with_suffix("")), "breath")
        annotator, minute_of = np.array(marks.aux_note), marks.sample // (60 * fs)
        for minute in range(1, len(rates) // 60):
            counts = [marks.sample[(annotator == one) & (minute_of == minute)] for one in set(annotator)]
            truth = np.mean([60 * fs * (len(breaths) - 1) / np.ptp(breaths) for breaths in counts])
            shown = rates[60 * minute + 10 :][:60]
            errors.append(abs(np.nanmean(shown) - truth) if np.isfinite(shown).any() else np.nan)
    return {
        "Breathing, mean error a minute": np.nanmean(errors),
        "Breathing, minutes answered %": 100 * np.isfinite(errors).mean(),
    }


def apnea(who, headers):
    """Two minutes of real breathing; then the chest stays where it is, with a pulse of a twentieth of its swing."""
    found = []
    for header in headers:
        signals, fs = read(header, last_s=180)
        chest, ripple = signals["RESP"][: round(120 * fs)], signals["PLETH"][round(120 * fs) :]
        still = chest[-1] + (ripple - ripple.mean()) * chest.std() / (20 * ripple.std())
        found.append(0 in who.breathing_rates(np.concatenate((chest, still)), fs)[120:145])
    return {"Apnea found within 25 s, %": 100 * np.mean(found)}


def pressure(who, headers):
    """From two minutes on the pulse wave is made to arrive 48 ms later. It tries the mechanism, not the accuracy."""
    before, after = [], []
    for header in headers:
        signals, fs = read(header, last_s=240)
        pulse, at, by = signals["PLETH"], round(120 * fs), round(0.048 * fs)
        shown = who.systolic({"II": signals["II"], "PLETH": np.append(pulse[:at], pulse[at - by : -by])}, fs, (120, 80))
        for medians, minute in ((before, shown[60:120]), (after, shown[180:])):
            medians.append(np.median([value for value in minute if value] or [np.nan]))
    return {
        "Pressure within 15 mmHg of the cuff, %": 100 * np.mean(np.abs(np.array(before) - 120) <= 15),
        "Pressure fell by 10 mmHg, %": 100 * np.mean(np.subtract(before, after) >= 10),
    }


def sounds(who, paths):
    """The middle rate shown after 35 s against the paced rate, which ends each file's name."""
    close = []
    for path in paths:
        sound, fs = soundfile.read(path, always_2d=True)
        shown = who.breathing_rates(sound[:, 0], fs, "SOUND")[35:]
        close.append(np.isfinite(shown).any() and abs(np.nanmedian(shown) - int(path.stem.rpartition("_")[2])) <= 2)
    return {"Breath sounds within 2 a minute, %": 100 * np.mean(close)}
