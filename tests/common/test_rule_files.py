import pytest

from lifesigns.assessor.track import Track
from lifesigns.common.errors import InputError
from lifesigns.common.rules.limits import unfit_as_primary
from lifesigns.common.rules.loader import as_toml, load_rules, parse_rules, shipped
from tests.support import ROOT, run
from tests.support.timeline import timeline

EXTENDS = 'extends = "healthy-adult"\n'


@pytest.fixture
def written(tmp_path):
    def load(text, name="mine"):
        (tmp_path / f"{name}.toml").write_text(text, "utf-8")
        return load_rules(str(tmp_path / f"{name}.toml"))

    return load


def state(rules, **fields):
    track = Track("s")
    return [track.follow(rules, reading, reading.t)[-1] for reading in timeline((20, fields))][-1].state


@pytest.mark.parametrize(
    ("fields", "states"),
    [
        ({}, ("green", "green", "green")),
        ({"hr": 125}, ("green", "yellow", "green")),
        ({"hr": 170, "rr": 35, "activity": "high"}, ("green", "yellow", "green")),
        ({"rr": None, "skin_c": 34}, ("green", "green", "yellow")),
        ({"hr": 0, "rr": 0}, ("red", "red", "red")),
    ],
)
def test_the_same_readings_under_each_shipped_set(fields, states):
    names = "healthy-adult", "heart-failure", "lsds-original"
    assert tuple(state(load_rules(name), **fields) for name in names) == states


def test_a_file_extends_its_neighbour_and_is_named_after_itself(written):
    written(EXTENDS + "[parameters.hr]\nnormal = [50, 100]", "first")
    rules = written('extends = "first.toml"\n[exceptions.no-pulse]\nunder = 10', "my unit")
    assert (rules.name, rules.parameters["hr"].normal, rules.parameters["hr"].margin) == ("my-unit", (50, 100), 5)
    assert rules.exceptions["no-pulse"].met_by(9)


def test_an_added_parameter_and_row_decide_a_state(written):
    rules = written(
        EXTENDS + '[parameters.glucose]\nlabel = "Glucose"\nvalid = [0, 50]\nnormal = [4, 11]\n'
        '[rows.sugar]\norder = 35\nwhen = { classes = { glucose = ["low"] } }\nstate = "yellow"'
    )
    assert (state(rules, glucose=2), state(rules, glucose=6)) == ("yellow", "green")


def test_a_dropped_parameter_takes_what_needs_it_along(written):
    rules = written(EXTENDS + 'drop = ["parameters.rr"]')
    assert not {"no_breathing", "rr_low"} & rules.alarms.keys()
    assert (state(rules, rr=50), state(rules, hr=0)) == ("green", "red")
    assert "no_breathing" in unfit_as_primary(rules)


@pytest.mark.parametrize(
    "change",
    [
        "[parameters.hr]\nvalid = [1, 300]",
        "[alarms.no_pulse]\ndelay_s = 600",
        '[alarms.no_pulse]\nheld_under = ["battery"]',
        '[alarms.no_breathing]\npriority = "low"',
    ],
)
def test_a_set_that_would_miss_an_arrest_is_unfit_as_primary(written, change):
    assert "has no high alarm" in unfit_as_primary(written(EXTENDS + change))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('extends = "mine.toml"', "in a loop"),
        ('extends = "healthy_adult"', "did you mean 'healthy-adult'"),
        ('extend = "healthy-adult"', "'extend' is not a known key"),
        ("extends = 3", "extends: give one"),
        ("", "not a whole rule set"),
        (EXTENDS + "[parameters.hr]\nnormal = 40 160", "line 3"),
        (EXTENDS + "[parameters.hr]\nnormla = [1, 2]", "parameters.hr.normla: .* did you mean 'normal'"),
        (EXTENDS + "[parameters.skin]\nnormal = [1, 2]", "did you mean 'skin_c'"),
        (EXTENDS + 'drop = ["alarms.batery"]', "did you mean 'battery'"),
        (EXTENDS + 'drop = ["rows.otherwise"]', "the last row"),
        (EXTENDS + 'drop = ["parameters.rr"]\n[alarms.rr_low]\ndelay_s = 1', "alarms.rr_low.title: is missing"),
        (EXTENDS + '[alarms.hr_low]\nheld_under = ["nopulse"]', "did you mean 'no_pulse'"),
        (EXTENDS + "alarms = 3", "alarms: "),
        pytest.param(EXTENDS + "a = " + "[" * 5000, "nested", id="nested"),
        pytest.param(EXTENDS + "#" * 300_000, "256 KiB", id="large"),
    ],
)
def test_an_error_names_the_file_and_the_cause(written, text, cause):
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        written(text)


def test_a_long_chain_is_refused(written):
    written(EXTENDS, "0")
    for n in range(1, 8):
        written(f'extends = "{n - 1}.toml"', str(n))
    with pytest.raises(InputError, match="8 deep"):
        written('extends = "7.toml"')


def test_a_file_sent_to_a_station_cannot_extend_a_path():
    with pytest.raises(InputError, match="this station has no rule set"):
        parse_rules(f'extends = "{ROOT}/examples/cold-weather.toml"'.encode(), "mine.toml", {})


@pytest.mark.parametrize("name", shipped())
def test_a_shown_set_loads_back_the_same(written, name):
    rules = load_rules(name)
    assert written(as_toml(rules)).full_version == rules.full_version
    assert unfit_as_primary(rules) is None


def test_the_commands(tmp_path):
    (tmp_path / "whole.toml").write_text(run("rules", "show", ROOT / "examples/cold-weather.toml").stdout, "utf-8")
    assert run("rules", "check", tmp_path / "whole.toml").stdout.startswith("cold-weather 1+")
    assert "An example for a clinician to set" in run("rules", "list").stdout
