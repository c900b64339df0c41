import pytest
from msgspec import structs

from lifesigns.assessor.track import Track
from lifesigns.common.assessment import Indicator, Update
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms.ward import Moment, StandDown, Ward
from lifesigns.dispatch_ui.picture import Picture
from lifesigns.dispatch_ui.screens import Screens
from tests.support.timeline import timeline

RULES = load_rules()
EPOCH = 1_800_000_000


def rules_for(_subject):
    return RULES


class Shift:
    """A ward, and a clock that moves with what is played into it."""

    def __init__(self):
        self.ward, self.picture = Ward(rules_for), Picture(rules_for)
        self.now, self.events, self._tracks = EPOCH, [], {}
        self.screens = Screens(self.picture, self.ward)

    def play(self, *steps, subject="s", age=None, indicators=()):
        track, start = self._tracks.setdefault((subject, age), Track(subject)), self.now - (age or 0)
        for reading in timeline(*steps, subject=subject):
            reading = structs.replace(reading, t=start + reading.t)
            self.now = self.now if age else reading.t + 2
            assessment = structs.replace(track.follow(RULES, reading, reading.t)[-1], indicators=indicators)
            update = Update(
                assessment=assessment,
                reading=reading,
                unit="main",
                gateway="g",
                age_s=self.now - reading.t,
                at=reading.t,
                history=bool(age),
            )
            if not age:
                self.picture.apply(update, self.now)
            self.events += self.ward.follow(update, self.now)

    def wait(self, seconds, problems=None, silent=()):
        for _ in range(seconds):
            self.now += 1
            self.events += self.ward.tick(problems or {}, Moment(self.now, self.now))
            for subject in silent:
                self.events += self.ward.fall_silent(subject, "g", self.now, self.now)

    def acknowledge(self, kind):
        self.events += self.ward.acknowledge(
            next(a.id for a in self.ward.alarms() if a.kind == kind), "Medic 1", self.now
        )

    def shown(self):
        return {alarm.kind: alarm.status for alarm in self.ward.alarms()}

    def escalated(self):
        return [event.kind for event in self.events if event.event == "escalated"]


@pytest.fixture
def shift():
    return Shift()


def test_a_high_alarm_latches_until_it_is_acknowledged(shift):
    shift.play((4, {"rr": 0}), (60, {"rr": 14}))
    assert shift.shown() == {"no_breathing": "open"}
    shift.acknowledge("no_breathing")
    assert (shift.shown(), shift.events[-1].by) == ({}, "Medic 1")


def test_a_milder_episode_has_its_own_alarm_beside_the_latched_one(shift):
    shift.play((30, {"spo2": 75}), (60, {"spo2": 98}), (30, {"spo2": 88}))
    shown = [("high", "SpO2 75 %, under 90"), ("medium", "SpO2 88 %, under 90")]
    assert [(alarm.priority, alarm.reason) for alarm in shift.screens.alarms()] == shown
    shift.acknowledge("spo2_low")
    assert [(alarm.priority, alarm.status) for alarm in shift.ward.alarms()] == [("medium", "open")]


@pytest.mark.parametrize(("spo2", "status", "silence"), [(72, "open", "high"), (88, "held", "low")])
def test_a_silence_ends_the_hold_on_a_high_alarm(shift, spo2, status, silence):
    shift.play((40, {"hr": 140, "spo2": spo2, "activity": "high"}))
    assert shift.shown() == {"spo2_low": "held"}
    shift.wait(1, silent=["s"])
    assert (shift.shown()["spo2_low"], shift.events[-1].priority) == (status, silence)


def test_a_real_arrest_sounds_although_its_like_was_acknowledged_in_an_exercise(shift):
    shift.play((6, {"hr": 0, "exercise": True}))
    shift.acknowledge("no_pulse")
    shift.play((4, {"hr": 0}))
    assert [(alarm.status, alarm.exercise) for alarm in shift.ward.alarms() if alarm.kind == "no_pulse"] == [
        ("open", False)
    ]


def test_an_alarm_never_gives_an_old_value_as_the_present_one(shift):
    shift.play((20, {"spo2": 89}), (2, {"spo2": 81}))
    (alarm,) = shift.ward.alarms()
    assert (alarm.reason, alarm.latest) == ("SpO2 89 %, under 90", "SpO2 81 %, under 90")
    shift.play((2, {"spo2": "noisy"}))
    assert alarm.latest == "Was: SpO2 81 %, under 90"


def test_a_row_shows_no_value_that_the_rules_rejected(shift):
    shift.play((10, {"spo2": 97}), (2, {"hr": "leads_off", "rr": 0, "spo2": 999}))
    row = shift.screens.row("s", shift.now)
    assert [row.get(name) for name in ("hr", "rr", "spo2", "skin_c")] == [None, None, None, 37]


def test_the_last_position_stands_with_its_own_age(shift):
    shift.play((2, {"lat": 51.5, "lon": -1.0}), (10, {"lat": None, "lon": None}), (10, {"lat": 0.0, "lon": 0.0}))
    assert shift.picture.entries["s"].fix(shift.now) == ((51.5, -1), 22)


