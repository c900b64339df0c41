import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common.casualty import Card, fold
from lifesigns.common.event import Event
from lifesigns.common.grid import Point, grid, metres, read_point
from lifesigns.common.handover import Sensed, mist
from lifesigns.common.nine_line import Answers, Evacuee, Fix, evacuation_class, nine_line

NOON = 1_800_014_400  # 12:00Z on 15 January 2027
HERE, NORTH = Point(48.8582, 2.2945), Point(48.8682, 2.2945)


def card(*entries):
    return fold(
        Event(id=str(n), clock=n, t=NOON + 60 * minute, subject="A", event=event, by="Medic 1", details=details)
        for n, (minute, event, details) in enumerate(entries)
    )


def evacuee(name, triage=None, exercise=False, **chosen):
    report = mist(Card(), None, NOON)
    return Evacuee(subject=name, name=name, exercise=exercise, mist=report, **evacuation_class(triage, chosen))


@pytest.mark.parametrize(
    ("lat", "lon", "expected"),  # as GEOTRANS gives them
    [
        (48.8582, 2.2945, "31U DQ 48251 11932"),
        (21.3, -157.9, "04Q FJ 14096 55747"),
        (-33.857, 151.215, "56H LH 34873 52266"),
        (60, 5, "32V KM 76979 58157"),  # Norway's wide zone
        (78, 15, "33X WG 00000 58369"),  # Svalbard's
        (90, 0, "Z AH 00000 00000"),
    ],
)
def test_grids_of_known_points(lat, lon, expected):
    assert grid(Point(lat, lon)) == expected
    assert metres(read_point(expected.lower()), Point(lat, lon)) < 2


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_every_position_has_a_grid_that_leads_back_to_it(lat, lon):
    back = read_point(grid(Point(lat, lon)))
    assert back is None or metres(back, Point(lat, lon)) < 2  # None on the very edge of a square


@pytest.mark.parametrize("text", ["the bridge", "DQ 4825 1193", "31U DQ 4825 119", "99U DQ 482 119", "95.0, 2.0"])
def test_what_is_not_a_whole_position_is_not_guessed(text):
    assert read_point(text) is None


def test_mist_says_the_record_with_times_and_sources():
    record = card(
        (0, "injury", {"mechanism": "ied", "region": "left_leg", "text": "open\nfracture"}),
        (1, "vitals", {"hr": 110, "sys": 90, "dia": 60}),
        (2, "drug", {"name": "TXA", "amount": "2 g", "route": "IV"}),
        (3, "treatment", {"what": "tourniquet", "limb": "left_leg"}),
        (5, "vitals", {"hr": 0}),
        (6, "avpu", {"level": "U"}),
    )
    sensed = Sensed(t=5, age_s=1, current=True, values={"hr": 128.4, "core_c": 36.04}, estimated=["core_c"])
    assert mist(record, sensed, NOON + 630, "penicillin").text("A", exercise=True).splitlines() == [
        "EXERCISE MIST for A",
        "M: IED at 12:00Z.",
        "I: Left leg, open fracture.",
        "S: Unresponsive at 12:06Z. By hand at 12:05Z (5 min ago): pulse 0. By hand at 12:01Z (9 min ago): "
        "pressure 90/60. Sensors at 12:10Z: pulse 128, core 36.0 °C (estimated).",
        "T: Tourniquet, left leg, at 12:03Z (7 min ago, STILL ON). TXA 2 g IV at 12:02Z. Allergies: penicillin.",
    ]


def test_an_old_reading_is_not_said_as_current():
    report = mist(Card(), Sensed(t=0, age_s=86_400, current=False, values={"hr": 70}), NOON)
    assert report.signs == "NO SIGNAL from the sensors. Their last, at 12:00Z 14 Jan 2027 (24 h 0 min ago): pulse 70."
    assert report.treatment == "Not recorded."


def test_nothing_unknown_is_filled_in():
    request, warnings = nine_line([evacuee("A")], {}, Answers(), NOON)
    assert all("NOT GIVEN" in line for line in request.lines)
    assert request.lat is None
    assert warnings[-1] == "Not complete: lines 1, 2, 3, 4, 5, 6, 7, 8, 9."


def test_counts_take_a_persons_choice_before_triage():
    chosen = evacuee("B", "minimal", True, precedence="urgent_surgical", carried="litter")
    casualties = [evacuee("C", "minimal"), chosen, evacuee("A", "immediate"), evacuee("D", "expectant")]
    request, warnings = nine_line(casualties, {}, Answers(security={"X"}), NOON)
    assert request.lines[2] == "1 A (urgent), 1 B (urgent surgical), 1 D (routine), 1 NOT GIVEN"
    assert request.lines[4:6] == ["3 L (litter), 1 A (ambulatory)", "X (escort needed)"]
    assert "Lines 3 and 5 use suggestions from triage for A, C, D." in warnings
    assert not request.exercise


def test_the_pickup_is_a_fresh_position_and_says_what_is_doubtful():
    casualties = [evacuee("A", "immediate"), evacuee("B", "delayed"), evacuee("C")]
    fixes = {"A": Fix(NORTH, 600), "B": Fix(HERE, 2)}
    request, warnings = nine_line(casualties, fixes, Answers(), NOON)
    assert (request.lines[0], request.lat) == ("31U DQ 48251 11932", HERE.lat)
    assert warnings[:3] == [
        "The position of A is from 10 min ago.",
        "There is no position for C.",
        "The casualties are up to 1.1 km apart. Line 1 is where B is.",
    ]
    assert nine_line(casualties[:1], fixes, Answers(), NOON)[0].lines[0].endswith("(position from 10 min ago)")
    typed, _ = nine_line(casualties, fixes, Answers(pickup="the bridge"), NOON)
    assert (typed.lines[0], typed.lat) == ("the bridge", None)
