import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifesigns.sensor_gateway.signals.monitor import Monitor
from lifesigns.sensor_gateway.signals.names import Channel
from tests.support.pulse import pulse_wave
from tests.support.signals import breathing, ecg

CHANNELS = [Channel("II", "mV", 250, 0.001, 0), Channel("RESP", "NU", 250, 0.001, 0)]


def readings(heart, chest):
    seconds = Monitor(CHANNELS).feed([heart, chest])
    return {s.t: {name: value for name, value in s.fields.items() if name != "sources"} for s in seconds}


@pytest.mark.parametrize(("hr", "rr", "polarity"), [(40, 8, 1), (72, 15, -1), (180, 40, 1)])
def test_rates_follow_the_signals(hr, rr, polarity):
    fields = readings(polarity * ecg(np.arange(0.5, 60, 60 / hr), 60), breathing(rr, 60))[55]
    assert fields == {"hr": pytest.approx(hr, abs=2), "rr": pytest.approx(rr, abs=1)}


def test_a_working_sensor_that_finds_nothing_reports_zero():
    seen = readings(ecg(np.arange(0.5, 30, 0.8), 60), breathing(15, 60, until=30))
    assert (seen[35]["hr"], seen[55]["rr"]) == (0, 0)


@pytest.mark.parametrize("dead", [np.nan, 0.0])
def test_a_sensor_that_gives_nothing_is_a_fault_and_never_zero(dead):
    heart, chest = ecg(np.arange(0.5, 90, 0.8), 90), breathing(15, 90)
    heart[5000:15000] = chest[5000:15000] = dead
    seen = readings(heart, chest)
    assert seen[50] == {"faults": {"hr": "leads_off", "rr": "leads_off"}}
    assert not any(0 in (fields.get("hr"), fields.get("rr")) for fields in seen.values())
    assert seen[70]["hr"] == 75


BEATS = np.arange(0.5, 20, 0.8)
SENSORS = {
    Channel("II", "mV", 250, 0, 0): ecg(BEATS, 20),
    Channel("RESP", "NU", 62.5, 0, 0): breathing(20, 20, 62.5),
    Channel("RED", "NU", 125, 0, 0): 100 - 0.5 * pulse_wave(BEATS + 0.2, 20),
    Channel("IR", "NU", 125, 0, 0): 100 - pulse_wave(BEATS + 0.2, 20),
    Channel("PLETH", "NU", 125, 0, 0): pulse_wave(BEATS + 0.2, 20),
    Channel("SOUND", "NU", 2000, 0, 0): breathing(20, 20, 2000).clip(0.05)
    * np.random.default_rng(0).normal(size=40_000),
}


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.floats(0, 1), min_size=8, max_size=8), min_size=len(SENSORS), max_size=len(SENSORS)))
def test_the_result_does_not_depend_on_how_each_signal_is_cut(cuts):
    signals, monitor = list(SENSORS.values()), Monitor(list(SENSORS))
    parts = [np.split(x, [int(len(x) * at) for at in sorted(ats)]) for x, ats in zip(signals, cuts, strict=True)]
    pieces = [second for blocks in zip(*parts, strict=True) for second in monitor.feed(blocks)]
    assert pieces == Monitor(list(SENSORS)).feed(signals)


def test_each_value_names_its_sensor():
    sources = Monitor(list(SENSORS)).feed(list(SENSORS.values()))[-1].fields["sources"]
    assert sources == {"hr": "II", "rr": "RESP", "spo2": "RED"}
