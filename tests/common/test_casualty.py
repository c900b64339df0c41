import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common.casualty import Card, checked, fold
from lifesigns.common.errors import InputError
from lifesigns.common.event import Event


def record(*lines):
    """Entry n has the id "n", and is made at 1000 + n."""
    return [
        Event(id=str(n), clock=n, t=1000 + n, subject="s", event=event, by=f"Medic {n % 2}", details=details)
        for n, (event, details) in enumerate(lines, 1)
    ]


def tourniquet(limb, at, what="tourniquet"):
    return "treatment", {"what": what, "limb": limb, "at": at}


STORY = record(
    ("injury", {"mechanism": "gunshot", "region": "left_leg", "at": 400}),
    tourniquet("right_leg", 500),
    ("treatment", {"what": "tourniquet", "limb": "left_leg", "at": 500, "corrects": "2"}),
    ("triage", {"category": "immediate"}),
    ("triage", {"category": "delayed", "at": 450}),
    ("drug", {"name": "TXA", "amount": "2 g", "route": "IV"}),
    ("withdrawn", {"corrects": "6"}),
)


def test_a_card_shows_what_stands_by_when_it_happened():
    card = fold(STORY)
    assert (card.triage.category, card.triage.at, card.triage.by) == ("immediate", 1004, "Medic 0")
    assert [(one.limb, one.at) for one in card.tourniquets] == [("left_leg", 500)]
    assert (card.injured_at, card.drugs, card.responders) == (400, [], ["Medic 1", "Medic 0"])


@given(st.permutations(STORY + STORY[:3]))
def test_neither_order_nor_repeats_change_a_card(entries):
    assert fold(entries) == fold(STORY)


def test_of_two_corrections_of_one_entry_the_later_stands_alone():
    notes = record(
        *(("note", {"text": text, "corrects": of}) for text, of in zip("abcd", (None, "1", "2", "1"), strict=True))
    )
    assert [note.text for note in fold(notes).notes] == ["d"]


def test_the_clock_runs_from_the_oldest_tourniquet_that_is_still_on():
    entries = record(
        tourniquet("left_leg", 100),
        tourniquet("left_leg", 150),
        tourniquet("right_arm", 200),
        tourniquet("left_leg", 300, "tourniquet_off"),
        tourniquet("left_leg", 310, "tourniquet_off"),
        tourniquet("right_arm", 320, "tourniquet_off"),
        ("withdrawn", {"corrects": "5"}),
    )
    assert [fold(entries[:n]).tourniquet_at for n in range(8)] == [None, 100, 100, 100, 100, 200, None, 100]


def test_what_cannot_be_read_is_passed_over():
    assert fold(record(("triage", {"category": "fine"}), ("raised", {}), ("note", {"corrects": []}))) == Card()


@pytest.mark.parametrize(
    ("event", "details", "cause"),
    [
        ("vitals", {"hr": 1200}, "hr: .* 300"),
        ("vitals", {"core_c": float("nan")}, "core_c"),
        ("vitals", {"sys": 80, "dia": 120}, "diastolic"),
        ("vitals", {}, "at least one"),
        ("note", {"text": "  "}, "text"),
        ("note", {"text": "x", "by": "Medic 2"}, "by: is not a known key"),
        ("withdrawn", {}, "corrects: is missing"),
        ("raised", {}, "event: should be one of"),
    ],
)
def test_a_bad_entry_is_refused_with_its_cause(event, details, cause):
    with pytest.raises(InputError, match=cause):
        checked(event, details, 0)


def test_no_pulse_is_a_finding_and_not_a_blank():
    assert checked("vitals", {"hr": 0}, 5.0) == {"at": 5.0, "hr": 0}
