"""The drill's checks can fail. The drill itself runs from `make drill-short`."""

import pytest

from drill.feed import Sent
from drill.judge import false_alarm, false_row, miscount

SENT = [Sent(at=float(second), raw="", hr=70, mark=second) for second in range(30)]


@pytest.mark.parametrize(
    ("stored", "verdict"),
    [("ab", None), ("bac", None), ("a", "1 missing"), ("abb", "1 stored twice"), ("abz", "1 never sent")],
)
def test_an_archive_holds_all_that_is_due_once_and_nothing_else(stored, verdict):
    assert miscount(list(stored), due={"a", "b"}, possible={"a", "b", "c"}) == verdict


@pytest.mark.parametrize(
    ("row", "well", "audible", "verdict"),
    [
        ({}, True, True, None),
        ({"strap_confidence": 5}, True, False, "green on a reading over 20 s old"),
        ({"hr": 71}, True, True, "values that the strap never sent"),
        ({"state": "red"}, True, True, "red, though well"),
        ({"state": "red"}, False, True, None),
        ({"state": "black"}, True, True, "NO SIGNAL, though it could be heard"),
        ({"state": "black", "strap_confidence": 5}, True, False, None),
    ],
)
def test_a_row_is_judged_by_what_the_strap_sent(row, well, audible, verdict):
    assert false_row({"state": "green", "hr": 70, "strap_confidence": 29} | row, SENT, 30, well, audible) == verdict


def test_only_a_casualty_may_have_an_alarm_of_the_body():
    assert false_alarm({"kind": "no_pulse"}, well=True)
    assert not false_alarm({"kind": "no_pulse"}, well=False)
    assert not false_alarm({"kind": "system"}, well=True)
