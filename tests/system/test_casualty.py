import re
import time

from playwright.sync_api import expect

from tests.support import wait_for

PHONE = {"viewport": {"width": 390, "height": 800}}


def fill_in(page, button, *choices, typed=None, within=None, finish="Save"):
    if button:
        (within or page).get_by_role("button", name=button, exact=True).click()
    form = page.get_by_role("dialog")
    for choice in choices:
        form.get_by_label(choice, exact=True).check()
    for label, value in (typed or {}).items():
        form.get_by_label(label).fill(value)
    form.get_by_role("button", name=finish, exact=True).click()


def entries(station, subject):
    return station.get(f"/api/subjects/{subject}/record")["entries"]


def test_one_casualty_from_the_alarm_to_the_printed_card(station, open_page):
    began = time.time()
    station.straps("alpha").wear(1, rr=0)
    page = open_page(station, name="Medic 1", **PHONE)
    page.locator(".alarm-row a", has_text="alpha-1").click()
    panel, unsent = page.get_by_role("region", name="Record", exact=True), page.locator("#unsent")
    fill_in(page, "Triage", "Immediate", within=panel)
    fill_in(page, "Injury", "Gunshot", "Left leg", typed={"Minutes ago": "130", "Description": "<b>thigh</b>"})
    fill_in(page, "Vitals", typed={"Pulse": "182"})
    fill_in(page, "Correct", typed={"Pulse": "128"}, within=panel.locator("li", has_text="Pulse 182"))
    expect(panel.locator("s")).to_have_text("Pulse 182 /min")

    with station.frozen("dispatch"):
        fill_in(page, "Tourniquet", "Left leg", typed={"Minutes ago": "125"})
        made = time.time()
        expect(unsent).to_contain_text(re.compile("UNSENT.*Tourniquet, left leg"))
        page.evaluate("location.hash = '#/medic'")
        expect(unsent).to_be_visible()
    expect(unsent).to_be_hidden()
    tile = page.locator(".tile[data-subject='alpha-1']")
    expect(tile).to_contain_text(re.compile(r"IMMEDIATE.*TQ 2h0\d !!"))
    tile.click()
    expect(panel.locator("[data-urgent]").get_by_role("timer")).to_contain_text("2:0")

    page.evaluate("location.hash = '#/card/alpha-1'")
    expect(page.locator(".card-sheet")).to_contain_text("<b>thigh</b>")
    page.emulate_media(media="print")
    printed = page.locator("#page").inner_text().lower()
    assert [word for word in ("immediate", "gunshot", "left leg", "128", "medic 1") if word not in printed] == []
    assert page.pdf().startswith(b"%PDF")

    entered = entries(station, "alpha-1")
    assert [entry["event"] for entry in entered] == ["triage", "injury", "vitals", "vitals", "treatment"]
    assert began <= entered[-1]["details"]["at"] + 125 * 60 <= made + 1

    def archived():
        return {event["id"]: event for event in station.archived("alpha-1", "events")}

    wait_for(lambda: {entry["id"] for entry in entered} <= archived().keys())
    for entry in entered:
        kept = archived()[entry["id"]]
        assert (kept["by"], kept["details"]) == ("Medic 1", entry["details"])
        assert abs(kept["t"] - entry["t"]) < 0.01


def test_an_unsent_entry_waits_for_its_author_and_a_refused_one_is_kept(station, open_page):
    page = open_page(station, name="Medic 1", **PHONE)
    unsent = page.locator("#unsent")
    page.route("**/record", lambda route: route.abort())
    page.get_by_role("button", name="Add a casualty").click()
    page.get_by_role("button", name="Unidentified").click()
    fill_in(page, None, "Delayed")
    page.wait_for_url("**/#/subject/casualty-*")
    subject = page.url.rsplit("/", 1)[1]
    page.reload()
    expect(unsent).to_contain_text("Triage: delayed")

    page.goto(f"{station.board_url}/signin?token={station.token('medic', 'Medic 2')}")
    page.unroute("**/record")
    expect(unsent).to_contain_text("Waits for Medic 1")
    assert entries(station, subject) == []
    page.goto(f"{station.board_url}/signin?token={station.token('medic', 'Medic 1')}")
    expect(page.get_by_role("region", name="Casualties with no strap")).to_contain_text("DELAYED")
    assert [entry["by"] for entry in wait_for(lambda: entries(station, subject))] == ["Medic 1"]

    page.evaluate("s => import('/static/lib/unsent.js').then(m => m.enter(s, 'vitals', {hr: 900, at: 1}))", subject)
    expect(unsent).to_contain_text("Refused: hr")
    page.reload()
    fill_in(page, "Edit", typed={"Pulse": "90"})
    assert wait_for(lambda: entries(station, subject)[1:])[0]["details"] == {"hr": 90, "at": 1}
    expect(unsent).to_be_hidden()


def test_an_entry_is_stored_once_and_only_as_it_was_first_sent(station):
    def post(role="medic", subject="walker", **changes):
        body = {"id": "one", "event": "triage", "details": {"category": "minimal"}} | changes
        return station.request("POST", f"/api/subjects/{subject}/record", role, json=body).status_code

    assert [post("viewer"), post(by="Medic 2"), post(), post()] == [403, 403, 200, 200]
    assert [post(details={"category": "dead"}), post(subject="another"), post("admin")] == [409] * 3
    assert post(id="two", subject="another", event="withdrawn", details={"corrects": "one"}) == 400
    assert post(id="two", details={"category": "minimal", "at": time.time() + 3600}) == 400
    assert post(id="two", subject="x" * 65) == 422
    assert len(entries(station, "walker")) == 1
    assert post(id="late", subject="trainee", exercise=True) == 200
    assert station.get("/api/subjects/trainee/record")["entries"][0]["exercise"]
    listed = next(row for row in station.get("/api/casualties") if row["subject"] == "walker")
    assert (listed["triage"], listed["monitored"], listed["lat"]) == ("minimal", False, None)
