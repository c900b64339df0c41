"""Files that were pasted from a page or a message, or written by another program."""

import json

import pytest

from lifesigns.common.errors import InputError
from lifesigns.common.rules.loader import load_rules
from lifesigns.sensor_gateway.sources.stream import Notes, written_readings
from lifesigns.simulator.scenario import load_scenario

READINGS = [{"subject": "a", "t": t, "hr": 70 + t} for t in range(3)]


def pasted(path, content):
    path.write_text(f"\n```toml\n{content}\n```\n".replace(" ", "\N{NO-BREAK SPACE}"), encoding="utf-8")
    return path


def test_a_pasted_rule_set_and_scenario_load(tmp_path):
    rules = pasted(tmp_path / "mine.toml", 'extends = "healthy-adult"\ndescription = "Cold days"')
    assert load_rules(str(rules)).description == "Cold days"
    drill = pasted(tmp_path / "drill.toml", 'duration = "20 s"\n[[units]]\nname = "bed"\nsize = 2')
    assert load_scenario(drill).units[0].size == 2


def test_a_mistake_in_a_pasted_file_keeps_its_line(tmp_path):
    with pytest.raises(InputError, match="line 4"):
        load_rules(str(pasted(tmp_path / "mine.toml", 'extends = "healthy-adult"\nname = ')))


def test_fences_and_remarks_among_readings_are_not_refused():
    content, said = "\n".join(["```jsonl", "// exported today", *map(json.dumps, READINGS), "```"]), []
    assert [reading.hr for reading in written_readings([content.encode()], Notes(said.append))] == [70, 71, 72]
    assert said == []


@pytest.mark.parametrize("indent", [None, 2])
def test_a_json_array_is_named_as_the_cause(indent):
    with pytest.raises(InputError, match="one JSON array"):
        list(written_readings([json.dumps(READINGS, indent=indent).encode()], Notes(print)))
