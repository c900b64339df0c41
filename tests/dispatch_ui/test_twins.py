"""Stations without a network: real ledgers and wards, whose entries the test carries between them."""

import itertools
import random

import pytest

from lifesigns.common.access import Access
from lifesigns.common.event import Event
from lifesigns.common.links import Links
from lifesigns.common.twins import Twin, Twins
from lifesigns.dispatch_ui import ledger
from lifesigns.dispatch_ui.alarms.signs import Finding
from lifesigns.dispatch_ui.alarms.ward import Moment, StandDown, Ward
from lifesigns.dispatch_ui.ledger import START, Ledger, NotSavedError
from lifesigns.dispatch_ui.picture import Picture
from lifesigns.dispatch_ui.twins.actions import Actions
from lifesigns.dispatch_ui.twins.deeds import MARKS
from lifesigns.dispatch_ui.twins.guests import Guests


class World:
    now = 0.0


class Side:
    """Its clocks are as wrong as `skew` says."""

    def __init__(self, folder, world, skew=0.0):
        self.name, self.world, self.skew = folder.name, world, skew
        self.ledger, self.ward, self.bookmarks, self.archived = Ledger(folder), Ward(lambda _: None), {}, []
        self.ledger._db.execute("PRAGMA synchronous = OFF")
        self._ids = itertools.count()
        self.restart()

    def restart(self):
        self.actions = Actions(self.ledger, self.ward, Picture(lambda _: None), Links(), lambda: self.now)

    @property
    def now(self):
        return 1e6 + self.world.now + self.skew

    def announce(self, events):
        self.archived += self.actions.keep(events)

    def hear(self, other):
        entries, self.bookmarks[other] = other.ledger.after(self.bookmarks.get(other, START))
        new = self.ledger.merge(entries)
        self.announce([*new, *self.actions.follow(new, other.actions.ages(entries), Moment(self.now, self.now))])
        return len(entries)

    def do(self, event, subject="ann"):
        """As the routes do it."""
        charge, by = self.ward.charge(subject), f"medic at {self.name}"
        if event == "stood_down":
            self.announce(self.ward.stand_down(subject, StandDown(by, self.now, ""), silent=False))
        elif event == "brought_back":
            self.ward.bring_back(subject)
        elif "taken_by" in MARKS[event]:
            charge.taken_by = by if event == "taken" else None
        if "casualty" in MARKS[event]:
            charge.watch.casualty = event != "unmarked_casualty"
        self.announce([Event(id=f"{next(self._ids)}-{self.name}", t=self.now, subject=subject, event=event, by=by)])

    def sound(self, t, priority="high", kind="no_pulse"):
        watch = self.ward.charge("ann").watch
        alarm = watch.alarms.get(kind) or watch.new_alarm(kind, kind, kind, Finding("met"), t, self.now)
        alarm.physiological = True
        alarm.sound(priority, "why", t, self.now)
        return alarm

    def acknowledge(self, alarm):
        self.announce(self.ward.acknowledge(alarm.id, "Kim", self.now))

    def marks(self, subject):
        charge = self.ward.charge(subject)
        return charge.watch.casualty, charge.taken_by, charge.stand_down

    def entries(self):
        return self.ledger._entries("1")


@pytest.fixture
def pair(tmp_path):
    world = World()
    return Side(tmp_path / "a", world, 86_400), Side(tmp_path / "b", world, -86_400), world


