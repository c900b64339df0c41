import time

import pytest
from playwright.sync_api import expect

from tests.support import ROOT, wait_for
from tests.support.station import Station

pytestmark = pytest.mark.servers

STRICT = 'name = "strict"\nextends = "cold-weather"\n[parameters.hr]\nnormal = [50, 100]\n[alarms.hr_high]\ndelay_s = 1'
# A notice goes after a few seconds, so the page keeps its words.
KEEP_NOTICE = """() => new MutationObserver(() => {
  window.noticed = document.querySelector(".notice")?.textContent ?? window.noticed;
}).observe(document.body, {childList: true, subtree: true})"""


def store(page, text):
    page.get_by_label("Or its text").fill(text)
    page.get_by_role("button", name="Check and store").click()


def test_rules_change_while_the_station_runs(tmp_path, open_page):
    with Station(tmp_path, "--rules", str(ROOT / "examples/cold-weather.toml")) as station:
        straps = station.straps("g")
        straps.wear(1, hr=120)
        subject = wait_for(lambda: station.get("/api/subjects"))[0]["subject"]

        def assessed():
            row = station.shown(subject)
            return row.get("rule_set"), row.get("state")

        assert assessed() == ("cold-weather", "green")
        admin = open_page(station, "admin")
        admin.get_by_role("link", name="Rules").click()
        store(admin, STRICT)
        expect(admin.get_by_role("button", name="Remove strict")).to_be_visible()

        medic = open_page(station)
        medic.goto(f"{station.board_url}/#/subject/{subject}")
        panel = medic.locator(".subject-rules")
        panel.get_by_text("Change rules").click()
        panel.get_by_label("heart-failure").check()
        expect(panel.locator(".rules-opinions")).to_contain_text("Under heart-failureABNORMAL")
        assert assessed() == ("cold-weather", "green")
        panel.get_by_label("Primary set").select_option("strict")
        panel.get_by_role("button", name="Use").click()
        wait_for(lambda: assessed() == ("strict", "yellow"))
        wait_for(lambda: "hr_high" in [alarm["kind"] for alarm in station.get("/api/alarms")])

        store(admin, STRICT.replace("normal", "normla"))
        expect(admin.locator(".rules-problem")).to_contain_text("did you mean 'normal'")
        assert station.request("DELETE", "/api/rules/strict").status_code == 400
        assert station.request("POST", "/api/rules", "medic", json={}).status_code == 403
        medic.evaluate(KEEP_NOTICE)
        panel.get_by_role("button", name="Narrow to their baseline").click()
        wait_for(lambda: "needs 10 min of settled rest" in medic.evaluate("window.noticed ?? ''"))

        panel.get_by_label("Heart rate, high").fill("130")
        panel.get_by_role("button", name="Set Heart rate").click()
        wait_for(lambda: assessed() == ("strict", "green"))
        wait_for(lambda: station.get(f"/api/subjects/{subject}/rules")["confirmed"])

        cuff = {"id": "cuff-0001-for-rules", "event": "vitals", "details": {"sys": 80}}
        station.request("POST", f"/api/subjects/{subject}/record", "medic", json=cuff).raise_for_status()
        wait_for(lambda: "shock" in [indicator["name"] for indicator in station.shown(subject)["indicators"]])

        # With dispatch frozen, only its checkpoint can tell a new assessor which rules apply.
        wait_for(lambda: any(b'"limits"' in v for v in station.redis().hvals("lifesigns:assessor")))
        version = station.get(f"/api/subjects/{subject}/rules")["version"]
        with station.frozen("dispatch"):
            station.kill("assessor")
            after = time.time() + 0.5
            later = wait_for(lambda: station.archived(subject, "assessments", start=after))
        assert {assessment["rule_version"] for assessment in later} == {version}

        client = station.client("c")
        now = time.time()
        rest = [{"subject": "R", "t": now - t, "hr": 66, "rr": 14, "activity": "none"} for t in range(800, 20, -2)]
        client.publish({"items": rest})
        wait_for(lambda: len(station.archived("R")) == len(rest))
        client.wear("R")
        wait_for(lambda: station.shown("R"))
        narrowed = station.request("POST", "/api/subjects/R/rules/baseline", "medic").json()
        assert narrowed["parameters"][0]["normal"] == [46, 86]
