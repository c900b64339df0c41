import math

import numpy as np
import pytest
from scipy import signal

from lifesigns.common.errors import InputError
from lifesigns.sensor_gateway.signals.monitor import Monitor, MonitorSettings
from lifesigns.sensor_gateway.signals.names import Channel
from lifesigns.sensor_gateway.signals.thermistor import Thermistor
from tests.support.pulse import pulse_wave


def lights(ratio, hr=72, fs=100, seconds=30, perfusion=0.02):
    blood = pulse_wave(np.arange(0.3, seconds, 60 / hr), seconds, fs) - 5
    hiss = np.random.default_rng(1).normal(0, 2, (2, len(blood)))
    return np.stack([30_000 * (1 - ratio * perfusion * blood), 50_000 * (1 - perfusion * blood)]) + hiss


def oximeter(red_and_infrared, fs=100, **settings):
    channels = [Channel(name, "NU", fs, 1, 0) for name in ("RED", "IR")]
    seconds = Monitor(channels, MonitorSettings(**settings)).feed(red_and_infrared)
    return [second.fields.get("spo2") or second.fields.get("faults", {}).get("spo2") for second in seconds]


@pytest.mark.parametrize(("spo2", "hr", "fs"), [(99, 60, 100), (92, 35, 25), (85, 150, 250), (70, 220, 100)])
def test_saturation_comes_back_from_the_ratio(spo2, hr, fs):
    assert oximeter(lights((110 - spo2) / 25, hr, fs), fs)[10:] == [pytest.approx(spo2, abs=1)] * 20


def test_a_probe_brings_its_own_curve():
    assert oximeter(lights(0.8), spo2_calibration=(100, 0, -20))[-1] == 87


def test_movement_does_not_pass_for_a_saturation_of_85():
    shaken = lights(0.5)
    shake = signal.sosfilt(signal.butter(2, 4, fs=100, output="sos"), np.random.default_rng(2).normal(0, 0.2, 3000))
    assert set(oximeter(shaken * (1 + shake))[6:]) == {"noisy"}


@pytest.mark.parametrize("dead", [np.nan, 65_535])
def test_a_probe_that_falls_off_is_a_fault_until_it_is_back(dead):
    both = lights(0.5, seconds=40)
    both[:, 1000:2000] = dead
    shown = oximeter(both)
    assert set(shown[10:20]) == {"leads_off"}
    assert {value for value in shown if not isinstance(value, str | None)} <= {97, 98}
    assert shown[32] in (97, 98)


def test_no_pulse_gives_no_saturation():
    assert oximeter(lights(0.5, perfusion=0))[-1] == "weak"


def ohms(celsius):
    return 10_000 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15))


POINTS = [(ohms(celsius), celsius) for celsius in (25, 35, 42)]


def test_the_curve_follows_a_thermistor_over_the_skins_range():
    for celsius in range(24, 44):
        assert Thermistor(POINTS).celsius(ohms(celsius)) == pytest.approx(celsius, abs=0.1)


@pytest.mark.parametrize("broken", [0, 3, 1e7, math.inf, math.nan])
def test_an_open_or_shorted_wire_is_never_a_temperature(broken):
    assert Thermistor(POINTS).celsius(broken) == "inoperative"


def test_the_curve_is_not_trusted_far_from_its_points():
    assert [Thermistor(POINTS).celsius(ohms(celsius)) for celsius in (-10, 80)] == ["out_of_range"] * 2


def test_points_on_a_straight_line_are_refused():
    with pytest.raises(InputError, match="not a thermistor's"):
        Thermistor([(1000, 40), (2000, 30), (3000, 20)])


def test_kilohms_become_skin_temperature():
    monitor = Monitor([Channel("THERM", "kOhm", 2, 0, 0)], MonitorSettings(thermistor=POINTS))
    assert monitor.feed([np.full(2, ohms(35) / 1000)])[0].fields == {"skin_c": 35}
