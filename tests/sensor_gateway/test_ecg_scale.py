"""An ECG in any unit, named or not."""

import numpy as np
import pytest

from lifesigns.sensor_gateway.signals.monitor import Monitor
from lifesigns.sensor_gateway.signals.names import Channel
from lifesigns.sensor_gateway.sources.files import open_file
from lifesigns.sensor_gateway.sources.notes import Notes
from tests.support.signals import ecg

STOPS = ecg(np.arange(0.5, 20, 0.8), 50)
WRITTEN = {
    "mV": lambda mv: mv,
    "V": lambda mv: mv / 1000,
    "uV": lambda mv: mv * 1000,
    "10 bits": lambda mv: np.rint(512 + 200 * mv),
    "24 bits": lambda mv: np.rint(2**23 + 40_000 * mv),
}


def rates(samples, unit="", pieces=1):
    monitor = Monitor([Channel("ECG", unit, 250, 0, 0)])
    seconds = [second for piece in np.array_split(samples, pieces) for second in monitor.feed([piece])]
    return [second.fields.get("hr", second.fields.get("faults", {}).get("hr")) for second in seconds]


@pytest.mark.parametrize(("unit", "per_mv"), [("Volts", 1e-3), ("microvolts", 1e3), ("milli-volt", 1), ("nV", 1e6)])
def test_a_unit_may_be_spelled_out(unit, per_mv):
    assert rates(STOPS * per_mv, unit) == rates(STOPS, "mV")


@pytest.mark.parametrize("how", WRITTEN)
def test_without_a_unit_the_first_beats_set_the_scale_however_the_signal_is_cut(how):
    found = rates(WRITTEN[how](STOPS))
    assert (set(found[9:20]), set(found[25:]), 0 in found[:20]) == ({75}, {0}, False)
    assert rates(WRITTEN[how](STOPS), pieces=37) == found


def test_millivolts_read_the_same_without_their_unit():
    for samples in (STOPS, ecg([], 20)):
        assert rates(samples) == rates(samples, "mV")


@pytest.mark.parametrize("how", ["V", "uV", "10 bits", "24 bits"])
def test_silence_in_an_unknown_scale_is_a_fault_until_beats_come(how):
    found = rates(WRITTEN[how](ecg(np.arange(20.5, 40, 0.8), 40)))
    assert (set(found[4:20]), found[-1]) == ({"noisy"}, 75)


def test_p_waves_and_a_flickering_bit_are_not_blown_up_into_beats():
    t = np.arange(5000) / 250
    p_waves = 120 * np.exp(-(((t % 0.8 - 0.4) / 0.025) ** 2) / 2) + np.random.default_rng(0).normal(0, 2, len(t))
    for samples in (p_waves, 0.005 * (t % 0.8 < 0.02)):
        assert not any(isinstance(rate, int) for rate in rates(samples))


def test_a_jolt_at_the_start_does_not_set_the_scale():
    volts = STOPS / 1000
    volts[100:105] += 0.1
    assert rates(volts)[15] == 75
    millivolts = STOPS.copy()
    millivolts[:1000] *= 40
    assert rates(millivolts)[19] == 75


@pytest.mark.parametrize(("mv", "outcome"), [(STOPS, "is scaled by its first"), (ecg([], 20), "gives no rate until")])
def test_a_scale_that_is_inferred_or_cannot_be_is_a_warning(tmp_path, mv, outcome):
    path, said = tmp_path / "a.csv", []
    path.write_text("t,ECG\n" + "".join(f"{i / 250},{1000 * value:.1f}\n" for i, value in enumerate(mv)))
    list(open_file(path, Notes(said.append)).moments(None))
    assert [f"ECG has no unit, so it {outcome}" in warning for warning in said] == [True]
