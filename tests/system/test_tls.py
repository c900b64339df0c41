"""One station with TLS forced on loopback, as it runs on a real network. Clients trust only what it hands out."""

import json
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import httpx
import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from lifesigns.common import tls
from lifesigns.common.access import Access
from lifesigns.common.bus import BrokerAddress, Bus
from tests.support import run, wait_for
from tests.support.station import HEALTHY, Station, http_client

WEARER = "Okafor-Zawadi"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    station = Station(tmp_path_factory.mktemp("tls"), "--tls")
    station.token("admin")
    station.trust = ssl.create_default_context(cadata=run("certificate", "--data", station.data).stdout)
    station.trust.verify_flags |= ssl.VERIFY_X509_STRICT
    station.http = http_client(verify=station.trust)
    station.board_url, station.archive_url = (
        f"https://127.0.0.1:{p}" for p in (station.http_port, station.archive_port)
    )
    try:
        station.start()  # on its embedded servers whatever TEST_SERVERS says, since those are what it encrypts
        yield station
    finally:
        station.__exit__()


def figures(station, base):
    text = station.request("GET", f"{base}/metrics", "viewer").raise_for_status().text
    assert WEARER not in text
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {(sample.name.removeprefix("lifesigns_"), *sample.labels.values()): sample.value for sample in samples}


def status(station):
    done = run("status", "--data", station.data)
    return done.returncode, done.stdout


def test_a_reading_travels_encrypted_from_a_strap_to_a_phone(station, open_page, browser):
    straps = station.straps("alpha", "--subject", WEARER)
    straps.wear(1, hr=77)
    wait_for(lambda: station.archived(WEARER))
    assert '"hr":77' in station.request("GET", f"/api/archive/subjects/{WEARER}/readings").text
    assert (
        station.request("GET", f"{station.archive_url}/fhir/metadata").json()["implementation"]["url"][:6] == "https:"
    )
    for port in (station.http_port, station.archive_port):
        with pytest.raises(httpx.TransportError):
            station.http.get(f"http://127.0.0.1:{port}/healthz")

    board = open_page(station, "admin", ignore_https_errors=True)
    expect(board.get_by_text(WEARER).first).to_be_visible()
    (cookie,) = board.context.cookies()
    assert (cookie["secure"], cookie["httpOnly"], cookie["name"][:7]) == (True, True, "__Host-")
    link = station.request("POST", "/api/phone-code", json={"name": "Medic 2"}).json()["links"][0]["url"]
    with browser.new_context(ignore_https_errors=True) as context:
        (phone := context.new_page()).goto(link)
        offered = phone.get_by_role("link", name="certificate").get_attribute("href")
        assert station.http.get(station.board_url + offered).text == tls.authority(station.data).pem
        phone.get_by_role("button", name="Sign this phone in").click()
        phone.wait_for_url(f"{station.board_url}/#/medic")

    assert wait_for(lambda: figures(station, station.board_url)["subjects", "green"]) == 1
    heard = figures(station, station.board_url)
    assert (heard["part_up", "assessor"], heard["service_problems", "assessor"]) == (1, 0)
    assert abs(heard["gateway_clock_offset_seconds", "alpha"]) < 60
    assert figures(station, station.archive_url)["archive_storing",] == 1
    code, said = status(station)
    assert (code, "alpha working" in said, tls.authority(station.data).fingerprint in said) == (0, True, True), said
    assert straps.finish() == 0


def test_a_gateway_refuses_a_station_with_another_authority(station, tmp_path):
    url = replace(BrokerAddress.parse(station.enroll("alpha")), pin=tls.pin(tmp_path / "other")).url()
    done = run("gateway", "-", "--to", url, "--data", tmp_path, stdin=json.dumps({"subject": "a", "t": 1} | HEALTHY))
    assert done.returncode == 1
    assert "no secret was sent" in done.stderr.splitlines()[-1]


def test_guessing_is_slowed_and_a_medic_at_the_same_address_is_not(station):
    signin, subjects = f"{station.board_url}/signin", f"{station.board_url}/api/subjects"
    for url in (f"{station.archive_url}/fhir/Patient", subjects):  # the board last, since its allowance grows back
        answers = [station.http.get(url, headers={"Authorization": f"Bearer {n}"}) for n in range(15)]
        assert [answer.status_code for answer in answers[:10]] == [401] * 10
        assert any(answer.status_code == 429 and int(answer.headers["retry-after"]) <= 6 for answer in answers)
        assert station.request("GET", url, "medic").status_code == 200
    assert 429 in [station.http.post(signin, data={"token": "wrong"}).status_code for _ in range(3)]
    assert station.http.post(signin, data={"token": "x" * 5000}).status_code == 413
    assert station.request("POST", "/api/phone-code", content=b" " * (4 * 2**20 + 1)).status_code == 413
    assert station.http.post(signin, data={"token": station.token("medic")}).headers["location"] == "/"
    station.http.cookies.clear()
    assert figures(station, station.board_url)["http_requests_total", "429"] > 0


def test_an_exercise_plays(station):
    scenario = b'duration = "1 min"\n[[units]]\nname = "red"\nsize = 1\n'
    station.request("POST", "/api/exercise", params={"scenario": "short"}, content=scenario).raise_for_status()
    wait_for(lambda: any(row.get("exercise") for row in station.get("/api/subjects")))
    (playing,) = wait_for(lambda: station.get("/api/exercise")["runs"])
    station.request("POST", f"/api/exercise/{playing['run']}", json={"do": "end"}).raise_for_status()


def test_status_says_what_is_wrong_and_the_logs_say_nothing_private(station):
    def problems():
        return set(station.get("/api/problems"))

    def beat():
        bus.publish("lifesigns/v1/main/bravo/status", json.dumps({"sent": time.time() - 3 * 365 * 86_400}).encode())

    with Bus(BrokerAddress.parse(station.enroll("bravo")), ["lifesigns/v1/to/bravo/receipts"]) as bus:
        wait_for(lambda: bus.connected)
        bus.publish("lifesigns/v1/main/bravo/readings", json.dumps({"subject": WEARER, "t": WEARER}).encode())
        wait_for(lambda: beat() or "Timekeeping" in problems())
        with ThreadPoolExecutor(1) as pool:
            asked = pool.submit(status, station)
            wait_for(lambda: beat() or asked.done())
        assert (asked.result()[0], "bravo is 1,095 days behind" in asked.result()[1]) == (1, True)
    with station.frozen("assessor"):
        wait_for(lambda: {"Assessor", "Gateway bravo"} <= problems())
        code, text = status(station)
    assert code == 1
    assert all(words in text for words in ("assessor does not answer", "assessor.log", "bravo is silent", "its power"))

    station.stop()
    code, text = status(station)
    assert (code, "lifesigns up --data" in text) == (1, True)
    access = Access(station.data)
    private = [WEARER, "PRIVATE KEY", *map(station.token, ("admin", "medic")), *access.gateway_secrets().values()]
    private += map(access.secret, ("broker", "redis", "status"))
    logs = {path.stem: path.read_text() for path in station.folder.rglob("*.log")}
    assert logs.keys() >= {"up", "broker", "redis", "assessor", "archive", "dispatch"}
    assert [word for word in private if any(word in log for log in logs.values())] == []
