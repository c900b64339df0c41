from lifesigns.assessor.waiting import LATE_AFTER_S, TURN_BYTES, Waiting
from lifesigns.common.batch import envelope
from lifesigns.common.bus import Message


def batch(arrived, history=False, size=8000):
    return Message("readings", envelope("x", 1, arrived, history, b" " * size), arrived, lambda: None)


def drained(waiting, now):
    taken = []
    while waiting:
        taken += waiting.turn(now)
    return taken


def test_the_present_does_not_wait_behind_a_backlog():
    waiting, backlog, present = Waiting(), [batch(n / 1000, history=True) for n in range(500)], batch(1)
    waiting.add([*backlog, present])
    assert drained(waiting, 1) == [(present, False), *((message, True) for message in backlog)]
    assert waiting.problem(1) is None


def test_a_stall_with_little_waiting_loses_nothing_from_the_board():
    waiting, few = Waiting(), [batch(0), batch(1)]
    waiting.add(few)
    assert drained(waiting, 10) == [(message, False) for message in few]
    assert waiting.problem(10) is None


def test_in_an_overload_what_is_assessed_stays_fresh_and_the_rest_follows_as_history():
    waiting, taken, each_turn = Waiting(), [], 2 * TURN_BYTES // 8000
    for turn in range(300):
        now = turn / 10
        waiting.add(batch(now) for _ in range(each_turn))
        taken += (this_turn := waiting.turn(now))
        assert this_turn
        assert all(not past and now - message.arrived <= LATE_AFTER_S for message, past in this_turn)
    assert "overloaded" in waiting.problem(now)
    taken += drained(waiting, now)
    assert len({id(message) for message, _ in taken}) == len(taken) == 300 * each_turn
    assert waiting.problem(now + 60) is None


def test_a_past_that_outgrows_its_room_is_counted():
    waiting = Waiting()
    waiting.add([batch(0, history=True, size=250_000)] * 1000)
    assert len(drained(waiting, 0)) + waiting.dropped == 1000 > waiting.dropped > 0
