"""The motion chain on acceleration made from a known truth, and on a few real recordings."""

import json

import numpy as np
import pytest
import wfdb

from benchmarks import motion_trials
from benchmarks.motion_trials import follow, segments
from lifesigns.sensor_gateway.signals.monitor import Monitor, MonitorSettings
from lifesigns.sensor_gateway.signals.motion.posture import FOREARM_M, UPPER_ARM_M
from lifesigns.sensor_gateway.signals.names import AXES, Channel
from tests.support import SHARED, json_lines, needs_shared, run
from tests.support.motion import UP, going_down, shaken, still
from tests.support.signals import ecg

RECORDINGS = SHARED / "recordings"


def said(field, fs=50, standing_s=None, **signals):
    return [getattr(second, field) for second in follow(signals, fs, standing_s)]


def fall(start="upright", end="prone", seconds=0.5, impact_g=3.0, weight=0.3, fs=50, then=None):
    after = still(end, 8, fs) if then is None else then
    return np.hstack((still(start, 4.3, fs), going_down(start, end, seconds, impact_g, weight, fs), after))


@pytest.mark.parametrize("fs", [16, 31.25, 200])
@pytest.mark.parametrize("posture", UP)
def test_someone_still_and_breathing_has_their_posture_and_no_activity(posture, fs):
    seconds = follow({"chest": still(posture, 6, fs)}, fs)
    assert {second[:3] for second in seconds} == {(posture, "none", "resting")}
    assert not any(second.moving or second.faults for second in seconds)


def test_lying_at_a_boundary_is_not_being_turned():
    rolls = np.radians([34, 36] * 5)
    assert set(said("posture", chest=np.hstack([still((0, np.sin(r), np.cos(r)), 1) for r in rolls]))) == {"supine"}


@pytest.mark.parametrize("spin", [0, 90, 180, -140])
def test_standing_first_corrects_a_sensor_that_is_spun_and_sloping(spin):
    (c, s), (cs, ss) = ((np.cos(a), np.sin(a)) for a in np.radians([spin, 50]))
    worn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]) @ np.array([[cs, 0, -ss], [0, 1, 0], [ss, 0, cs]])
    chest = worn @ np.hstack([still(posture, 3) for posture in UP])
    assert said("posture", standing_s=3, chest=chest)[2::3] == list(UP)
    assert said("posture", chest=chest)[2] != "upright"


def test_someone_on_their_back_is_not_calibrated_as_standing():
    assert set(said("posture", standing_s=5, chest=still("supine", 8))) == {"supine"}


def test_activity_rises_with_movement():
    levels = [said("activity", chest=shaken("upright", 2, rms, 6))[-1] for rms in (0, 0.07, 0.3, 1)]
    assert levels == ["none", "low", "medium", "high"]


def test_a_moving_hand_corrupts_measurements_but_is_no_walk():
    last = follow({"chest": still("upright", 6), "wrist": shaken("upright", 2, 0.4, 6)}, 50)[-1]
    assert (last.motion, last.activity, last.moving) == ("resting", "low", True)


def test_a_shaking_litter_is_no_walk():
    assert set(said("motion", chest=shaken("supine", 2, 0.25, 10))[3:]) == {"other"}


def test_a_blow_is_a_shock_and_hard_running_is_not():
    struck = still("upright", 8)
    struck[2, 260] = 8
    assert said("activity", chest=struck).count("shock") == 1
    assert "falling" not in said("motion", chest=struck)
    running = shaken("upright", 3, 1, 10, along=(1, 0, 0))
    running[0, ::17] = 6
    assert "shock" not in said("activity", chest=running)


@pytest.mark.parametrize(("fs", "impact_g"), [(16, 1.8), (20, 1.7), (200, 6)])
@pytest.mark.parametrize("end", ["supine", "prone", "right", "left"])
def test_a_fall_is_said_within_3_s_and_then_rest(end, fs, impact_g):
    motions = said("motion", fs, chest=fall(end=end, impact_g=impact_g, fs=fs))
    assert 5 <= motions.index("falling") + 1 <= 8
    assert motions.count("falling") == 3
    assert motions[-1] == "resting"