@pytest.mark.parametrize("seed", range(15))
def test_three_stations_converge_whatever_the_splits_repeats_and_clocks(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(ledger, "_MOST_AT_ONCE", 7)
    dice, world, subjects = random.Random(seed), World(), ("ann", "bob", "cy")
    sides = [Side(tmp_path / name, world, dice.uniform(-1e5, 1e5)) for name in "abc"]
    made = set()
    for step in range(120):
        world.now += dice.random()
        (one, other), luck = dice.sample(sides, 2), dice.random()
        if luck < 0.5:
            one.do(dice.choice(list(MARKS)), dice.choice(subjects))
        elif luck < 0.6:  # two stations import the same record
            entry = Event(id=f"import-{step % 4}", t=one.now, subject="dee", event="note", by=one.name)
            one.announce(one.ledger.add([entry]))
        elif luck < 0.65:
            one.bookmarks.clear()
            one.restart()
        else:
            one.hear(other)
        made |= {event.id for event in one.archived}
    a, b, c = sides
    while a.hear(b) + b.hear(a) + b.hear(c) + c.hear(b):  # a and c never meet again
        pass
    assert a.entries() == b.entries() == c.entries()
    for side in sides:
        assert sorted(event.id for event in side.archived) == sorted(made)
        assert [side.marks(one) for one in subjects] == [a.marks(one) for one in subjects]


def test_an_acknowledgement_silences_the_same_alarm_on_a_twin_and_is_archived_once(pair):
    a, b, world = pair
    here, there, other = a.sound(100), b.sound(100), b.sound(100, kind="no_breathing")
    world.now += 5
    a.acknowledge(here)
    world.now += 600
    b.hear(a)
    a.hear(b)
    assert (there.acknowledged_by, other.status) == ("Kim", "open")
    assert [event.event for event in b.archived] == ["acknowledged", "silenced"]
    assert [event.event for event in a.archived] == ["acknowledged"]


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize(
    ("t", "priority", "later_s"),
    [(100, "high", 0), (160, "medium", 60), (101, "medium", 1), (99, "medium", 60), (10, "medium", 0)],
    ids=["worse", "newer", "only just newer", "newer by a clock that stepped back", "an older one that it never had"],
)
def test_an_acknowledgement_leaves_an_alarm_that_the_medic_did_not_see(pair, t, priority, later_s, restarted):
    a, b, world = pair
    a.acknowledge(a.sound(100, "medium"))
    world.now += later_s
    there = b.sound(t, priority)
    if restarted:
        a.restart()
    b.hear(a)
    assert there.status == "open"


def test_a_replayed_acknowledgement_does_nothing(pair):
    a, b, _ = pair
    b.sound(100)
    a.acknowledge(a.sound(100))
    b.hear(a)
    again = b.sound(100)
    b.bookmarks.clear()
    assert (b.hear(a), again.status) == (1, "open")


@pytest.mark.parametrize("answered", [False, True])
def test_a_late_stand_down_hides_no_newer_alarm_and_is_undone_on_both(pair, answered):
    a, b, world = pair
    a.do("stood_down")
    world.now += 60
    alarm = b.sound(160)
    if answered:
        b.acknowledge(alarm)
    b.hear(a)
    a.hear(b)
    assert list(b.ward.alarms()) == [alarm]
    assert a.marks("ann") == b.marks("ann") == (False, None, None)


def test_a_stand_down_takes_with_it_the_alarm_that_the_medic_saw(pair):
    a, b, _ = pair
    a.sound(100), b.sound(100)
    a.do("stood_down")
    b.hear(a)
    assert (list(b.ward.alarms()), b.marks("ann")) == ([], a.marks("ann"))


def test_an_action_on_a_full_disk_takes_effect_and_is_passed_on_later(pair, monkeypatch):
    a, b, _ = pair

    def full(_entries):
        raise NotSavedError

    with monkeypatch.context() as disk:
        disk.setattr(a.ledger, "add", full)
        a.do("taken")
    assert (b.hear(a), [event.event for event in a.archived]) == (0, ["taken"])
    a.actions.save()
    b.hear(a)
    assert b.marks("ann") == (True, "medic at a", None)


def test_a_ledger_that_was_restored_is_read_again_from_its_start(tmp_path, pair):
    a, b, world = pair
    a.do("taken")
    b.hear(a)
    restored = Side(tmp_path / "restored", world)
    restored.do("marked_casualty", "bob")
    b.bookmarks[restored] = b.bookmarks[a]
    assert b.hear(restored) == 1


def card(twins, port):
    return Twin(id=twins.id, name=str(port), urls=[f"http://127.0.0.1:{port}"])


def test_a_third_is_introduced_and_shut_out_and_a_credential_opens_one_station(tmp_path):
    a, b, c = stores = [Twins(tmp_path / name) for name in "abc"]
    at_a, at_b, at_c = (card(store, port) for port, store in enumerate(stores, 1))
    a.admit(at_b), b.admit(at_a), a.admit(at_c)
    assert b.identify(c.credential(at_b)) is None
    b.learn(at_a, before := a.known())
    assert (b.identify(c.credential(at_b)), b.identify(c.credential(at_a))) == (at_c, None)
    assert [b.identify(text) for text in (None, "", c.id, f"{c.id}.é")] == [None] * 4
    b.unpair(at_c)
    b.learn(at_a, before)
    a.learn(at_b, b.known())
    assert (list(a.paired()), list(b.paired())) == ([b.id], [a.id])
    a.admit(at_c)
    b.learn(at_a, a.known())
    assert c.id in b.paired()
    wiped = card(Twins(tmp_path / "wiped"), 3)
    a.admit(wiped)
    assert list(a.paired()) == [b.id, wiped.id]


def test_a_guest_is_at_most_a_medic_and_leaves_when_their_own_token_is_revoked(tmp_path):
    home, away = (Access(tmp_path / name) for name in "ab")
    a, b = (Twins(tmp_path / name) for name in "ab")
    b.admit(card(a, 1))
    ours, theirs, at_b = Guests(a, home), Guests(b, away), card(b, 2)
    people = [home.identify(home.issue_token(role, role)) for role in ("admin", "viewer", "hospital")]
    passes = [ours.pass_for(person.token_id, at_b) for person in people]
    theirs.expect(a.id, ours.vouch(at_b))
    admin, viewer, hospital = map(theirs.admit, passes)
    assert (admin.name, admin.role, viewer.role, hospital) == ("admin", "medic", "viewer", None)
    session = away.open_session(admin)
    home.revoke_token(people[0].token_id)
    theirs.expect(a.id, ours.vouch(at_b))
    assert (away.identify(session), theirs.admit(passes[0])) == (None, None)
    assert theirs.admit(passes[1])
