"""A crowd's rows wait to be filed, and none is lost or doubled on the way."""

import pytest

from lifesigns.archive import queries, spool, tables
from lifesigns.archive.database import open_database
from lifesigns.archive.queries import Span
from tests.archive.test_copying import Wire, copy
from tests.archive.test_storage import T, assessment, count, store
from tests.support import run

CROWD = [f"w{number}" for number in range(spool.CROWD + 1)]


@pytest.fixture
def engine(tmp_path):
    return open_database(None, tmp_path / "ours")


def report(engine, subjects):
    store(engine, "readings", [{"subject": one, "t": T, "hr": 70, "skin_c": 36.55} for one in subjects])
    store(engine, "assessments", [assessment(subject=one, t=T) for one in subjects])


def filed(engine):
    return [count(engine, table) for table in (tables.readings, tables.assessments, *tables.SPOOLS.values())]


def test_a_platoon_is_filed_at_once(engine):
    report(engine, CROWD[:40])
    assert filed(engine) == [40, 40, 0, 0]


def test_a_crowd_is_filed_within_a_round_and_once_however_often_it_came(engine):
    rounds = spool.Rounds(engine)
    rounds.tend(100)
    report(engine, CROWD[:1])
    (direct,) = queries.readings(engine, "w0", Span())
    for _ in range(2):
        report(engine, CROWD)
    assert filed(engine) == [1, 1, len(CROWD), len(CROWD)]
    for tenth in range(10 * spool.ROUND_S + 1):
        rounds.tend(100 + tenth / 10)
    assert filed(engine) == [len(CROWD), len(CROWD), 0, 0]
    assert list(queries.readings(engine, "w7", Span())) == [direct | {"subject": "w7"}]


def test_what_a_killed_archive_left_is_filed_at_its_next_start(engine):
    report(engine, CROWD)
    spool.Rounds(engine).tend(0)
    assert filed(engine) == [len(CROWD), len(CROWD), 0, 0]


def test_a_command_reads_what_a_killed_archive_left(engine, tmp_path):
    report(engine, CROWD)
    assert "36.55" in run("export", "w7", "--format", "csv", "--data", tmp_path / "ours").stdout


def test_what_is_waiting_here_is_not_replaced_by_a_twins_copy(engine, tmp_path):
    twin = open_database(None, tmp_path / "theirs")
    report(twin, CROWD[:1])
    report(engine, CROWD)
    copy(engine, Wire(twin))
    spool.file_waiting(engine)
    assert [row["history"] for row in queries.assessments(engine, "w0", Span())] == [False]
