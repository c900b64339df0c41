import http.server
import json
import threading

import pytest

from tests.support import wait_for
from tests.support.station import Station, free_port

pytestmark = pytest.mark.servers


@pytest.fixture
def webhook():
    """A receiver that fails its first request."""
    posts = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(503 if len(posts) == 1 else 204)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", free_port()), Receiver) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/", posts
        server.shutdown()


def alarms(station):
    return {(alarm["subject"] or alarm["title"], alarm["kind"]): alarm for alarm in station.get("/api/alarms")}


def test_alarms_survive_a_restart_and_a_wiped_redis_and_escalate_and_are_archived(tmp_path, webhook):
    url, posts = webhook
    with Station(tmp_path, "--webhook", url) as station:
        straps = station.straps("alpha")
        straps.wear(1, hr=0)
        straps.wear(2, rr=0)
        straps.wear(3)
        seen, ignored = ("alpha-1", "no_pulse"), ("alpha-2", "no_breathing")
        wait_for(lambda: {seen, ignored} <= alarms(station).keys())
        acknowledge = f"/api/alarms/{alarms(station)[seen]['id']}/acknowledge"
        assert [station.request("POST", acknowledge, role).status_code for role in ("viewer", "medic")] == [403, 200]
        straps.lose(3)  # after a slow restart its readings would end a silence, which rightly brings a wearer back
        for path in ("alpha-1/take", "alpha-3/stand-down"):
            station.request("POST", f"/api/subjects/{path}", "medic").raise_for_status()
        straps.lose(2)
        before = alarms(station)

        with station.frozen("dispatch"):
            station.redis().flushall()
            station.kill("dispatch")
        after = wait_for(lambda: alarms(station))
        assert [(after[key]["id"], after[key]["status"]) for key in (seen, ignored)] == [
            (before[seen]["id"], "acknowledged"),
            (before[ignored]["id"], "open"),
        ]
        assert (station.shown("alpha-1")["taken_by"], station.shown("alpha-3")) == ("medic", {})
        assert [one["subject"] for one in station.get("/api/stood-down")] == ["alpha-3"]
        assert station.shown("alpha-2"), "a silent casualty must stay on the board"

        wait_for(lambda: [post["kind"] for post in posts].count("no_breathing") == 2)
        assert "alpha-1" not in [post["subject"] for post in posts]
        wait_for(lambda: "taken" in [event["event"] for event in station.archived("alpha-1", "events")])
        archived = [
            (event["event"], event["by"])
            for event in station.archived("alpha-1", "events")
            if event["kind"] in (None, "no_pulse")
        ]
        assert archived == [("raised", None), ("acknowledged", "medic"), ("taken", "medic")]


def test_a_frozen_archive_and_a_dead_gateway_are_one_system_alarm_each(own_station):
    station, straps = own_station, own_station.straps("alpha")
    straps.wear(1)
    wait_for(lambda: station.shown("alpha-1"))
    # A reading can overtake the first heartbeat, and a gateway without one is missed only much later.
    wait_for(lambda: station.get("/api/network")["gateways"][0]["counts"] is not None)
    straps.process.kill()
    with station.frozen("archive"):
        wait_for(lambda: {("Archive", "system"), ("Gateway alpha", "system")} <= alarms(station).keys())
    assert wait_for(lambda: alarms(station).get(("alpha-1", "no_signal")))["status"] == "held"
    wait_for(lambda: ("Archive", "system") not in alarms(station))
