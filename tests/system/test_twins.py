"""Two real stations: paired, split, and one of them lost."""

import contextlib
from collections import Counter

from playwright.sync_api import expect

from lifesigns.common.twins import Twins
from tests.support import run, wait_for
from tests.support.station import Station


def alarms(station, subject):
    return {alarm["title"]: alarm for alarm in station.get("/api/alarms") if alarm["subject"] == subject}


def actions(station, subject):
    events = station.archived(subject, "events")
    return Counter(event["event"] for event in events if event["by"] and event["event"] != "silenced")


def do(station, path, method="POST", **body):
    station.request(method, path, json=body).raise_for_status()


def refusal(*arguments):
    done = run(*arguments)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    return done.stderr


def test_twins_share_what_people_do_outlive_each_other_and_catch_up(tmp_path, open_page):
    for name in "ab":
        (tmp_path / name).mkdir()
    with contextlib.ExitStack() as running:
        a = running.enter_context(Station(tmp_path / "a"))
        before = a.client("radio").report("early")
        do(a, "/api/roster/ann", "PUT", name="Ann Ash")
        b = running.enter_context(Station(tmp_path / "b"))

        invitation = run("pair", "--name", "north", "--data", a.data).stdout.strip()
        assert "its own invitation" in refusal("pair", invitation, "--data", a.data)
        assert "Paired with north" in run("pair", invitation, "--name", "south", "--data", b.data).stderr
        assert "has been used" in refusal("pair", invitation, "--data", b.data)
        assert b.board_url in run("twins", "--data", a.data).stdout
        wait_for(lambda: [person["name"] for person in b.get("/api/roster")] == ["Ann Ash"])

        # A twin is not a person, and a person is not a twin.
        twin = {"Authorization": f"Bearer {Twins(b.data).credential(Twins(a.data).own())}"}
        assert a.request("GET", "/api/subjects", headers=twin).status_code == 401
        for url in ("/twin/news", "/twin/archive/survey", f"{a.archive_url}/twin/archive/rows"):
            assert a.request("POST", url, json={}).status_code == 401

        # One gateway sends to both, each alarms by itself, and one acknowledgement silences both.
        straps = a.straps("alpha", "--to", b.enroll("alpha"))
        straps.wear(1, hr=0, rr=0, activity="none", posture="supine")
        wait_for(lambda: all("No pulse" in alarms(one, "alpha-1") for one in (a, b)))
        do(a, f"/api/alarms/{alarms(a, 'alpha-1')['No pulse']['id']}/acknowledge")
        do(b, "/api/subjects/alpha-1/take")
        wait_for(lambda: alarms(b, "alpha-1")["No pulse"]["status"] == "acknowledged")
        wait_for(lambda: a.shown("alpha-1")["taken_by"] == "admin")

        # One dies. The medic carries on at the other, without a token of its own.
        page = open_page(a, name="Kim")
        page.goto(f"{a.board_url}/#/network")
        expect(page.locator(f'[data-key="{b.board_url}"]')).to_contain_text("WORKING")
        wait_for(lambda: "Kim" in Twins(b.data).note(Twins(a.data).id, "guests"))
        expect(page.locator("#twins")).to_be_hidden()
        with b.frozen("dispatch"):
            do(a, "/api/subjects/alpha-1/record", id="at-north", event="triage", details={"category": "immediate"})
            a.stop()
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Go to south").click()
        there = opened.value
        there.get_by_role("button", name="Carry on at this station").click()
        expect(there.locator("#me")).to_contain_text("Kim")
        assert there.evaluate("fetch('/api/subjects/alpha-1/take', {method: 'POST'}).then((answer) => answer.ok)")
        do(b, "/api/roster/bob", "PUT", name="Bob Birch")
        missed = b.client("radio").report("meanwhile")
        wait_for(lambda: "does not answer" in alarms(b, None).get("Twin north is lost", {}).get("reason", ""))

        a.start()
        done = Counter(acknowledged=1, taken=2, triage=1)
        for station in (a, b):
            wait_for(lambda one=station: actions(one, "alpha-1") == done)
            # The archives catch up by themselves, and can be ahead of the boards.
            wait_for(
                lambda one=station: [person["name"] for person in one.get("/api/roster")] == ["Ann Ash", "Bob Birch"]
            )
            wait_for(
                lambda one=station: one.shown("alpha-1").items() >= {"taken_by": "Kim", "triage": "immediate"}.items()
            )
        for station, reading in ((b, before), (a, missed)):
            subject = reading["subject"]
            wait_for(lambda one=station, name=subject: one.archived(name, "assessments") and one.archived(name))
            assert [row["t"] for row in station.archived(subject)] == [reading["t"]]
            assert (station.shown(subject), alarms(station, subject)) == ({}, {})
        assert straps.finish() == 0
        assert len(a.archived("alpha-1")) == len(b.archived("alpha-1")) == len(straps.sent)

        assert "no twin" in refusal("unpair", "west", "--data", b.data)
        run("unpair", "north", "--data", b.data)
        wait_for(lambda: "refuses this station" in (a.get("/api/twins")[0]["problem"] or ""))
        assert b.get("/api/twins") == []
        expect(there.get_by_label("Token")).to_be_visible()
