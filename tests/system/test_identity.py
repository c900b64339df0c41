import pytest
from playwright.sync_api import expect

from tests.support import wait_for

pytestmark = pytest.mark.servers


def test_straps_are_listed_moved_merged_and_named(station, open_page):
    def ask(method, path, role="medic", **body):
        answer = station.request(method, f"/api/{path}", role, json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def rates(subject):
        return {reading["hr"] for reading in station.archived(subject)}

    def gateway():
        return station.get("/api/network")["gateways"][0]

    straps = station.straps("alpha")
    for subject, strap in (("a", {"gateway": "alpha", "sensor_id": 1}), ("b", {}), ("c", {})):
        ask("PUT", f"roster/{subject}", "admin", name=subject.upper(), **strap)
    wait_for(lambda: gateway()["attach"]["state"] == "confirmed")
    straps.wear(1, hr=70)
    straps.wear(7, hr=0, rr=0)
    wait_for(lambda: station.shown("alpha-7").get("alarm") and rates("a"))
    assert station.shown("alpha-7")["unassigned"]
    assert not station.shown("a")["unassigned"]

    ask("POST", "subjects/a/move-strap", to="b")
    wait_for(lambda: station.shown("b"))
    straps.wear(1, hr=80)
    wait_for(lambda: 80 in rates("b") and not station.shown("a"))
    assert rates("a") == {70}

    ask("POST", "subjects/alpha-7/take")
    alarms = {alarm["id"] for alarm in station.get("/api/alarms") if alarm["subject"] == "alpha-7"}
    assert station.request("POST", "/api/subjects/alpha-7/merge", json={"into": "b"}).status_code == 400
    page = open_page(station)
    page.goto(f"{station.board_url}/#/subject/alpha-7")
    page.get_by_role("button", name="Merge into").click()
    page.get_by_role("dialog").get_by_role("combobox").select_option("c")
    page.get_by_role("button", name="Merge", exact=True).click()
    expect(page.locator(".identity")).to_contain_text("Was alpha-7")
    assert (station.shown("c")["taken_by"], station.shown("alpha-7")) == ("medic", {})
    assert alarms <= {alarm["id"] for alarm in station.get("/api/alarms") if alarm["subject"] == "c"}
    first = station.archived("alpha-7")[0]["t"]
    wait_for(lambda: {r.get("recorded_as") for r in station.archived("c")} == {"alpha-7", None})
    assert "taken" in [event["event"] for event in station.archived("c", "events")]

    ask("POST", f"merges/{station.get('/api/subjects/c/identity')['merges'][0]['id']}/undo")
    wait_for(lambda: gateway()["attach"]["state"] == "confirmed" and not rates("c"))
    assert (station.shown("alpha-7")["taken_by"], station.shown("c")) == ("medic", {})
    named = ask("POST", "subjects/alpha-7/name", name="Casualty 1")["subject"]
    assert station.shown(named)["name"] == "Casualty 1"
    wait_for(lambda: [reading["t"] for reading in station.archived(named)][:1] == [first])

    wait_for(lambda: gateway()["attach"]["state"] == "confirmed" and not station.shown("alpha-7"))
    note = {"event": "note", "details": {"text": "from a phone that was out of contact"}}
    for late in ({"id": "one", "seen_t": first}, {"id": "two"}) * 2:
        ask("POST", "subjects/alpha-7/record", **note, **late)
    assert [entry["id"] for entry in station.get(f"/api/subjects/{named}/record")["entries"]] == ["one", "two"]

    ask("POST", f"subjects/{named}/move-strap", to="a")
    ask("PUT", "network/gateways/alpha/straps", "admin", ignore_others=True)
    wait_for(lambda: gateway()["attach"]["state"] == "confirmed")
    straps.wear(9)
    wait_for(lambda: gateway()["counts"].get("packets ignored", 0) > 8)
    assert not station.shown("alpha-9")
    assert station.shown(named)["casualty"]
