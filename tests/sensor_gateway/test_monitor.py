import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.sensor_gateway.signals.monitor import Monitor
from lifesigns.sensor_gateway.signals.names import Channel
from tests.support.signals import breathing, ecg

CHANNELS = [Channel("II", "mV", 250, 0.001, 0), Channel("RESP", "NU", 250, 0.001, 0)]


def readings(heart, chest):
    return {second.t: second.fields for second in Monitor(CHANNELS).feed([heart, chest])}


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


SIGNALS = [ecg(np.arange(0.5, 20, 0.8), 20), breathing(20, 20)]


@given(st.lists(st.integers(0, 5000), max_size=20))
def test_the_result_does_not_depend_on_how_the_input_is_cut(cuts):
    monitor, edges = Monitor(CHANNELS), [0, *sorted(cuts), None]
    pieces = [s for a, b in itertools.pairwise(edges) for s in monitor.feed([signal[a:b] for signal in SIGNALS])]
    assert pieces == Monitor(CHANNELS).feed(SIGNALS)