def test_a_drop_from_a_litter_or_a_height_is_a_fall():
    assert "falling" in said("motion", chest=fall("supine", "supine"))
    assert "falling" in said("motion", chest=fall(seconds=1.8, weight=0.02, impact_g=12))


def test_lying_down_and_stumbling_are_no_falls():
    assert "falling" not in said("motion", chest=fall(seconds=2, weight=1, impact_g=1.8))
    assert "falling" not in said("motion", chest=fall(then=still("upright", 8)))


def test_a_fall_into_a_seizure_is_both():
    motions = said("motion", chest=fall(end="supine", then=shaken("supine", 5, 0.5, 12)))
    assert "falling" in motions
    assert motions[-3:] == ["convulsing"] * 3


@pytest.mark.parametrize(
    ("site", "up", "rms"), [("wrist", "left", 1), ("chest", "supine", 0.3), ("chest", "upright", 1)]
)
@pytest.mark.parametrize(("hz", "fs"), [(3.5, 16), (3.75, 16), (7, 16), (5, 50), (8, 25), (8, 200)])
def test_a_convulsion_is_found_in_6_s_and_ends(site, up, rms, hz, fs):
    motions = said("motion", fs, **{site: np.hstack((shaken(up, hz, rms, 13, fs), still(up, 5, fs)))})
    assert set(motions[5:13]) == {"convulsing"}
    assert motions[-1] == "resting"


@pytest.mark.parametrize(
    ("site", "samples"),
    [
        pytest.param("wrist", shaken("left", 2.75, 1.6, 13), id="running"),
        pytest.param("wrist", shaken("left", 2.75, 0.8, 13, along=(1, 0, 0)), id="sawing"),
        pytest.param("wrist", shaken("left", 4.5, 0.3, 13), id="brushing teeth"),
        pytest.param("wrist", np.hstack((still("left", 5), shaken("left", 5, 1, 2), still("left", 6))), id="a shake"),
        pytest.param("chest", shaken("upright", 4, 1.3, 13, along=(1, 0.2, 0.3)), id="a sprint"),
        pytest.param("chest", shaken("supine", 18, 0.5, 13), id="an engine"),
    ],
)
def test_what_only_resembles_a_convulsion(site, samples):
    assert "convulsing" not in said("motion", **{site: samples})


@pytest.mark.parametrize(("upper", "fore"), [(0, 0), (0, 90), (45, 120), (90, 90), (180, 180)])
def test_arm_height_is_within_3_cm(upper, fore):
    """Angles from hanging. The wrist band is worn the wrong way round, which standing first puts right."""
    arm, wrist = (
        np.hstack((still("upright", 3), still((np.cos(a), 0, np.sin(a)), 2))) for a in np.radians([upper, fore])
    )
    last = follow({"arm": arm, "wrist": wrist * [[-1], [-1], [1]]}, 50, standing_s=3)[-1]
    elbow = -UPPER_ARM_M * np.cos(np.radians(upper))
    assert last.elbow_m == pytest.approx(elbow, abs=0.03)
    assert last.wrist_m == pytest.approx(elbow - FOREARM_M * np.cos(np.radians(fore)), abs=0.03)


def test_a_wrist_alone_tells_neither_posture_nor_height():
    last = follow({"wrist": still("supine", 3)}, 50)[-1]
    assert (last.posture, last.wrist_m, last.faults, last.motion) == (None, None, {}, "resting")


@pytest.mark.parametrize(
    ("value", "fault"), [(np.nan, "inoperative"), (np.inf, "inoperative"), (0, "inoperative"), (4, "out_of_range")]
)
def test_a_broken_sensor_is_a_fault_not_rest_and_stalls_no_other(value, fault):
    chest = still("supine", 9)
    chest[:, 150:300] = value
    alone = follow({"chest": chest}, 50)
    assert alone[4][:4] == (None, None, None, dict.fromkeys(("posture", "activity", "motion"), fault))
    assert alone[6][:4] == ("supine", "none", "resting", {})
    assert follow({"chest": chest, "wrist": still("left", 9)}, 50)[4][:4] == (
        None,
        "none",
        "resting",
        {"posture": fault},
    )


