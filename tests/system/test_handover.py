import re
import time

from playwright.sync_api import expect

from tests.support import wait_for

ENTRIES = [
    ("injury", {"mechanism": "gunshot", "region": "left_leg", "text": "<b>through</b> the thigh"}),
    ("injury", {"mechanism": "fall", "region": "head", "text": "cut above the eye"}),
    ("triage", {"category": "immediate"}),
    ("treatment", {"what": "tourniquet", "limb": "left_leg", "type": "windlass"}),
    ("treatment", {"what": "dressing", "text": "pressure dressing"}),
    ("vitals", {"hr": 124, "sys": 92, "dia": 60, "pain": 7}),
    ("avpu", {"level": "V"}),
    ("drug", {"name": "TXA", "amount": "2 g", "route": "IV"}),
    ("note", {"text": "Found in the ditch."}),
]


def test_a_casualty_is_handed_over_by_voice_on_paper_and_by_radio(station, open_page, tmp_path):
    client, page, began = station.client("handover"), open_page(station, name="Medic 1"), time.time()
    sensed = {"spo2": 94, "sys": 98, "dia": 62, "core_c": 37.2, "estimated": ["core_c"], "lat": 48.8582, "lon": 2.2945}
    for second in range(-40, 0, 2):
        client.report("Alpha 1", t=began + second, exercise=True, **sensed)
    client.wear("Alpha 1", exercise=True, **sensed)
    wait_for(lambda: station.shown("Alpha 1") and station.archived("Alpha 1"))
    for n, (event, details) in enumerate(ENTRIES):
        entry = {"id": f"e{n}", "event": event, "details": details}
        station.request("POST", "/api/subjects/Alpha 1/record", json=entry).raise_for_status()

    page.goto(f"{station.board_url}/#/subject/Alpha%201")
    panel = page.locator(".subject-handover")
    expect(panel).to_contain_text("I: Left leg, <b>through</b> the thigh.")
    panel.get_by_role("link", name="Card").click()
    sheet = page.locator(".card-sheet")
    expect(sheet.locator('[data-lane="hr"]')).to_be_visible()
    for words in ("EXERCISE", "☒ immediate", "☐ urgent", "☒ gunshot", "windlass, ON", "92/60", "37.2 est.", "UTC"):
        expect(sheet).to_contain_text(words)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper, path=tmp_path / f"{paper}.pdf"))) == 1
    page.route("**/api/archive/**", lambda route: route.abort())
    page.get_by_role("button", name="Update").click()
    expect(sheet).to_contain_text("No plot. The archive cannot be reached.")
    expect(sheet).to_contain_text("windlass, ON")

    page.goto(f"{station.board_url}/#/evacuation")
    text, precedence = page.locator(".evacuation-text"), page.get_by_label("Alpha 1: precedence")
    page.get_by_role("checkbox", name="Alpha 1").check()
    expect(text).to_contain_text("Line 1, pickup: 31U DQ 48251 11932")
    expect(text).to_contain_text("Line 6, security: NOT GIVEN")
    expect(precedence).to_contain_text("urgent (suggested)")
    page.route("**/record", lambda route: route.abort())
    precedence.select_option("urgent_surgical")
    expect(page.locator("#unsent")).to_contain_text("Alpha 1")
    page.unroute("**/record")
    expect(text).to_contain_text("1 B (urgent surgical)")
    page.get_by_label("2 Frequency").fill("38.90")
    page.get_by_role("button", name="P Possible").click()
    page.get_by_role("link", name="Board", exact=True).click()
    expect(page.locator(".tile").first).to_be_visible()
    page.go_back()
    expect(text).to_contain_text("P (possible enemy)")
    expect(page.get_by_role("button", name="P Possible")).to_have_attribute("aria-pressed", "true")
    with page.expect_request(lambda sent: sent.method == "POST" and sent.url.endswith("/evacuations")) as sent:
        page.get_by_role("button", name="Record request").click()
    expect(page.locator(".evacuation-earlier")).to_contain_text("Medic 1: Alpha 1")

    body = sent.value.post_data_json
    assert station.request("POST", "/api/evacuations", json=body).status_code == 200
    assert station.request("POST", "/api/evacuations", json=body | {"id": "e0"}).status_code == 409
    assert station.request("POST", "/api/evacuations", "viewer", json=body).status_code == 403
    (stored,) = station.get("/api/evacuations")
    assert stored["request"]["lat"] == 48.8582
    assert "EXERCISE MIST for Alpha 1" in stored["text"]
    page.reload()
    expect(page.get_by_label("2 Frequency")).to_have_value("38.90")
    expect(page.get_by_role("button", name="P Possible")).to_have_attribute("aria-pressed", "false")


def test_what_was_pretended_leaves_the_card_when_the_exercise_does(station, open_page):
    client, page = station.client("trainee"), open_page(station, name="Medic 1")
    client.report("Trainee 1", t=time.time() - 300, hr=157, exercise=True)
    client.wear("Trainee 1", exercise=True)
    wait_for(lambda: station.shown("Trainee 1"))
    entry = {"id": "pretended", "event": "treatment", "details": {"what": "tourniquet", "limb": "left_leg"}}
    station.request("POST", "/api/subjects/Trainee 1/record", json=entry).raise_for_status()
    page.goto(f"{station.board_url}/#/subject/Trainee%201")
    expect(page.locator(".record-tourniquets li")).to_have_count(1)

    client.wear("Trainee 1")
    expect(page.get_by_role("list", name="Entries")).to_contain_text("EXERCISE: not on the card")
    expect(page.locator(".record-tourniquets li")).to_have_count(0)
    assert station.shown("Trainee 1")["tourniquet_at"] is None
    real = station.request("POST", "/api/subjects/Trainee 1/record", json=entry | {"id": "real"}).json()
    assert not real["exercise"]
    expect(page.locator(".record-tourniquets li")).to_have_count(1)
    wait_for(lambda: sum(not row.get("exercise") for row in station.archived("Trainee 1")) > 6)
    page.locator(".subject-handover").get_by_role("link", name="Card").click()
    expect(page.locator('.card-sheet [data-lane="hr"]')).to_be_visible()
    expect(page.locator(".card-signs")).not_to_contain_text("157")
