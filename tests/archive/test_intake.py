import json
import os

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import OperationalError

from lifesigns.archive import queries, tables
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.queries import Span
from lifesigns.common import topics
from lifesigns.common.errors import InputError
from tests.support.postgres import open_archive


@pytest.fixture
def engine(tmp_path):
    return open_archive(tmp_path)


def delivery(message, gateway="g"):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    return Delivery(f"lifesigns/v1/main/{gateway}/readings", payload, 100.0)


def batch(seq, *times):
    return delivery({"stream": "x", "seq": seq, "sent": 100, "items": [{"subject": "s", "t": t} for t in times]})


def times(engine, span=Span()):  # noqa: B008
    return [reading["t"] for reading in queries.readings(engine, "s", span)]


def test_the_migrations_build_exactly_todays_tables(engine):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_an_archive_from_a_newer_version_is_left_alone(engine, tmp_path):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
    with pytest.raises(InputError, match="newer lifesigns"):
        open_archive(tmp_path)


def test_a_reading_comes_back_whole(engine):
    reading = {
        "subject": "O'Neil; DROP TABLE readings", "t": 1797846363.123456, "hr": 72, "skin_c": 36.4, "posture": "left",
        "faults": {"rr": "noisy"}, "estimated": ["sys"], "sys": 118, "exercise": True, "raw": "0d1c", "etco2": [38],
    }  # fmt: skip
    Intake(engine).store([delivery(reading)])
    assert list(queries.readings(engine, reading["subject"], Span())) == [reading | {"gateway": "g", "received": 100}]


def test_a_batch_is_stored_once_and_confirmed_every_time_even_after_a_restart(engine):
    for deliveries in ([batch(1, 1), batch(2, 2), batch(1, 1)], [batch(2, 20), batch(1, 10)]):
        ((topic, receipt),) = Intake(engine).store(deliveries)
        assert (topic, receipt.runs) == ("lifesigns/v1/to/g/receipts", [(1, 2)])
    assert times(engine) == [1, 2]


def test_only_an_identical_bare_reading_from_the_same_gateway_is_a_repeat(engine):
    reading = {"subject": "s", "t": 5, "hr": 70}
    same = {"hr": 70.0, "t": 5.0, "subject": "s"}
    Intake(engine).store([delivery(reading), delivery(same), delivery(reading | {"hr": 71}), delivery(reading, "h")])
    assert times(engine) == [5, 5, 5]


def test_what_cannot_be_read_is_kept_with_its_cause_and_costs_nothing_else(engine):
    mixed = {"stream": "x", "seq": 1, "items": [{"subject": "s"}, {"subject": "s", "t": 1}]}
    assert Intake(engine).store([delivery(b"{torn"), delivery(b"x" * 300_000), delivery(mixed)])
    assert times(engine) == [1]
    causes = sorted(row["cause"].partition(" (")[0] for row in queries.set_aside(engine))
    assert causes == ["300,000 bytes is over the limit of 256 KiB", "not JSON", "t: is missing"]


@pytest.mark.embedded
def test_a_failed_commit_gives_no_receipt_and_the_retry_stores_everything(engine):
    intake, big = Intake(engine), batch(1, *range(5000))
    with engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
    with pytest.raises(OperationalError, match="full"):
        intake.store([big])
    engine.dispose()
    assert intake.store([big])
    assert times(engine) == list(range(5000))
    assert times(engine, Span(10, 12)) == [10, 11, 12]


def test_a_batch_with_a_stream_and_no_number_is_no_repeat_and_gets_no_receipt(engine):
    for t in range(3):
        assert Intake(engine).store([delivery({"stream": "x", "items": [{"subject": "s", "t": t}]})]) == []
    assert times(engine) == [0, 1, 2]


def test_a_senders_field_is_kept_and_cannot_pass_for_the_archives_own(engine):
    own = {"recorded_as": 7, "received": "x", "sender_received": "y", "gateway": "mine", "clock": []}
    Intake(engine).store([delivery({"subject": "s", "t": 1} | own)])
    kept = {"recorded_as": 7, "sender_received": "x", "received": "y", "gateway": "mine", "clock": []}
    assert list(queries.readings(engine, "s", Span())) == [
        {"subject": "s", "t": 1, "gateway": "g", "received": 100} | {f"sender_{name}": kept[name] for name in kept}
    ]


def events(*items):
    made = [{"id": f"e{n}", "t": n, "subject": "s", "event": "note"} | item for n, item in enumerate(items)]
    return delivery({"stream": "y", "seq": 1, "items": made})._replace(topic=topics.from_service("events", "d"))


def test_an_event_with_an_impossible_clock_is_set_aside(engine):
    Intake(engine).store([events({"clock": 2**63}, {"clock": 1})])
    assert [row["id"] for row in queries.events(engine, None, Span())] == ["e1"]
    assert [row["cause"][:6] for row in queries.set_aside(engine)] == ["clock:"]


def test_what_the_database_refuses_is_set_aside_and_costs_nothing_else(engine):
    if engine.dialect.name == "sqlite":  # which takes what PostgreSQL refuses: a NUL, and a key too long to index
        with engine.begin() as connection:
            connection.exec_driver_sql(
                "CREATE TRIGGER picky BEFORE INSERT ON events WHEN new.reason IS NOT NULL OR length(new.id) > 99 "
                "BEGIN SELECT RAISE(ABORT, 'no'); END"
            )
    mixed = events({}, {"subject": "new", "reason": "\0"}, {"id": os.urandom(9000).hex()}, {"subject": "new"})
    intake = Intake(engine)
    for _ in range(2):
        runs = [(one.stream, *run) for _, one in intake.store([batch(1, 1), mixed, batch(3, 2)]) for run in one.runs]
        assert sorted(runs) == [("x", 1, 1), ("x", 3, 3), ("y", 1, 1)]
    assert times(engine) == [1, 2]
    assert [(row["id"], row["subject"]) for row in queries.events(engine, None, Span())] == [("e0", "s"), ("e3", "new")]
    assert [row["cause"][:16] for row in queries.set_aside(engine)] == ["cannot be stored"] * 2
    assert (intake.counts["events"], intake.counts["set aside"]) == (2, 2)
