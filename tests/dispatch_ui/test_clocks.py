import pytest

from lifesigns.common.status import Status
from lifesigns.dispatch_ui.clocks import clock_problems
from lifesigns.dispatch_ui.network import Peer

WALL = 1_800_000_000


def said(now=100, **ahead_s):
    gateways = {name: Peer(100, Status(sent=WALL + seconds), 100) for name, seconds in ahead_s.items()}
    return list(clock_problems(gateways, now, WALL + now - 100).values())


@pytest.mark.parametrize(
    ("ahead_s", "words"), [(-86_400, "24 h behind"), (180, "3 min ahead"), (-WALL, "20,833 days behind")]
)
def test_a_wrong_clock_is_named_with_its_error(ahead_s, words):
    [problem] = said(alpha=ahead_s, bravo=1)
    assert problem.startswith(f"The clock of gateway alpha is {words}. ")


def test_drift_is_no_problem_and_a_silent_gateway_has_a_worse_one():
    assert said(alpha=100, bravo=-100) == []
    assert said(now=110, alpha=86_400) == []


def test_a_station_whose_own_clock_is_wrong_has_one_short_problem():
    [problem] = said(**{f"g{n}": 3600 for n in range(250)})
    assert "247 more" in problem
    assert len(problem) < 300
