from dataclasses import replace
from pathlib import Path

import pytest

from lifesigns.station.diagnosis import Facts, diagnose

WELL = Facts(Path("field"), "https://127.0.0.1:8600", running=True, free_bytes=2**40)


@pytest.mark.parametrize(
    ("change", "wrong", "do"),
    [
        ({"running": False}, "not running", "lifesigns up --data field"),
        ({"free_bytes": 2**20}, "only 1 MB", "--keep-days"),
        ({"problems": {"Assessor-north": "It is down"}}, "It is down", "field/logs/assessor.log"),
        ({"problems": {"Gateway a": "Gateway a is silent"}}, "silent", "power"),
        ({"problems": {"Gateway a": "Gateway a has a growing backlog"}}, "backlog", "move it closer"),
        ({"problems": {"Twin B is lost": "Station B does not answer"}}, "Station B", "lifesigns unpair"),
        ({"problems": {"Novel": "Something {else}"}}, "Something {else}", "dispatch.log"),
        ({"gateways": [{"name": "a", "state": "working", "backlog": 4000}]}, "4,000 batches", "caught up"),
        ({"uncovered": ["192.0.2.7"]}, "192.0.2.7", "renewed"),
    ],
)
def test_each_fault_comes_with_what_to_do(change, wrong, do):
    assert diagnose(WELL) == []
    (finding,) = diagnose(replace(WELL, **change))
    assert wrong in finding.wrong
    assert do in finding.do