@pytest.mark.parametrize("seed", range(4))
def test_how_the_input_is_cut_does_not_matter(seed):
    random, rates = np.random.default_rng(seed), (50, 31.25, 16)
    sites = [fall(end="left", fs=fs, then=shaken("left", 5, 0.8, 10, fs)) for fs in rates]
    axes = [np.where(random.random(len(axis)) < 0.02, np.nan, axis) for site in sites for axis in site]
    channels = [Channel(name, "g", rates[i // 3], 0, 0) for i, name in enumerate(AXES)]
    whole = Monitor(channels, MonitorSettings(standing_s=2)).feed(axes)
    monitor = Monitor(channels, MonitorSettings(standing_s=2))
    pieces = [np.split(axis, np.sort(random.integers(0, len(axis), 40))) for axis in axes]
    assert [second for blocks in zip(*pieces, strict=True) for second in monitor.feed(blocks)] == whole
    assert {"falling", "convulsing"} <= {second.fields.get("motion") for second in whole}


@needs_shared
def test_real_postures_and_gaits():
    people = sorted(RECORDINGS.glob("dsa/*.npz"))
    posture, motion, false = motion_trials.activity(None, people, seconds=30).values()
    assert (posture >= 98, motion >= 98, false) == (True, True, 0)


@needs_shared
def test_real_falls_and_strangers_gaits():
    people = sorted(RECORDINGS.glob("umafall/*.npz"))
    assert min(motion_trials.falls(None, people).values()) >= 97.5
    assert min(motion_trials.strangers(None, people[::2]).values()) >= 88


@needs_shared
def test_a_racing_pulse_is_held_while_running_and_raised_after_a_fall(tmp_path):
    def first(pattern, wanted):
        return next(s for s in segments(sorted(RECORDINGS.glob(pattern)), chest="chest") if wanted in s.label)

    def at_250_hz(samples, fs):
        t = np.arange(round(samples.shape[1] / fs * 250)) / 250
        return np.array([np.interp(t, np.arange(len(axis)) / fs, axis) for axis in samples])

    running, falling = first("dsa/*.npz", "run"), first("umafall/*.npz", "backwardFall")
    fallen = at_250_hz(falling.signals["chest"], falling.fs)
    lying = still(tuple(fallen[:, -250:].mean(axis=1)), 40, 250)
    chest = np.hstack((at_250_hz(running.signals["chest"], running.fs)[:, : 60 * 250], fallen, lying))
    seconds = chest.shape[1] / 250
    columns = np.column_stack((ecg(np.arange(0.2, seconds, 60 / 180), seconds), *chest))
    names, units = ["II", "chest_x", "chest_y", "chest_z"], ["mV", "g", "g", "g"]
    wfdb.wrsamp("runner", 250, units, names, p_signal=columns, fmt=["16"] * 4, write_dir=str(tmp_path))

    readings = json_lines(run("decode", tmp_path / "runner.hea").stdout)
    (tmp_path / "readings.jsonl").write_text("".join(json.dumps(reading) + "\n" for reading in readings))
    events = json_lines(run("alarms", tmp_path / "readings.jsonl").stdout)

    assert (readings[50]["motion"], readings[50]["hr"]) == ("running", pytest.approx(180, abs=2))
    fell_at = next(reading["t"] for reading in readings if reading.get("motion") == "falling")
    held, *_, raised = (event for event in events if event["kind"] == "hr_high")
    assert (held["event"], raised["event"]) == ("held", "raised")
    assert held["t"] < 60 < raised["t"] <= fell_at + 1
    assert not [event for event in events if event["event"] == "raised" and event["t"] < 60]
    assert ("fall", "raised") in [(event["kind"], event["event"]) for event in events]
