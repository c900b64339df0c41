import numpy as np
import pytest

from lifesigns.common.casualty import Card, Vitals
from lifesigns.common.commands import Cuff, parse_command
from lifesigns.dispatch_ui.cuffs import cuff_command
from lifesigns.sensor_gateway.cuffs import Cuffs
from lifesigns.sensor_gateway.signals.monitor import Monitor, MonitorSettings
from lifesigns.sensor_gateway.signals.names import Channel
from lifesigns.sensor_gateway.signals.pressure import BLOOD_MMHG_PER_M, USUAL_SLOPE, Estimator, path_height
from lifesigns.sensor_gateway.signals.results import CuffReading, Pressure
from lifesigns.sensor_gateway.signals.transit import Transit, TransitTimer
from tests.support import json_lines, run
from tests.support.cuff import cuff_wave
from tests.support.pulse import pulse_wave
from tests.support.signals import breathing, ecg, write_record

FS = 100
ALL = ["sys", "dia", "map"]


def monitor(names, **settings):
    return Monitor([Channel(name, "", FS, 0, 0) for name in names], MonitorSettings(**settings))


def readings(signals, **settings):
    return {second.t: second.fields for second in monitor(signals, **settings).feed(list(signals.values()))}


def heart(seconds, later_from=np.inf, until=None):
    beats = np.cumsum(np.random.default_rng(1).normal(0.8, 0.02, 2 * seconds))
    beats = beats[beats < (until or seconds)]
    return {"II": ecg(beats, seconds, FS), "PLETH": pulse_wave(beats + 0.2 + 0.04 * (beats > later_from), seconds, FS)}


def running(seconds, start, end):
    t = np.arange(seconds * FS) / FS
    stride = np.sin(2 * np.pi * 2.7 * t) * ((t >= start) & (t < end))
    hiss = np.random.default_rng(0).normal(0, 0.004, (3, len(t)))
    return dict(
        zip(("CHEST_X", "CHEST_Y", "CHEST_Z"), hiss + np.stack([1 + stride, stride / 5, stride / 3]), strict=True)
    )


def faults(fields):
    return fields.get("faults", {})


@pytest.mark.parametrize("truth", [(120, 80), (80, 50), (190, 110)])
@pytest.mark.parametrize(
    "sweep",
    [{"hr": 48}, {"rate": 8}, {"way": "up", "rate": 4, "hr": 150}, {"way": "up", "rate": 7}],
    ids=str,
)
def test_a_cuff_measures_within_5_mmhg_and_is_no_estimate(truth, sweep):
    said = [fields for fields in readings({"CUFF": cuff_wave(*truth, **sweep)}).values() if fields]
    assert said
    assert all(fields == pytest.approx(Pressure.of(*truth)._asdict(), abs=5) for fields in said)


@pytest.mark.parametrize("truth", [(120, 80), (80, 50), (190, 110)])
def test_a_cuff_that_deflates_in_steps_gives_systolic_and_diastolic(truth):
    last = readings({"CUFF": cuff_wave(*truth, step=8)}).popitem()[1]
    assert (last["sys"], last["dia"]) == pytest.approx(truth, abs=5)


@pytest.mark.parametrize(
    ("wave", "fault"),
    [
        (cuff_wave(120, 80, size=0), "weak"),
        (cuff_wave(170, 90, top=150), "out_of_range"),
        (cuff_wave(120, 80, size=0.5, noise=2), "noisy"),
        (np.full(20 * FS, np.nan), "leads_off"),
        (np.full(20 * FS, 100.0), "weak"),
    ],
)
def test_a_failed_measurement_is_a_fault(wave, fault):
    seen = list(readings({"CUFF": wave}).values())
    assert seen[-1] == {"faults": dict.fromkeys(ALL, fault)}
    assert not any("sys" in fields for fields in seen)


