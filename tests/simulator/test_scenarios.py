"""Scenario files, and `lifesigns simulate --out`."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.exercises import Score, play
from lifesigns.common.errors import InputError
from lifesigns.simulator.exercise import Exercise
from lifesigns.simulator.scenario import load_scenario, shipped

BLEED = """duration = "40 s"
pace = 5

[[units]]
name = "alpha"
size = 3

[[events]]
at = "2 s"
who = "alpha-2"
injury = "bleeding"
region = "left_leg"
"""


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "drill.toml").write_bytes(text.encode(encoding))
        return path

    return write


def lifesigns(*arguments, **settings):
    return subprocess.run([sys.executable, "-m", "lifesigns", *map(str, arguments)], capture_output=True, **settings)


def test_the_shipped_scenarios_load_and_nobody_is_hurt_on_patrol():
    scenarios = {name: load_scenario(name) for name in shipped()}
    assert set(scenarios) == {"patrol", "ambush", "mass-casualty", "heat", "ward"}
    patrol = scenarios["patrol"]
    assert (patrol.duration, len(Exercise(patrol).wearers), patrol.events) == (8 * 3600, 40, ())


def test_the_manuals_example_loads(write):
    manual = (Path(__file__).parents[2] / "docs/scenarios.md").read_text(encoding="utf-8")
    assert load_scenario(write(re.search(r"```toml\n(.*?)```", manual, re.S)[1])).events


def test_a_file_as_notepad_saves_it_reads_the_same(write):
    clean = load_scenario(write(BLEED))
    typed = BLEED.replace("left_leg", "Left leg").replace("alpha-2", "Alpha-2").replace("\n", "\r\n")
    assert load_scenario(write(typed, "utf-16")) == clean


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("size = 3", "size = ", "line 6"),
        ("size", "sise", "unit 1: sise: is not a known key; did you mean 'size'"),
        ("size = 3", "size = 10001", "unit 1: size: .* 10000"),
        ("[[units]]", "[units]", r"units: .*\[\[units\]\]"),
        ('"bleeding"', '"bleed"', "event 1: injury: should be 'bleeding', .* not 'bleed'"),
        ("alpha-2", "alpha-4", "event 1: who: there is no 'alpha-4'.* alpha-1 to alpha-3"),
        ('"2 s"', '"soon"', "event 1: at: write a time"),
        ('"2 s"', '"1 h"', "event 1: at: 3600 s is not before the end"),
        ('injury = "bleeding"', 'fault = "strap_off"', "event 1: region goes only with injury"),
        ("pace = 5", "pace = nan", "pace: "),
        ('duration = "40 s"', "", "duration: is missing"),
        ("pace = 5", "#" * 300_000, "at most 256 KiB"),
    ],
    ids=lambda value: value[:12],
)
def test_an_error_names_its_line_or_key(write, old, new, complaint):
    with pytest.raises(InputError, match=f"drill.toml: .*{complaint}"):
        load_scenario(write(BLEED.replace(old, new)))


def test_thousands_of_wearers_have_their_own_names(write):
    exercise = Exercise(load_scenario(write(BLEED.replace("size = 3", "size = 3000"))))
    assert len({reading.subject for reading in exercise.step().sensed}) == 3000


def test_the_same_seed_gives_the_same_file_and_it_raises_the_casualtys_alarms(write, tmp_path):
    path, out = write(BLEED), tmp_path / "out.jsonl"
    lifesigns("simulate", path, "--seed", 4, "--out", out, check=True)
    same, other = (lifesigns("simulate", path, "--seed", seed, "--out", "-").stdout for seed in (4, 5))
    assert same == out.read_bytes() != other
    alarms = [json.loads(line) for line in lifesigns("alarms", out, check=True).stdout.splitlines()]
    assert {(alarm["subject"], alarm["exercise"]) for alarm in alarms} == {("ex-alpha-02", True)}
    assert "no_pulse" in {alarm["kind"] for alarm in alarms}


def test_the_benchmark_counts_a_casualty_whom_nobody_hears_as_missed(write):
    heard, unheard = Score(), Score()
    drill = BLEED.replace("pace = 5", "pace = 1").replace("40 s", "3 min")
    play(load_scenario(write(drill)), 1, heard)
    play(load_scenario(write(f'{drill}[[events]]\nat = 0\nwho = "all"\nfault = "flat_battery"\n')), 1, unheard)
    assert (len(heard.waits), heard.missed, unheard.missed) == (1, [], ["ex-alpha-02 (seed 1)"])
