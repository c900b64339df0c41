"""What is stored in less room comes back exactly, and retention drops only what it may."""

import os

import numpy as np
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine, func, select

from lifesigns.archive import compaction, migrations, queries, retention, tables, upkeep
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.queries import Span
from lifesigns.archive.trends import trends
from lifesigns.common import topics
from lifesigns.common.batch import dump
from lifesigns.common.waveform import Waveform, pack
from tests.support.postgres import database_for, open_archive

T, DAY = 1_800_000_000.123, 86_400


@pytest.fixture
def engine(tmp_path):
    engine = open_archive(tmp_path)
    yield engine
    engine.dispose()


def store(engine, kind, items, received=T, gateway="g"):
    station = kind in ("assessments", "events")
    topic = topics.from_service(kind, "x") if station else f"lifesigns/v1/main/{gateway}/{kind}"
    batch = {"stream": os.urandom(6).hex(), "seq": 1, "items": items}
    Intake(engine).store([Delivery(topic, dump(batch), received)])
    assert queries.set_aside(engine) == []


def count(engine, table):
    with engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def block(t, subject="s", signal="ECG", n=250, step=0.005):
    samples = np.random.default_rng(int(t)).integers(-9, 9, n) * step
    samples[3] = np.nan
    data = pack(samples, step, 0)
    return Waveform(subject=subject, signal=signal, unit="mV", t=t, fs=250, n=n, step=step, origin=0, data=data)


def assessment(t, subject="s", **fields):
    return {"subject": subject, "t": t, "state": "green", "reasons": [], "rule_set": "r", "rule_version": "1"} | fields


def join_all(engine):
    while compaction.join_one(engine, T + DAY):
        pass


def test_any_decimal_and_any_marks_come_back_exactly(engine):
    odd = np.random.default_rng(0).uniform(-80, 80, 300).tolist()
    sent = [
        {"subject": "s", "t": t, "lat": x, "lon": round(x, 7), "skin_c": x, "core_c": 37.15} for t, x in enumerate(odd)
    ]
    sent[0] |= {"faults": {"skin_c": "noisy"} | {os.urandom(30).hex(): "weak" for _ in range(63)}, "stridor": False}
    store(engine, "readings", sent * 2)
    assert list(queries.readings(engine, "s", Span())) == [one | {"gateway": "g", "received": T} for one in sent]
    (bucket,) = trends(engine, "s", Span(0, 0.5), 2)["buckets"]
    assert (bucket["faults"], bucket["values"]) == ({"skin_c": "noisy"}, {"core_c": [37.15] * 3})


def test_the_dictionary_does_not_grow_with_the_figures_in_a_reason(engine):
    sent = [
        assessment(
            t,
            reasons=[f"Heart rate high: {t} a minute, over 160.0", "SpO2 \x01 007"],
            indicators=[{"name": "i", "phrase": "p", "detail": f"{t / 7}", "values": {"x": -t / 3}, "alarm": None}],
        )
        for t in range(1, 200)
    ]
    store(engine, "assessments", sent)
    assert all(
        one.items() <= back.items() for one, back in zip(sent, queries.assessments(engine, "s", Span()), strict=True)
    )
    assert count(engine, tables.phrases) == 2


def test_joined_blocks_read_as_before_and_a_repeat_is_still_stored_once(engine):
    times = [T + second * 1.0003 for second in range(400) if not 50 < second < 70]
    sent = [block(t, signal=signal) for t in times for signal in ("ECG", "RESP")]
    sent += [block(T + 60, n=40, step=0.1), block(T + 9000, n=20_000)]
    store(engine, "waveforms", sent[:300])
    store(engine, "waveforms", sent[300:])
    spans = [Span(), Span(T + 119.5, T + 125), Span(T + 55, T + 58), Span(T + 9050, T + 9051)]

    def read():
        return [list(queries.waveforms(engine, "s", span, signal)) for span in spans for signal in (None, "ecg")]

    before, reader = read(), queries.waveforms(engine, "s", Span())
    assert before[0] == sorted(sent, key=lambda one: (one.t, one.signal))
    assert not compaction.join_one(engine, T + 60)
    begun = [next(reader) for _ in range(100)]
    join_all(engine)
    assert [*begun, *reader] == before[0]
    store(engine, "waveforms", sent[:300])
    assert (read(), count(engine, tables.waveforms)) == (before, 10)
    store(engine, "waveforms", sent[:1], gateway="another")
    store(engine, "waveforms", [sent[0].model_copy(update={"data": sent[2].data})])
    assert count(engine, tables.waveforms) == 12


def test_a_merge_takes_only_its_span_out_of_a_joined_row(engine):
    store(engine, "waveforms", [block(T + second, "old") for second in range(10)])
    link = {"former": "old", "start": T + 3, "end": T + 6}
    store(engine, "events", [{"id": "m", "t": T, "subject": "s", "event": "merged", "details": link}])
    join_all(engine)
    assert [one.t for one in queries.waveforms(engine, "s", Span())] == [T + 3, T + 4, T + 5]


