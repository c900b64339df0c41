import itertools

import pytest

from lifesigns.assessor.live import LiveAssessor
from lifesigns.assessor.standing import StandingOrders
from lifesigns.common.batch import Batch
from lifesigns.common.orders import Order, Orders
from lifesigns.common.rules.loader import load_rules
from lifesigns.common.topics import Route

EPOCH = 1_800_000_000
DAY = 86_400


class Network:
    """`now` is the station's clock. A gateway's clock is `ahead` of it, and its reading is `age` old."""

    def __init__(self):
        self.assessor, self.numbers = LiveAssessor(load_rules()), itertools.count(1)

    def send(self, now, hr=70, gateway="a", ahead=0, age=0, seq=None, history=False, bare=False, queued=0):
        ahead -= queued
        reading = {"subject": "s", "t": EPOCH + now + ahead - age, "hr": hr}
        envelope = {"stream": "x", "seq": seq or next(self.numbers), "sent": EPOCH + now + ahead, "history": history}
        batch = Batch(items=[reading], **({} if bare else envelope))
        return self.assessor.receive(Route(True, "main", gateway, "readings"), batch, now, now, EPOCH + now)


@pytest.fixture
def network():
    return Network()


def test_black_comes_on_a_timer_once(network):
    network.send(0)
    assert network.assessor.silences(15.9) == []
    assert [update.assessment.state for update in network.assessor.silences(16)] == ["black"]
    assert network.assessor.silences(30) == []
    assert [update.assessment.state for update in network.send(40)] == ["green"]


def test_the_timer_counts_from_when_a_reading_was_taken_not_when_it_came(network):
    network.send(10, age=10)
    assert network.assessor.silences(16)


def test_time_queued_on_the_way_counts_towards_a_readings_age(network):
    network.send(0, ahead=DAY)
    assert network.send(10, ahead=DAY, queued=8)[0].age_s == 8
    assert network.assessor.silences(18)


@pytest.mark.parametrize("old", [{"age": 16}, {"history": True}, {"age": 16, "bare": True}])
def test_history_is_assessed_apart_and_never_moves_the_present(network, old):
    network.send(100)
    (update,) = network.send(101, hr=0, **old)
    assert (update.history, update.assessment.state) == (True, "red")
    assert network.send(102)[0].assessment.trend["hr"] == 70


def test_a_repeated_batch_is_assessed_once(network):
    assert network.send(0, seq=5)
    assert network.send(3, seq=5, age=3) == []


def test_a_late_reading_is_history(network):
    network.send(10)
    assert network.send(11, hr=0, age=3)[0].history


@pytest.mark.parametrize("jump", [DAY, -DAY, 8, -8])
def test_a_gateway_clock_that_jumps_neither_resets_a_timer_nor_cuts_it_short(network, jump):
    updates = {now: network.send(now, hr=0, ahead=jump if now > 100 else 0) for now in range(0, 250, 2)}
    assert all(len(found) == 1 and not found[0].history for found in updates.values())
    assert min(now for now, (update,) in updates.items() if update.assessment.red_exception) == 240


def test_one_reading_dated_in_the_future_does_not_hide_those_that_follow(network):
    network.send(0, bare=True)
    network.send(2, ahead=DAY, bare=True)
    (update,) = network.send(4, bare=True)
    assert not update.history


def test_one_gateway_is_followed_for_as_long_as_it_reports(network):
    for now in range(0, 10, 2):
        assert network.send(now)
        assert network.send(now + 1, hr=150, gateway="b", ahead=DAY) == []
    (update,) = network.send(13, hr=70, gateway="b", ahead=DAY)
    assert (update.gateway, update.assessment.confidence) == ("b", 72)


def test_a_bad_reading_in_a_batch_does_not_cost_the_next(network):
    batch = Batch(sent=10, items=[7, {"subject": "s"}, {"subject": "s", "t": 10, "hr": float("nan"), "rr": 14}])
    (update,) = network.assessor.receive(Route(True, "main", "a", "readings"), batch, 0, 0, 0)
    assert update.reading.faults == {"hr": "out_of_range"}
    assert network.assessor.counts["malformed"] == 2


@pytest.mark.parametrize(("told_at", "sensor_id", "bleeding"), [(190, 7, True), (204, 7, True), (190, 8, False)])
def test_a_casualty_who_is_named_keeps_their_course(told_at, sensor_id, bleeding):
    rules = load_rules()
    assessor, named = LiveAssessor(rules), Order(rule_set=rules.name, former=[("a-7", 0, EPOCH + 199)])
    for now in range(0, 300, 2):
        if now == told_at:
            everyone = Order(rule_set=rules.name)
            assessor.orders = StandingOrders(Orders(sets={rules.name: rules}, everyone=everyone, subjects={"s": named}))
        who = {"subject": "a-7", "sensor_id": 7} if now < 200 else {"subject": "s", "sensor_id": sensor_id}
        batch = Batch(items=[who | {"t": EPOCH + now, "hr": min(70 + now / 2, 125)}])
        (update,) = assessor.receive(Route(True, "main", "a", "readings"), batch, now, now, EPOCH + now)
    assert (update.assessment.subject, bool(update.assessment.indicators)) == ("s", bleeding)