def test_acknowledging_leaves_an_alarm_visible_and_a_worse_one_sounds_again(shift):
    shift.play((20, {"spo2": 85}))
    shift.acknowledge("spo2_low")
    shift.play((20, {"spo2": 85}))
    assert shift.shown() == {"spo2_low": "acknowledged"}
    shift.play((2, {"spo2": 75}))
    assert shift.shown() == {"spo2_low": "open"}
    assert len({event.id for event in shift.events}) == len(shift.events)


def test_acknowledging_a_held_alarm_does_not_silence_it_in_advance(shift):
    shift.play((20, {"hr": 180, "activity": "high"}))
    shift.acknowledge("hr_high")
    shift.play((40, {"hr": 180}))
    assert shift.shown() == {"hr_high": "open"}


def test_what_nobody_acknowledges_escalates_once(shift):
    shift.play((10, {"hr": 35}), subject="medium")
    shift.play((4, {"rr": 0}), subject="high")
    shift.wait(29)
    assert shift.escalated() == []
    shift.wait(1)
    assert shift.escalated() == ["no_breathing"]
    shift.wait(300)
    assert shift.escalated() == ["no_breathing", "hr_low"]


def test_nothing_is_held_for_a_casualty_and_one_who_is_not_moved_is_noticed(shift):
    shift.ward.charge("s").watch.casualty = True
    shift.play((10, {"hr": 180, "activity": "high"}))
    assert shift.shown() == {"hr_high": "open"}
    shift.play((7204, {"posture": "supine"}))
    assert shift.shown() == {"immobile": "open"}
    shift.play((2, {"posture": "left"}))
    assert shift.shown() == {}


def test_a_second_indicator_sounds_although_the_first_was_acknowledged(shift):
    heat, shock = (
        Indicator(name=name, phrase=name, alarm=alarm) for name, alarm in (("heat", "medium"), ("shock", "high"))
    )
    shift.play((10, {}), indicators=(heat,))
    shift.acknowledge("indicator")
    shift.play((10, {}), indicators=(heat, shock))
    assert [(a.title, a.priority, a.status) for a in shift.screens.alarms()] == [
        ("shock", "high", "open"),
        ("heat", "medium", "acknowledged"),
    ]


def test_a_silent_gateway_is_one_alarm_that_holds_only_the_low_silences(shift):
    shift.play((10, {}), subject="well")
    shift.play((6, {"hr": 35}), subject="unwell")
    shift.wait(5, {"Gateway g": "silent"})
    shift.wait(5, {"Gateway g": "silent"}, silent=["well", "unwell"])
    assert [(a.subject, a.status) for a in shift.ward.alarms()] == [
        (None, "open"),
        ("well", "held"),
        ("unwell", "open"),
    ]
    shift.wait(10, silent=["well"])
    assert [(a.subject, a.status) for a in shift.ward.alarms()] == [("well", "open"), ("unwell", "open")]


@pytest.mark.parametrize(
    "comes_back", [[(40, {"hr": "leads_off", "rr": 0}), (2, {"hr": 70, "rr": 14})], [(4, {"hr": 0})]]
)
def test_someone_stood_down_returns_when_the_strap_is_worn_again_or_shows_trouble(shift, comes_back):
    shift.play((10, {}))
    shift.ward.stand_down("s", StandDown("Medic 1", shift.now, "off duty"), silent=False)
    shift.play((20, {}))
    assert shift.screens.order() == []
    shift.play(*comes_back)
    assert shift.screens.order() == ["s"]
    assert "sensor" not in [event.kind for event in shift.events]


def test_someone_stood_down_raises_no_silence(shift):
    shift.play((10, {"hr": 0}))
    shift.ward.stand_down("s", StandDown("Medic 1", shift.now, "handed over"), silent=False)
    shift.wait(60, silent=["s"])
    assert (shift.shown(), shift.escalated()) == ({}, [])


@pytest.mark.parametrize(("age", "shown"), [(300, {"missed_event": "open"}), (700, {})])
def test_an_arrest_in_a_recent_backlog_is_a_missed_event_and_nothing_else(shift, age, shown):
    shift.play((4, {}))
    shift.play((20, {"hr": 0}), (20, {"hr": 70}), age=age)
    shift.play((20, {}))
    assert shift.shown() == shown


def test_an_arrest_that_is_sounding_was_not_missed(shift):
    shift.play((4, {"hr": 0}))
    shift.play((20, {"hr": 0}), age=60)
    assert "missed_event" not in shift.shown()


def test_a_new_high_alarm_ends_an_audio_pause_but_not_silent_mode(shift):
    room = shift.ward.room
    room.paused_until, room.silent_by = shift.now + 120, "Medic 1"
    shift.play((10, {"hr": 35}))
    assert room.paused_until
    shift.play((4, {"hr": 0}))
    assert (room.paused_until, room.silent_by) == (None, "Medic 1")


def test_the_order_is_priority_then_unacknowledged_then_state_then_longest_wait(shift):
    shift.play((4, {"hr": 0, "rr": None}), subject="seen")
    shift.acknowledge("no_pulse")
    for subject, fields in (
        ("calm", {}),
        ("medium", {"hr": 35}),
        ("first", {"rr": 0}),
        ("second", {"rr": 0}),
        ("red", {"hr": 0, "rr": 0}),
    ):
        shift.play((10, fields), subject=subject)
    assert shift.screens.order() == ["red", "first", "second", "seen", "medium", "calm"]