def wear(engine, subject, times, received):
    store(engine, "readings", [{"subject": subject, "t": t} for t in times], received)
    store(
        engine, "assessments", [*(assessment(t, subject) for t in times), assessment(times[-1] + 16, subject, nth=-1)]
    )
    store(engine, "waveforms", [block(times[0], subject)], received)


def held(engine, subject):
    kinds = (queries.readings, queries.assessments, queries.waveforms)
    return tuple(len(list(kind(engine, subject, Span()))) for kind in kinds)


def test_retention_goes_by_arrival_in_small_steps(engine):
    wear(engine, "s", range(2_000_000_000, 2_000_002_500), received=T - 9 * DAY)  # a clock that is years ahead
    wear(engine, "s", range(5), received=T)  # an import of old data
    store(engine, "readings", [{"subject": "s", "t": 2_000_000_007}], T, gateway="late")
    steps = list(retention.sweep(engine, lambda: T - 7 * DAY))
    assert (held(engine, "s"), sum(steps)) == ((6, 7, 1), 2501)
    assert max(steps) < 2500


def test_retention_spares_a_casualty_under_every_id_that_they_ever_had(engine):
    spared = ["carded", "former", "first", "undone", "mislabelled", "handed over", "marked", "taken", "evacuee"]
    for subject in (*spared, "well"):
        wear(engine, subject, [1, 2], received=0)
    entries = [
        ("carded", "triage", {"category": "minimal"}),
        ("former", "merged", {"former": "first"}),
        ("carded", "merged", {"former": "former"}),
        ("carded", "merged", {"former": "undone"}),
        ("carded", "unmerged", {"merge": "3"}),
        (None, "straps_confirmed", {"relabelled": [{"former": "mislabelled", "survivor": "carded"}]}),
        ("marked", "marked_casualty", {}),
        ("marked", "unmarked_casualty", {}),
        ("taken", "taken", {}),
        (None, "evacuation_request", {"casualties": [{"subject": "evacuee"}]}),
        ("well", "raised", {}),
    ]
    fields = ("subject", "event", "details")
    store(engine, "events", [dict(zip(fields, one, strict=True), id=str(n), t=1) for n, one in enumerate(entries)], 0)
    with engine.begin() as connection:
        flags = dict.fromkeys(("feed", "everything", "exercise", "gathering"), False)
        handover = {"subject": "handed over", "destination": "d", "by": "m", "at": 1}
        connection.execute(tables.handovers.insert(), handover | flags)
    list(retention.sweep(engine, lambda: T))
    kept = [count(engine, table) / len(spared) for table in (tables.readings, tables.assessments, tables.waveforms)]
    assert kept == [2, 3, 1]
    assert (held(engine, "well"), count(engine, tables.events)) == ((0, 0, 0), len(entries))


def test_someone_who_is_marked_during_a_pass_is_spared(engine):
    for subject in "ab":
        wear(engine, subject, [1], received=0)
    steps = retention.sweep(engine, lambda: T)
    next(steps)
    store(engine, "events", [{"id": subject, "t": 1, "subject": subject, "event": "note"} for subject in "ab"])
    assert sum(steps) == 0


def test_nothing_is_dropped_unasked_or_when_the_date_is_set_forward(engine, monkeypatch):
    now = upkeep.time.time()
    wear(engine, "new", [1], received=now)
    wear(engine, "old", [1], received=now - 8 * DAY)
    upkeep.Upkeep(engine, None).turn()
    assert held(engine, "old") == (1, 2, 1)
    keeper = upkeep.Upkeep(engine, 7)
    monkeypatch.setattr(upkeep.time, "time", lambda: now + 3650 * DAY)
    for _ in range(10):
        keeper.turn()
    assert (held(engine, "new"), held(engine, "old")) == ((1, 2, 1), (0, 0, 0))


def test_an_older_archive_keeps_its_values_and_faults(tmp_path):
    config = Config()
    config.set_main_option("script_location", migrations.__path__[0])
    with create_engine(database_for(tmp_path) or f"sqlite:///{tmp_path}/archive.db").begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0002")
        connection.exec_driver_sql("INSERT INTO subjects VALUES (1, 's')")
        connection.exec_driver_sql(
            "INSERT INTO readings (subject_id, t, digest, gateway_id, received, hr, core_c, more) "
            """VALUES (1, 5, 0, 1, 0, 240, 37.1, '{"faults":{"hr":"noisy"}}')"""
        )
    (bucket,) = trends(open_archive(tmp_path), "s", Span(), 2)["buckets"]
    assert (bucket["values"], bucket["faults"]) == ({"core_c": [37.1] * 3}, {"hr": "noisy"})
