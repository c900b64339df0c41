import math
import time

import pytest
from playwright.sync_api import expect

from tests.support import wait_for
from tests.system.test_board import HIGH, hears, listen

pytestmark = pytest.mark.servers


def raised(station, client, subject, **fields):
    """Reports no pulse from now on, and waits for that alarm. A silence after it would be a high alarm of its own."""
    client.wear(subject, hr=0, **fields)
    return wait_for(
        lambda: [a for a in station.get("/api/alarms") if (a["subject"], a["kind"]) == (subject, "no_pulse")]
    )[0]


def archived(station, subject, what):
    return wait_for(lambda: [one for one in station.archived(subject, "events") if one["event"] == what])[0]


def test_a_replay_shows_the_past_and_leaves_live_alarms_alone(station, open_page):
    client = station.client("past")
    start = client.wear("ex-1", exercise=True)["t"]
    wait_for(lambda: station.shown("ex-1"))
    client.wear("real-1")
    alarm = raised(station, client, "ex-1", exercise=True)
    sounded = archived(station, "ex-1", "raised")
    page = open_page(station)
    expect(page.locator("#bar")).to_contain_text("EXERCISE ex-1: No pulse")
    expect(page.locator(".alarm-row[data-subject=ex-1]")).to_contain_text("EXERCISE")
    for kind, subject in (("real", "real-1"), ("exercise", "ex-1")):
        page.click(f"[data-filter={kind}]")
        expect(page.locator(".tile-name")).to_have_text([subject])

    station.request("POST", f"/api/alarms/{alarm['id']}/acknowledge", "medic")
    card = {"id": "tq", "event": "treatment", "details": {"what": "tourniquet", "limb": "left_leg"}}
    station.request("POST", "/api/subjects/ex-1/record", "medic", json=card).raise_for_status()
    assert all(archived(station, "ex-1", what)["exercise"] for what in ("raised", "acknowledged", "treatment"))
    assert station.get("/api/handover/ex-1")["text"].startswith("EXERCISE")
    end = time.time()
    then = station.request("GET", "/api/replay", "viewer", params={"at": sounded["t"]}).json()
    assert [(one["title"], one["status"]) for one in then["alarms"] if one["id"] == alarm["id"]] == [
        ("No pulse", "open")
    ]

    page.route("**/api/replay?*", lambda _: None)  # unanswered, or this short period could play out before the pause
    page.goto(f"{station.board_url}/#/replay?start={start}&end={end}")
    replay, tile = page.locator(".replay"), page.locator(".replay .tile[data-subject=ex-1]")
    expect(replay).to_contain_text("REPLAY")
    page.get_by_role("button", name="Pause", exact=True).click()
    page.unroute("**/api/replay?*")
    listen(page)
    page.get_by_label("Seek").fill("0")
    expect(tile.locator(".tile-hr")).to_have_text("72")
    expect(replay.locator(".alarm-row")).to_have_count(0)
    page.get_by_label("Seek").fill(str(math.ceil(end - start)))
    expect(replay.locator(".alarm-row[data-subject=ex-1]")).to_contain_text("No pulse")
    expect(tile).to_contain_text("TQ 0h00")
    page.get_by_label("Seek").fill("0")
    expect(replay.locator(".alarm-row")).to_have_count(0)
    page.get_by_label("Speed").select_option("30")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(tile).to_contain_text("TQ 0h00")
    expect(replay.locator(".alarm-row button, .board a[href]")).to_have_count(0)

    assert HIGH not in page.evaluate("window.bursts")
    raised(station, client, "ex-2", exercise=True)  # it has waited longer, yet the real one takes the bar
    raised(station, client, "real-1")
    expect(page.locator("#bar")).to_contain_text("real-1: No pulse")
    expect(replay.locator(".alarm-row[data-subject=real-1][data-priority=high]")).to_have_count(0)
    hears(page, HIGH)
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request.url))
    for key in "atcs":
        tile.press(key)
    page.locator("#bar").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#bar .bar-headline")).to_contain_text("EXERCISE ex-2")
    assert [url.partition("/api/")[2] for url in posts] == ["subjects/real-1/acknowledge"]


def test_a_viewer_finds_replay_and_is_told_of_a_wrong_period(station, open_page):
    page = open_page(station, "viewer")
    page.get_by_role("link", name="Replay").click()
    expect(page.locator(".replay")).to_contain_text("Nobody was on the board at this moment.")
    page.goto(f"{station.board_url}/#/replay?start=soon")
    expect(page.locator(".replay-problem")).to_contain_text("A period needs a start in the past")
