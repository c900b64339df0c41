import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common.errors import InputError
from lifesigns.common.rules.baseline import baseline
from lifesigns.common.rules.loader import load_rules
from tests.support.timeline import SILENT, timeline

RULES = load_rules()


def test_it_comes_from_settled_rest_alone():
    running, recovering = {"hr": 155, "activity": "high"}, {"hr": 120, "activity": "none"}
    found = baseline(RULES, timeline((600, running), (110, recovering), (400, {"hr": 64}), (400, {"hr": 70})))
    assert (found.ranges["hr"], found.ranges["rr"], found.rest_s) == ((44, 90), (8, 22), 790)


@pytest.mark.parametrize(
    "steps",
    [
        [(600, {})],
        [(3600, {"activity": "medium"})],
        [(3600, {"activity": None})],
        [(3600, {"hr": 170})],
        [(300, {}), (3600, SILENT), (300, {})],
    ],
)
def test_too_little_rest_is_refused(steps):
    with pytest.raises(InputError, match="needs 10 min of settled rest"):
        baseline(RULES, timeline(*steps))


@given(st.integers(40, 160), st.integers(8, 30), st.integers(20, 45))
def test_it_only_narrows(hr, rr, skin_c):
    ranges = baseline(RULES, timeline((730, {"hr": hr, "rr": rr, "skin_c": skin_c}))).ranges
    assert ranges["hr"][0] <= hr <= ranges["hr"][1]
    for name, (low, high) in ranges.items():
        assert RULES.parameters[name].normal[0] <= low < high <= RULES.parameters[name].normal[1]
