import itertools
import re

import pytest

from lifesigns.archive import rows, tables
from lifesigns.archive.moment import moment
from lifesigns.archive.review.findings import review, runs
from lifesigns.archive.review.plot import shown, state_spans
from lifesigns.archive.review.report import report
from lifesigns.common.assessment import Assessment
from lifesigns.common.event import Event
from lifesigns.common.reading import Reading
from tests.support import run
from tests.support.postgres import open_archive

T = 1_700_000_000
_IDS = itertools.count()


def event(t, subject, what, **fields):
    return Event(id=f"e{next(_IDS)}", t=T + t, subject=subject, event=what, exercise=True, **fields)


def mark(t, what, name="r1", **details):
    return event(t, None, f"exercise_{what}", details={"run": name, "scenario": "drill", "seed": 1} | details)


def truth(t, subject, kind, **details):
    return event(t, subject, "truth", kind=kind, details={"run": "r1"} | details)


def hurt(t, subject, text="Bleeding"):
    vitals = {"hr": 130, "rr": 28, "needs_help": True, "condition": "class III shock"}
    return [truth(t, subject, "injured", text=text), truth(t + 4, subject, "vitals", **vitals)]


def alarm(t, subject, what, kind="hr_high", priority="medium", **fields):
    return event(t, subject, what, kind=kind, priority=priority, alarm=f"{subject}{kind}", reason="Fast", **fields)


def found(*events):
    every = sorted([mark(0, "started", subjects=["a", "b"]), *events, mark(600, "ended")], key=lambda one: one.t)
    (played,) = runs(one for one in every if one.subject is None)
    return review(played, played.end, every)


def page(findings):
    return "".join(report(findings, lambda *_: shown([], [])))


def test_delays_count_from_the_injury_and_leave_out_pauses():
    tourniquet = event(300, "a", "treatment", by="Kim", details={"what": "tourniquet", "at": T + 101})
    findings = found(
        *hurt(100, "a"),
        alarm(110, "a", "raised", "sensor", "low"),
        alarm(130, "a", "raised"),
        mark(140, "paused"),
        mark(200, "resumed"),
        alarm(205, "a", "acknowledged", by="Kim"),
        tourniquet,
        truth(590, "a", "vitals", condition="recovering"),
    )
    assert "alarm after 0:30, acknowledgement after 0:45, treatment after 2:20" in page(findings)
    assert (findings.casualties[0].outcome, findings.false, len(findings.equipment)) == ("recovering", [], 1)


def test_a_withdrawn_treatment_is_none():
    given = event(200, "a", "treatment", by="Kim", clock=1, details={"what": "tourniquet"})
    withdrawn = event(210, "a", "withdrawn", by="Kim", clock=2, details={"corrects": given.id})
    assert found(*hurt(100, "a"), given, withdrawn).casualties[0].treated_at is None


def test_false_held_and_missed():
    findings = found(
        alarm(10, "a", "raised", "rr_high"),
        alarm(20, "a", "cleared", "rr_high"),
        alarm(30, "b", "held"),
        alarm(50, "b", "cleared"),
        *hurt(100, "a"),
        alarm(120, "a", "held"),
        alarm(130, "a", "raised", "no_signal"),
        alarm(140, "someone real", "raised"),
    )
    assert [(one.subject, one.kind) for one in findings.false] == [("a", "rr_high")]
    assert [(one.then, one.needed_help) for one in findings.held] == [("ended unheard", False), ("still held", True)]
    assert findings.casualties[0].missed
    assert "someone real" not in page(findings)


def test_an_alarm_that_already_stands_at_the_injury_is_no_miss():
    (casualty,) = found(alarm(90, "a", "raised"), *hurt(100, "a")).casualties
    assert (casualty.missed, casualty.alarm_at) == (False, T + 100)


def test_the_plot_shows_a_silence_that_a_backlog_later_filled():
    states = [{"t": t, "state": "green", "history": 10 < t < 60} for t in range(0, 70, 2)]
    seen = shown([{"t": t, "hr": 70} for t in range(0, 70, 2)], states)
    assert state_spans(seen.assessments, 70) == [(0, 26, "green"), (26, 60, "black"), (60, 70, "green")]
    assert len(seen.readings) == 11


def test_text_stays_text_and_nothing_is_fetched():
    text = '<script src="x">'
    html = page(
        found(*hurt(100, "a", text), alarm(120, "a", "raised", text), alarm(130, "a", "acknowledged", text, by=text))
    )
    assert "<script" not in html.lower()
    assert "&lt;script" in html
    assert re.findall(r'href="[^#]|url\(|https?:', html) == []


@pytest.mark.parametrize(("chosen", "expected"), [((), "run r2"), (("r1",), "run r1")])
def test_the_command_reviews_the_latest_run_or_a_named_one(tmp_path, chosen, expected):
    events = [mark(0, "started", subjects=["a"]), mark(9, "ended"), mark(20, "started", "r2", subjects=["a"])]
    with open_archive(tmp_path).begin() as connection:
        connection.execute(tables.events.insert(), [rows.event_row(one, T, lambda *_: 1) for one in events])
    assert run("review", *chosen, "--data", tmp_path, "--out", tmp_path / "r.html").returncode == 0
    html = (tmp_path / "r.html").read_text()
    assert (expected in html, "no recorded end" in html) == (True, not chosen)


def test_a_replayed_call_sign_leaves_with_its_exercise_and_returns_with_a_blank_card(tmp_path):
    events = [mark(0, "started", subjects=["a"]), event(5, "a", "triage"), mark(9, "ended")]
    events.append(mark(20, "started", "r2", subjects=["a"]))
    engine, one = open_archive(tmp_path), lambda *_: 1
    with engine.begin() as connection:
        connection.execute(tables.subjects.insert(), {"id": 1, "text": "a"})
        connection.execute(tables.phrases.insert(), {"id": 1, "text": "{}"})
        connection.execute(tables.events.insert(), [rows.event_row(each, T, one) for each in events])
        for t in (2, 22):
            both = {"subject": "a", "t": T + t, "exercise": True}
            state = Assessment(**both, state="green", reasons=(), rule_set="r", rule_version="1")
            connection.execute(
                tables.readings.insert(), rows.reading_row(Reading(**both), rows.Arrival("g", 0, 0), one)
            )
            connection.execute(tables.assessments.insert(), rows.assessment_row(state, False, one))
    moments = [moment(engine, T + t) for t in (1, 6, 10, 23)]
    assert [(len(then["subjects"]), len(then["events"])) for then in moments] == [(0, 0), (1, 1), (0, 0), (1, 0)]


def test_the_command_makes_no_archive_in_a_wrong_folder(tmp_path):
    done = run("review", "--data", tmp_path, "--out", tmp_path / "r.html")
    assert (done.returncode, "holds no archive" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])
