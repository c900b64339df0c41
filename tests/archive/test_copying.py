"""One archive takes from another what it lacks. Questions and answers go through JSON, as they do between stations."""

import random
import time
from types import SimpleNamespace

import pytest

from lifesigns.archive import queries, retention, tables
from lifesigns.archive.exports.entries import adopted
from lifesigns.archive.fhir import resources, search
from lifesigns.archive.queries import Span
from lifesigns.archive.record import Record
from lifesigns.archive.twins import service, shelves
from lifesigns.archive.twins.copying import Copier
from lifesigns.common.event import Event
from lifesigns.common.twins import Twins
from tests.archive.test_exports import exported, take
from tests.archive.test_storage import DAY, T, assessment, block, count, join_all, store
from tests.support import wait_for
from tests.support.postgres import open_archive

NOW = T + 3600


@pytest.fixture
def archives(tmp_path):
    engines = [open_archive(tmp_path / name) for name in "ab"]
    yield engines
    for engine in engines:
        engine.dispose()


class Wire:
    def __init__(self, engine, now=NOW):
        self.engine, self.now, self.asked = engine, now, 0

    def survey(self, place):
        with self.engine.connect() as connection:
            return carried(shelves.survey(connection, carried(place)))

    def rows(self, want):
        self.asked += 1
        with self.engine.connect() as connection:
            return carried(shelves.missing(connection, carried(want), self.now))


def carried(message):
    return type(message).model_validate_json(message.model_dump_json())


def copy(to, source, keep_s=None, now=NOW):
    return sum(Copier(to, source, keep_s, lambda: now).one_pass())


def held(engine, subject):
    judged = [row | {"history": None} for row in queries.assessments(engine, subject, Span())]
    waves = list(queries.waveforms(engine, subject, Span(), None))
    events = [row | {"received": None} for row in queries.events(engine, subject, Span())]
    return list(queries.readings(engine, subject, Span())), judged, waves, events


@pytest.mark.parametrize("seed", range(2))
def test_two_archives_with_different_gaps_end_the_same_and_then_copy_nothing(archives, monkeypatch, seed):
    monkeypatch.setattr(shelves, "_ROWS_A_SPAN", dict.fromkeys(shelves._ROWS_A_SPAN, 7))
    monkeypatch.setattr(shelves, "_SPANS_A_SURVEY", 2)
    dice, subjects = random.Random(seed), ["ann", "b/ö b", "cy"]
    sent = [(subject, T + n) for subject in subjects for n in range(30)]
    first = dice.sample(sent, 50)
    for engine, heard in zip(archives, (first, sorted({*dice.sample(sent, 20), *set(sent) - set(first)})), strict=True):
        vitals = {"hr": 70, "skin_c": 36.15, "lat": 1 / 3, "faults": {"rr": "noisy"}, "raw": "00ff", "new": [1]}
        store(engine, "readings", [{"subject": subject, "t": t} | vitals for subject, t in heard])
        store(engine, "assessments", [assessment(t, subject, reasons=[f"HR {t % 9:.0f}"]) for subject, t in heard])
        store(engine, "waveforms", [block(t, subject) for subject, t in heard])
        store(engine, "events", [{"id": f"{one}{t}", "subject": one, "t": t, "event": "taken"} for one, t in heard])
    a, b = archives
    join_all(a)
    assert (copy(a, Wire(b)), copy(b, Wire(a))) == (4 * 40, 4 * (90 - len(heard)))
    join_all(b)
    for subject in subjects:
        assert held(a, subject) == held(b, subject)
        assert [len(rows) for rows in held(a, subject)] == [30] * 4
    store(b, "waveforms", [block(t, subject) for subject, t in first])  # the gateway's own backlog comes after all
    assert held(a, "ann") == held(b, "ann")
    copier = Copier(a, wire := Wire(b), None, lambda: NOW)
    assert sum(copier.one_pass()) + sum(copier.one_pass()) == 0
    wire.asked = 0
    assert (sum(copier.one_pass()), wire.asked) == (0, 0)


def test_what_has_only_just_arrived_is_left_to_the_live_path_and_taken_later(archives):
    a, b = archives
    store(a, "readings", [{"subject": "s", "t": T}], received=NOW - 1)
    store(a, "assessments", [assessment(T)])
    copier = Copier(b, wire := Wire(a), None, lambda: wire.now + DAY)  # its clock is a day ahead
    assert sum(copier.one_pass()) == 0
    wire.now += 60
    assert sum(copier.one_pass()) == 2
    (reading,), (judged,) = queries.readings(b, "s", Span()), queries.assessments(b, "s", Span())
    assert (reading["received"], judged["history"]) == (pytest.approx(NOW - 1 + DAY, abs=0.01), True)


def test_a_twins_alarms_stay_its_own_and_so_does_a_silence_that_we_heard_through(archives):
    a, b = archives
    store(a, "readings", [{"subject": "s", "t": T + n} for n in (0, 100)])
    store(a, "assessments", [assessment(T + n, state="black", nth=-1) for n in (16, 116)])
    alarm = {"subject": "s", "t": T, "alarm": "x"}
    store(a, "events", [alarm | {"id": event, "event": event} for event in ("raised", "acknowledged")])
    store(b, "readings", [{"subject": "s", "t": T + 15}])
    copy(b, Wire(a))
    assert [row["t"] for row in queries.assessments(b, "s", Span())] == [T + 116]
    assert [row["event"] for row in queries.events(b, "s", Span())] == ["acknowledged"]