@pytest.mark.parametrize("delay", np.arange(0, 1.7, 0.13))
def test_transit_follows_the_pulse_however_late_the_monitor_and_though_the_heart_speeds_up(delay):
    rng = np.random.default_rng(0)
    beats = np.cumsum(np.interp(np.arange(200), [50, 90], [0.8, 0.55]) + rng.normal(0, 0.015, 200))
    feet = beats + delay + 0.04 * (beats > 50) + rng.normal(0, 0.003, 200)
    timer, kept = TransitTimer(), np.delete(feet, np.s_[::9])
    found = {t: timer.second(t, *(x[(x > t - 1) & (x <= t)] for x in (beats, kept)), None) for t in range(1, 110)}
    assert found[105].later_than(found[30]) == pytest.approx(0.04, abs=0.004)


def test_an_estimate_starts_at_the_cuff_falls_as_the_pulse_comes_later_and_needs_a_cuff():
    signals = heart(70, later_from=35)
    seen = readings(signals, cuff=(120, 80))
    assert [seen[30][field] for field in ALL] == pytest.approx([120, 80, 93], abs=2)
    assert seen[70]["sys"] == pytest.approx(97, abs=3)
    assert all(fields.get("estimated") == (ALL if "sys" in fields else None) for fields in seen.values())
    assert not any("sys" in {*fields, *faults(fields)} for fields in readings(signals).values())


def test_a_heart_that_stops_has_no_pressure():
    seen = readings(heart(45, until=30), cuff=(120, 80))
    assert "sys" in seen[29]
    assert all("sys" in faults(seen[t]) for t in range(34, 46))


def test_a_cuff_waveform_calibrates_the_estimate_that_follows_it():
    wave = cuff_wave(150, 90, rate=6)
    seen = readings(heart(75) | {"CUFF": np.pad(wave, (0, 75 * FS - len(wave)))})
    assert (seen[40]["sys"], seen[40].get("estimated")) == (pytest.approx(150, abs=5), None)
    assert (seen[75]["sys"], seen[75]["estimated"]) == (pytest.approx(seen[40]["sys"], abs=2), ALL)


def test_a_medics_reading_meets_the_transit_time_of_when_it_was_taken():
    signals, live = heart(72, later_from=35), monitor(["II", "PLETH"])

    def play(start, end):
        return live.feed([x[start * FS : end * FS] for x in signals.values()])[-1].fields

    play(0, 70)
    live.tell_cuff(Pressure.of(120, None), age_s=55)
    fields = play(70, 71)
    assert (fields["sys"], fields["estimated"]) == (pytest.approx(97, abs=3), ["sys"])
    live.tell_cuff(None)
    assert "sys" not in play(71, 72)


def calibrated(arm_m=None):
    estimator = Estimator()
    estimator.calibrate("own", CuffReading(0, Pressure.of(120, 80)))
    estimator.second(10, Transit(5, 0.25, 0.8, arm_m), "upright")
    return estimator


def test_a_cuff_reading_lasts_four_hours():
    estimator = calibrated()
    assert estimator.second(14_399, Transit(14_389, 0.25, 0.8, None), None).sys == 120
    assert estimator.second(14_400, Transit(14_390, 0.25, 0.8, None), None) is None


def test_a_raised_arm_is_not_a_fall_in_pressure_and_teaches_the_slope():
    hanging, level, slope = path_height(-0.3, -0.6), path_height(0, 0), 900
    estimator, lag = calibrated(hanging), 0.25 + BLOOD_MMHG_PER_M * (level - hanging) / slope
    assert estimator.second(40, Transit(35, lag, 0.8, level), "upright").sys == pytest.approx(120)
    assert estimator.second(90, Transit(80, lag + 0.01, 0.8, level), "upright").map == pytest.approx(93.3 - 9, abs=0.1)


