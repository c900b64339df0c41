import pytest

from lifesigns.common.transit import Transit

DAY = 86_400


def delays(*messages):
    transit = Transit()
    return [transit.delay(sent, arrived) for sent, arrived in messages]


@pytest.mark.parametrize("ahead", [0, DAY, -DAY])
def test_a_stall_shows_however_wrong_the_senders_clock_is(ahead):
    arrivals = {0: 0, 2: 2, 4: 11, 6: 11, 8: 11, 12: 12}
    assert delays(*((sent + ahead, arrived) for sent, arrived in arrivals.items())) == [0, 0, 7, 5, 3, 0]


def test_a_queue_that_builds_slowly_shows():
    assert delays(*((sent, sent * 1.25) for sent in range(25)))[-1] == 6


@pytest.mark.parametrize("step", [-DAY, -10, -3, 3, DAY])
def test_a_clock_that_is_set_is_no_delay(step):
    assert set(delays(*((now + step * (now > 20), now) for now in range(0, 100, 2)))) == {0}


def test_a_step_too_small_to_tell_from_a_delay_is_forgotten_in_a_minute():
    found = delays(*((now - (now > 20), now) for now in range(0, 84, 2)))
    assert (max(found), found[-1]) == (1, 0)


def test_drift_does_not_add_up():
    assert max(delays(*((now * 0.9999, now) for now in range(0, DAY, 10)))) < 0.01
