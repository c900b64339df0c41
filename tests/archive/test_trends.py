import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.archive import rows, tables
from lifesigns.archive.queries import Span
from lifesigns.archive.trends import trends
from lifesigns.common.assessment import Assessment
from lifesigns.common.reading import reading_of
from tests.support.postgres import open_archive

DAY = 86_400


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    return open_archive(tmp_path_factory.mktemp("archive"))


def archive(engine, readings, states=()):
    """The archive holds these of the subject "s", and one reading of someone else."""
    arrival, phrases = rows.Arrival("g", 0, 0), {}

    def number(dictionary, text):
        return phrases.setdefault(text, len(phrases) + 1) if dictionary is tables.phrases else 1

    with engine.begin() as connection:
        for table in (tables.subjects, tables.phrases, tables.readings, tables.assessments):
            connection.execute(table.delete())
        connection.execute(tables.subjects.insert(), [{"id": 1, "text": "s"}, {"id": 2, "text": "other"}])
        kept = [rows.reading_row(reading_of({"subject": "s"} | fields), arrival, number) for fields in readings]
        for text, place in phrases.items():
            connection.execute(tables.phrases.insert(), {"id": place, "text": text})
        connection.execute(tables.readings.insert(), [*kept, kept[0] | {"subject_id": 2, "hr": 999}])
        for t, state in states:
            assessment = Assessment(subject="s", t=t, state=state, reasons=(), rule_set="r", rule_version="1")
            connection.execute(tables.assessments.insert(), rows.assessment_row(assessment, False, lambda *_: 1))


def test_one_reading_without_a_pulse_shows_in_a_week(engine):
    readings = [{"t": t, "hr": 0 if t == 500 else 80} for t in range(0, 1000, 2)]
    archive(engine, readings, [(498, "green"), (500, "red"), (502, "yellow"), (504, "green")])
    (bucket,) = trends(engine, "s", Span(0, 7 * DAY), 500)["buckets"]
    assert (bucket["values"], bucket["state"]) == ({"hr": [0, 79.84, 80]}, "red")


def test_a_fault_leaves_out_its_own_value_alone(engine):
    faulty = {"t": 2, "hr": 240, "rr": 20, "core_c": 38, "faults": {"hr": "noisy"}, "estimated": ["core_c"]}
    archive(engine, [{"t": 0, "hr": 70, "rr": 10, "note": "\0"}, faulty])
    (bucket,) = trends(engine, "s", Span(0, DAY), 2)["buckets"]
    assert bucket["values"] == {"hr": [70, 70, 70], "rr": [10, 15, 20], "core_c": [38, 38, 38]}
    assert (bucket["faults"], bucket["estimated"], bucket["state"]) == ({"hr": "noisy"}, ["core_c"], None)


@pytest.mark.parametrize(("sources", "values"), [(None, {}), ({"hr": "ecg", "rr": "band"}, {"rr": [0, 0, 0]})])
def test_a_strap_on_a_table_has_not_stopped_breathing(engine, sources, values):
    archive(engine, [{"t": 0, "rr": 0, "faults": {"hr": "leads_off"}, "sources": sources}])
    assert trends(engine, "s", Span(), 500)["buckets"][0]["values"] == values


def test_a_gap_shows_even_inside_a_bucket(engine):
    archive(engine, [{"t": t, "hr": 70} for t in (100, 102, 160, 162)], [(118, "black"), (178, "black")])
    assert trends(engine, "s", Span(0, 300), 500)["gaps"] == [(102, 160), (162, 300)]
    assert trends(engine, "s", Span(0, DAY), 10)["gaps"] == [(102, 118), (162, DAY)]


def test_an_empty_span_still_tells_where_the_record_is(engine):
    archive(engine, [{"t": 100}, {"t": 200}])
    found = trends(engine, "s", Span(1000, 2000), 500)
    assert (found["first"], found["last"], found["buckets"], found["gaps"]) == (100, 200, [], [(1000, 2000)])
    assert trends(engine, "nobody", Span(), 500)["last"] is None


@given(st.dictionaries(st.floats(0, DAY), st.integers(0, 300), min_size=1), st.integers(2, 50))
def test_each_bucket_has_the_extremes_of_its_readings(engine, rates, most):
    archive(engine, [{"t": t, "hr": hr} for t, hr in rates.items()])
    buckets = trends(engine, "s", Span(), most)["buckets"]
    held = [[hr for t, hr in rates.items() if bucket["first"] <= t <= bucket["last"]] for bucket in buckets]
    assert len(buckets) <= most
    assert sum(map(len, held)) == len(rates)
    assert [bucket["values"]["hr"][::2] for bucket in buckets] == [[min(each), max(each)] for each in held]