def test_arm_sensors_keep_the_estimate_level_when_the_arm_is_raised():
    t, beats = np.arange(60 * FS) / FS, np.arange(0.5, 60, 0.8)
    later = BLOOD_MMHG_PER_M * -path_height(-0.3, -0.6) / 800
    signals = {"II": ecg(beats, 60, FS), "PLETH": pulse_wave(beats + 0.2 + later * (beats > 26), 60, FS)}
    angle, rng = np.interp(t, [25, 27], [0, np.pi / 2]), np.random.default_rng(0)
    for site in ("ARM", "WRIST"):
        for axis, g in zip("XYZ", (np.cos(angle), 0 * t, np.sin(angle)), strict=True):
            signals[f"{site}_{axis}"] = g + rng.normal(0, 0.004, len(t))
    seen = readings(signals, cuff=(120, 80))
    assert (seen[24]["sys"], seen[60]["sys"]) == pytest.approx((120, 120), abs=2)


def test_lying_down_teaches_no_slope():
    estimator = calibrated(-0.3)
    estimator.second(40, Transit(35, 0.28, 0.8, 0), "supine")
    assert estimator.slope == USUAL_SLOPE


def test_motion_marks_what_it_corrupts_and_leaves_a_clean_ecg_and_clean_breathing():
    signals = heart(75)
    lights = {"RED": 100 - 0.5 * signals["PLETH"], "IR": 100 - signals["PLETH"]}
    seen = readings(signals | lights | {"RESP": breathing(30, 75, FS)} | running(75, 25, 45), cuff=(120, 80))
    assert faults(seen[40]) == dict.fromkeys(["spo2", *ALL], "noisy")
    assert (seen[40]["hr"], seen[40]["rr"]) == pytest.approx((75, 30), abs=3)
    assert all({"spo2", "sys"} <= seen[t].keys() for t in (20, 75))


def test_motion_withholds_a_rate_from_the_pulse_wave_alone():
    seen = readings({"PLETH": heart(55)["PLETH"]} | running(55, 20, 35))
    assert (faults(seen[30]), "hr" in seen[15], "hr" in seen[55]) == ({"hr": "noisy"}, True, True)


def test_a_shaken_pulse_wave_does_not_hide_a_standstill():
    signals = {"II": heart(40, until=25)["II"], "PLETH": heart(40)["PLETH"]}
    assert readings(signals | running(40, 15, 40))[32]["hr"] == 0


def test_the_command_carries_the_last_pressure_and_its_age():
    taken = [Vitals(id="a", by="M", at=100.0, sys=110, dia=70), Vitals(id="b", by="M", at=150.0, hr=90)]
    command = parse_command(cuff_command("A1", Card(vitals=taken), 160).model_dump_json().encode())
    assert command == Cuff(command="cuff", subject="A1", entry="a", sys=110, dia=70, age_s=60)


def test_a_station_that_knows_of_no_reading_does_not_withdraw_anothers():
    cuffs = Cuffs()
    newest = cuffs.follow("A1")
    cuffs.offer(Cuff(command="cuff", subject="A1", entry="a", sys=110, age_s=60), "north", 100)
    cuffs.offer(Cuff(command="cuff", subject="A1"), "south", 101)
    assert (newest().taken, cuffs.held("north"), cuffs.held("south")) == (40, {"A1": "a"}, {"A1": ""})
    cuffs.offer(Cuff(command="cuff", subject="A1"), "north", 102)
    assert newest() is None


def test_decode_takes_a_cuff_reading(tmp_path):
    done = run("decode", write_record(tmp_path, "one", FS, **heart(20)), "--cuff", "130/85")
    assert json_lines(done.stdout)[-1]["sys"] == pytest.approx(130, abs=2)


@pytest.mark.parametrize("flag", ["--cuff=80/120", "--cuff=120", "--standing=0"])
def test_a_wrong_flag_is_named(flag):
    done = run("decode", "-", flag)
    assert done.returncode
    assert flag.split("=")[0] in str(done.stderr)
