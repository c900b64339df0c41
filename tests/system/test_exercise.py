import subprocess

import pytest
from playwright.sync_api import expect

from tests.support import LIFESIGNS, run, wait_for
from tests.support.station import is_alive
from tests.system.test_casualty import fill_in

pytestmark = pytest.mark.servers

TWO_BLEEDS = b"""
duration = "9 min"
pace = 6
units = [{ name = "red", size = 2 }]
events = [{ at = "2 s", who = "red", injury = "bleeding", region = "left leg" }]
"""
SAVED, LEFT = "ex-red-01", "ex-red-02"


def playing(station):
    return next(iter((station.get("/api/exercise") or {}).get("runs", [])), {})


def truth(station, subject):
    return next((one for one in playing(station).get("truths", []) if one["subject"] == subject), {})


def upload(page, content):
    page.get_by_label("Scenario file").set_input_files(
        {"name": "two.toml", "mimeType": "text/plain", "buffer": content}
    )
    page.get_by_role("button", name="Start exercise").click()


def test_the_same_bleed_ends_in_recovery_with_a_tourniquet_and_in_arrest_without(station, open_page):
    station.straps("real").wear(1, rr=0)
    controller, trainee = open_page(station, "admin"), open_page(station, "medic")
    controller.get_by_role("link", name="Exercise", exact=True).click()
    upload(controller, TWO_BLEEDS.replace(b"size", b"sise"))
    expect(controller.get_by_role("alert").filter(has_text="two.toml")).to_contain_text("sise")
    upload(controller, TWO_BLEEDS)
    wait_for(lambda: truth(station, SAVED).get("blood_lost", 0) >= 0.15)

    # At once and not by the page, so that a slow machine is not a slow medic.
    station.request("POST", f"/api/exercise/{playing(station)['run']}", json={"do": "pause"}).raise_for_status()
    tile = trainee.locator(f".tile[data-subject='{SAVED}']")
    expect(tile).to_contain_text("PAUSED")
    tile.click()
    fill_in(trainee, "Tourniquet", "Left leg")
    wait_for(lambda: station.get(f"/api/subjects/{SAVED}/record")["entries"])
    controller.get_by_role("button", name="Resume").click()

    saved, left = (controller.locator(f"tr[data-key='{subject}']") for subject in (SAVED, LEFT))
    expect(saved).to_contain_text("recovering")
    expect(left.locator("[data-label='Truth'] b")).to_have_text("arrest")
    expect(left.locator("[data-label='The board shows']")).to_contain_text("CRITICAL HR 0")
    expect(saved).to_contain_text("recovering")
    assert station.shown(SAVED)["hr"] > 60
    assert (station.shown(SAVED)["unit"], station.shown(SAVED)["exercise"]) == ("red", True)
    assert [one["kind"] for one in station.archived(SAVED, "events") if one["kind"] == "treated"] == ["treated"]

    controller.get_by_role("button", name=f"Inject: {SAVED}").click()
    controller.get_by_role("button", name="Cause fault").click()
    expect(saved).to_contain_text("strap off")
    controller.get_by_role("button", name="Pause", exact=True).click()
    wait_for(lambda: playing(station)["phase"] == "paused")

    controller.get_by_role("button", name="End", exact=True).click()
    controller.get_by_role("dialog").get_by_role("button", name="End").click()
    wait_for(lambda: not station.get("/api/exercise")["busy"] and not playing(station))
    assert [row["subject"] for row in station.get("/api/subjects")] == ["real-1"]
    assert {alarm["subject"] for alarm in station.get("/api/alarms")} - {None} == {"real-1"}
    fill_in(trainee, "Triage", "Immediate")  # on a page that was left open
    (late,) = wait_for(lambda: [one for one in station.archived(SAVED, "events") if one["event"] == "triage"])
    assert late["exercise"]
    assert station.get(f"/api/subjects/{SAVED}/record")["entries"] == station.get("/api/casualties") == []
    with controller.expect_download() as review:
        controller.get_by_role("link", name="Review").click()
    assert LEFT in review.value.path().read_text()


def test_a_killed_simulator_leaves_no_gateway_and_can_be_ended_after_a_restart(station, tmp_path):
    (scenario := tmp_path / "s.toml").write_text('duration = "9 min"\nunits = [{name = "w", size = 2, waveforms = 1}]')
    command = ["simulate", str(scenario), "--to", station.enroll("terminal")]
    with subprocess.Popen([*LIFESIGNS, *command]) as simulator:
        try:
            wait_for(lambda: station.archived("ex-w-01", "waveforms"))
            assert "another exercise is playing" in run(*command).stderr
            listed = subprocess.check_output(["ps", "-A", "-o", "ppid=,pid="], text=True).splitlines()
            children = [pid for parent, pid in map(str.split, listed) if int(parent) == simulator.pid]
        finally:
            simulator.kill()
    assert len(children) == 2
    wait_for(lambda: not any(map(is_alive, children)))
    station.kill("dispatch")
    wait_for(lambda: playing(station).get("phase") == "lost")
    station.request("POST", f"/api/exercise/{playing(station)['run']}", json={"do": "end"}).raise_for_status()
    assert not any(row["exercise"] for row in station.get("/api/subjects"))


def test_a_gateway_cannot_put_other_events_in_the_archive(station):
    client, event = station.client("talker"), {"t": 1, "subject": "s", "exercise": True}
    items = [event | {"id": "1", "event": "acknowledged"}, event | {"id": "2", "event": "truth", "exercise": False}]
    client.publish({"items": [*items, event | {"id": "3", "event": "truth"}]}, "lifesigns/v1/main/talker/events")
    wait_for(lambda: station.archived("s", "events"))
    assert [one["id"] for one in station.archived("s", "events")] == ["talker/3"]