def test_what_retention_dropped_does_not_come_back_but_a_casualtys_record_does(archives):
    a, b = archives
    for subject in ("well", "hurt"):
        store(a, "readings", [{"subject": subject, "t": T}])
        store(a, "assessments", [assessment(T, subject)])
    store(a, "events", [{"id": "1", "subject": "hurt", "t": T, "event": "taken"}])
    assert copy(b, Wire(a), keep_s=60) == 3
    assert (sum(retention.sweep(b, lambda: NOW - 60)), count(b, tables.readings)) == (0, 1)


def test_an_imported_action_keeps_its_name_although_it_has_a_place_in_a_ledger():
    made = [Event(id=name, t=T, subject="s", event=name, clock=1) for name in ("taken", "acknowledged", "merged")]
    assert [event.event for event in adopted(made, "s", {})] == ["taken", "acknowledged", "entered_elsewhere"]


def test_stations_that_pair_after_an_import_show_everything_once_and_share_the_merge(archives):
    a, b = archives
    for subject, t in (("g-3", T), ("ada", T + 200)):
        store(a, "readings", [{"subject": subject, "t": t, "hr": 70, "skin_c": 36.15, "faults": {"rr": "noisy"}}])
        store(a, "assessments", [assessment(t, subject, reasons=["HR 70"])])
        store(a, "waveforms", [block(t + n, subject) for n in range(2)])
    merge = {"former": "g-3", "end": T + 100}
    store(a, "events", [{"id": "m", "subject": "ada", "t": T, "event": "merged", "clock": 1, "details": merge}])
    join_all(a)
    before = held(a, "ada")[:3]
    take(b, exported(a, subject="ada"))
    assert take(a, exported(b, subject="ada")).added["events"] == 1  # the note of the import, and not its own merge
    for to, source in ((b, a), (a, b)):
        copy(to, Wire(source))
    assert held(a, "ada")[:3] == held(b, "ada")[:3] == before
    assert Record(b, "ada").former_ids == ["g-3"]
    assert not any(take(b, exported(a, subject="ada")).added.values())


def test_two_straps_that_differ_at_one_moment_are_both_shown_after_a_merge(archives):
    a, _ = archives
    store(a, "readings", [{"subject": subject, "t": T, "hr": hr} for subject, hr in (("ada", 70), ("g-3", 0))])
    store(a, "assessments", [assessment(T, "ada"), assessment(T, "g-3", state="red")])
    store(a, "waveforms", [block(T, "ada"), block(T, "g-3", n=200)])
    store(a, "events", [{"id": "m", "subject": "ada", "t": T, "event": "merged", "details": {"former": "g-3"}}])
    assert [len(rows) for rows in held(a, "ada")] == [2, 2, 2, 1]


def polled(engine, since):
    record, view = Record(engine, "ada"), resources.View()
    return {(kind, found.id) for kind in resources.TYPES for found in search.of_everyone([record], kind, since, view)}


@pytest.mark.parametrize("way", ["import", "twin"])
def test_a_hospital_that_polls_gets_what_another_station_had_long_before(archives, way):
    (a, b), now = archives, time.time()
    then = now - DAY
    store(a, "readings", [{"subject": "ada", "t": then + 60 * n, "hr": 70} for n in range(3)], then)
    store(a, "assessments", [assessment(then, "ada")], then)
    store(a, "events", [{"id": "n", "subject": "ada", "t": then, "event": "note", "details": {"text": "x"}}], then)
    if way == "import":
        take(b, exported(a, subject="ada"))
    else:
        copy(b, Wire(a, now), now=now)
    assert polled(b, now - 60) == polled(a, 0)
    assert (len(polled(a, 0)), polled(b, now + 600)) == (8, set())


def test_a_late_copy_does_not_make_the_whole_record_new(archives):
    a, b = archives
    for t, now in ((T - DAY, NOW), (T, NOW + 600), (T + 60, NOW + 700)):
        store(a, "readings", [{"subject": "ada", "t": t, "hr": 70}], t)
        copy(b, Wire(a, now), now=now)
    assert (len(polled(b, NOW + 60)), count(b, tables.latecomers)) == (2, 2)


@pytest.mark.parametrize("odd", [{"posture": "sitting"}, {"etco2": 4}, {"received": "x"}, {"t": None}])
def test_a_row_that_cannot_be_stored_whole_is_told_of_and_holds_up_nobody_elses(archives, odd):
    class Odd(Wire):
        def rows(self, want):
            parcel = super().rows(want)
            parcel.rows = [row | odd if row["subject_id"] == "ann" else row for row in parcel.rows]
            return parcel

    a, b = archives
    store(a, "readings", [{"subject": subject, "t": T} for subject in ("ann", "bo")])
    copier = Copier(b, Odd(a), None, lambda: NOW)
    assert [sum(copier.one_pass()) for _ in range(4)] == [1, 0, 0, 0]
    assert (count(b, tables.readings), "cannot be stored" in copier.problem) == (1, True)
    odd = {}
    assert (sum(copier.one_pass()), copier.problem) == (1, None)


def test_a_twin_of_another_revision_is_not_copied_and_the_station_says_so(archives, tmp_path, monkeypatch):
    (a, b), twins = archives, Twins(tmp_path)
    store(a, "readings", [{"subject": "s", "t": T}])
    with a.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
    monkeypatch.setattr(twins, "paired", lambda: {"n": SimpleNamespace(name="north")})
    monkeypatch.setattr(service, "_Remote", lambda _twins, _twin: Wire(a))
    with service.catching_up(b, twins, None):
        wait_for(lambda: twins.note(twins.id, "archive") or count(b, tables.readings))
    assert "north runs another version" in twins.note(twins.id, "archive")
    assert count(b, tables.readings) == 0
