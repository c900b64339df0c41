import pytest

from lifesigns.common.status import Status
from lifesigns.common.topics import Route
from lifesigns.dispatch_ui.addresses import phone_hosts
from lifesigns.dispatch_ui.network import Network

STATION = ("dispatch", "assessor", "archive")


class Timeline:
    def __init__(self):
        self.network, self.now = Network(), 100
        self.network.redis_reachable = True

    def run(self, seconds, *beating, readings=(), **statuses):
        """Returns every sentence that was said at any moment, by whom it blames."""
        said = {}
        for _ in range(seconds):
            self.now += 1
            for name in {*beating, *statuses}:
                status = Status(sent=self.now, **statuses.get(name, {}))
                self.network.hear(Route(name not in STATION, "main", name, "status"), status, self.now)
            for name in readings:
                self.network.hear_readings(name, self.now)
            blamed = self.network.gateway_problems(self.now)
            assert self.silent() == {name for name, sentence in blamed.items() if "is silent" in sentence}
            said |= self.network.station_problems(self.now) | blamed
        return said

    def silent(self):
        return self.network.silent_gateways(self.now)


@pytest.fixture
def timeline():
    timeline = Timeline()
    assert timeline.run(30, *STATION, "alpha", readings=["bare"]) == {}
    return timeline


def test_a_gateway_is_silent_after_4_s_and_a_bare_client_after_14(timeline):
    for seconds, silent in ((3, set()), (1, {"alpha"}), (9, {"alpha"}), (1, {"alpha", "bare"})):
        timeline.run(seconds, *STATION)
        assert timeline.silent() == silent


def test_a_finished_or_dismissed_gateway_is_not_silent_until_it_has_been_heard_again(timeline):
    timeline.run(1, *STATION, alpha={"finished": True})
    timeline.network.dismiss("bare")
    assert timeline.run(60, *STATION) == {}
    timeline.run(1, *STATION, readings=["alpha", "bare"])
    assert timeline.run(16, *STATION).keys() == {"alpha", "bare"}


def test_a_dead_broker_is_blamed_alone_and_gateways_get_time_to_return(timeline):
    timeline.run(1, *STATION)
    assert timeline.run(60).keys() == {"broker"}
    assert timeline.run(3, *STATION) == {}
    assert timeline.run(20, *STATION, "alpha").keys() == {"bare"}


def test_a_dead_assessor_is_blamed_for_missing_readings_but_not_for_a_missing_heartbeat(timeline):
    assert timeline.run(60, "dispatch", "archive", "alpha").keys() == {"assessor"}
    assert timeline.run(5, "dispatch", "archive").keys() == {"assessor", "alpha"}


def test_missing_receipts_are_a_gateways_fault_only_while_the_archive_is_well(timeline):
    timeline.network.dismiss("bare")
    waiting = {"unreceipted_s": 9}
    assert timeline.run(1, *STATION, alpha=waiting) == {
        "alpha": "Gateway alpha has had no receipt from the archive for 9 s"
    }
    for problem in ("is 12 s behind", "has only 80 MB of disk left"):
        said = timeline.run(1, *STATION, alpha=waiting, assessor=waiting, archive={"problems": [problem]})
        assert said == {"archive": f"The archive {problem}"}


@pytest.mark.parametrize(
    ("backlogs", "grows"),
    [(range(40), True), (range(900, 500, -10), False), ([500] * 40, False), ([2] * 30 + [300, 2] * 5, False)],
)
def test_only_a_backlog_that_keeps_growing_is_a_problem(timeline, backlogs, grows):
    said = [timeline.run(1, *STATION, alpha={"backlog": backlog}).get("alpha", "") for backlog in backlogs]
    assert any("has a growing backlog" in sentence for sentence in said) == grows


@pytest.mark.parametrize(
    ("listening", "board", "hosts"),
    [
        ("127.0.0.1", "localhost", []),
        ("::1", "::1", []),
        ("192.0.2.7", "127.0.0.1", ["192.0.2.7"]),
        ("0.0.0.0", "192.0.2.7", ["192.0.2.7"]),
    ],
)
def test_a_phone_is_never_sent_to_loopback(listening, board, hosts):
    assert phone_hosts(listening, board) == hosts


def test_dispatch_does_not_blame_the_broker_for_its_own_lateness(timeline):
    assert "broker does not answer" in timeline.run(5)["broker"]
    timeline.network.behind_s = 5
    assert "Dispatch is overloaded" in timeline.run(1)["broker"]
