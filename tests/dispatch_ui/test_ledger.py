import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from lifesigns.common.event import Event
from lifesigns.dispatch_ui.ledger import Ledger


class Notes(list):
    kinds = ("note",)
    reset = list.clear

    def apply(self, entry):
        self.append(entry.id)


def note(identity, clock=0):
    return Event(id=identity, t=0, subject="s", event="note", clock=clock)


def opened(folder):
    ledger, notes = Ledger(Path(folder)), Notes()
    ledger.show_in(notes)
    return ledger, notes


def test_an_entry_sent_twice_is_stored_once_and_outlives_a_restart(tmp_path):
    ledger, notes = opened(tmp_path)
    assert [len(ledger.add([note(identity)])) for identity in ("z", "a", "z")] == [1, 1, 0]
    assert notes == opened(tmp_path)[1] == ["z", "a"]
    assert len(ledger.unposted()) == 2
    ledger.mark_posted()
    assert ledger.unposted() == []


@settings(max_examples=15)
@given(st.permutations([note("a", 1), note("b", 2), note("c", 2), note("d", 3)]))
def test_the_same_entries_give_the_same_view_in_whichever_order_they_come(entries):
    with tempfile.TemporaryDirectory() as folder:
        ledger, notes = opened(folder)
        for entry in entries:
            ledger.add([entry])
        assert notes == ["a", "b", "c", "d"]
