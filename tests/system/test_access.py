import re

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.support import PATIENCE_S, run, wait_for
from tests.support.station import Client, http_client, packet

OPEN = {"/healthz", "/fhir/metadata"}
ADMINS_ONLY = ("/api/destinations", "/api/exercise", "/api/exercises", "/api/access", "/api/set-aside", "/api/reads")
ADMINS_CHANGE = ("/api/roster", "/api/rules", "/api/network/gateways/0/straps")
MARKUP = "<img src=x>"


def signed_in(station, token):
    """The headers of a browser's requests from the board."""
    with http_client() as http:
        answer = http.post(f"{station.board_url}/signin", data={"token": token})
    return {"Cookie": answer.headers["set-cookie"].partition(";")[0], "Origin": station.board_url}


def live(station, headers):
    url = f"ws://127.0.0.1:{station.http_port}/api/live"
    return connect(url, additional_headers=headers, proxy=None, open_timeout=PATIENCE_S)


def routes(station, base):
    paths = station.request("GET", f"{base}/openapi.json").json()["paths"]
    return [(method.upper(), re.sub(r"{.*?}", "0", path)) for path, methods in paths.items() for method in methods]


@pytest.mark.servers
def test_each_role_against_every_route(station):
    for base in (station.board_url, station.archive_url):
        for method, path in (found := routes(station, base)):
            if path in OPEN:
                continue
            allowed = {"medic", "admin"}
            allowed |= {"viewer"} if method == "GET" or path in ("/api/phone-code", "/api/evacuations/draft") else set()
            allowed |= {"hospital"} if method == "GET" and base == station.archive_url else set()
            allowed -= {"hospital"} if path == "/metrics" else set()
            allowed |= {"viewer", "hospital"} if path.startswith("/fhir") else set()
            allowed &= {"admin"} if path.startswith(ADMINS_ONLY) else allowed
            allowed &= {"admin"} if path.startswith(ADMINS_CHANGE) and method != "GET" else allowed
            for headers in ({}, {"Authorization": "Bearer wrong"}):
                assert station.http.request(method, base + path, headers=headers).status_code == 401, (method, path)
            for role in ("viewer", "medic", "admin", "hospital"):
                status = station.request(method, base + path, role).status_code
                assert (status not in (401, 403) and status < 500) if role in allowed else status == 403, (role, path)
        assert len(found) > 5
    assert station.request("GET", "/api/archive/set-aside", "medic").status_code == 403


def test_another_site_cannot_use_a_session(station):
    own = signed_in(station, station.token("admin"))
    changes = [route for route in routes(station, station.board_url) if route[0] != "GET"] + [("POST", "/signout")]
    for origin in ({"Origin": station.archive_url}, {"Origin": "null"}, {}):
        headers = {"Cookie": own["Cookie"]} | origin
        for method, path in changes:
            assert station.http.request(method, station.board_url + path, headers=headers).status_code == 403, path
        with pytest.raises(InvalidStatus, match="403"), live(station, headers):
            pass
    with live(station, own) as stream:
        assert "subjects" in stream.recv(30)
    assert station.http.post(f"{station.board_url}/signout", headers=own).status_code == 303
    assert station.http.get(f"{station.board_url}/api/subjects", headers=own).status_code == 401


def test_another_site_cannot_sign_a_browser_in(station):
    url, token = f"{station.board_url}/signin", {"token": station.token("viewer")}
    for headers in ({"Origin": "null"}, {"Sec-Fetch-Site": "cross-site"}, {"Referer": station.archive_url}):
        assert "set-cookie" not in station.http.get(url, params=token, headers=headers).headers
        assert station.http.post(url, data=token, headers=headers).status_code == 403


@pytest.mark.servers
def test_revoking_from_the_command_line_ends_streams_sessions_and_connections(station):
    token, client = station.token("medic", "Leaver"), station.client("captured")
    headers, listed = signed_in(station, token), run("access", "list", "--data", station.data).stdout
    assert ("captured" in listed, token in listed, client.address.password in listed) == (True, False, False)
    number = re.search(r"^(\d+) +medic .* Leaver$", listed, re.MULTILINE)[1]
    with live(station, headers) as stream:
        stream.recv(30)
        assert run("access", "revoke", "--token", number, "--data", station.data).returncode == 0
        with pytest.raises(ConnectionClosed):
            wait_for(lambda: not stream.recv(30))
    assert station.http.get(f"{station.board_url}/api/subjects", headers=headers).status_code == 401
    assert (
        station.request(
            "GET", f"{station.archive_url}/api/subjects", headers={"Authorization": f"Bearer {token}"}
        ).status_code
        == 401
    )

    assert client.mqtt.is_connected()
    assert run("access", "revoke", "--gateway", "captured", "--data", station.data).returncode == 0
    wait_for(lambda: not client.mqtt.is_connected())
    with Client(client.address.url()) as again:
        assert again.answer.is_failure
    for flags in ((), ("--token", "9" * 30), ("--gateway", "captured")):
        done = run("access", "revoke", *flags, "--data", station.data)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)


def test_a_code_on_the_board_signs_one_phone_in(station, open_page, browser):
    station.client("field").wear("hurt")
    wait_for(lambda: station.shown("hurt"))
    board = open_page(station, "admin")
    board.get_by_role("button", name="Menu").click()
    board.get_by_role("button", name="Phone").click()
    board.get_by_label("Whose phone").fill("Medic 2")
    board.get_by_role("button", name="Show code").click()
    expect(board.get_by_role("img", name="QR code")).to_be_visible()
    expect(board.get_by_role("dialog")).to_contain_text("No phone can reach this station")
    link = board.locator(".access-code code").inner_text()
    with browser.new_context() as first, browser.new_context() as second:
        phone, late = first.new_page(), second.new_page()
        for page in (late, phone):  # opening the link, as a preview does, uses nothing up
            page.goto(link)
        for page in (phone, late):
            page.get_by_role("button", name="Sign this phone in").click()
            page.wait_for_url(re.compile("#/medic$" if page is phone else "#spent$"))
        expect(late.get_by_text("That code has been used")).to_be_visible()
        assert phone.evaluate("fetch('/api/access').then((answer) => answer.status)") == 403
        assert phone.evaluate("fetch('/api/subjects/hurt/take', {method: 'POST'}).then((answer) => answer.ok)")
    wait_for(lambda: any((e["event"], e["by"]) == ("taken", "Medic 2") for e in station.archived("hurt", "events")))


@pytest.mark.embedded
def test_an_admin_issues_enrols_and_revokes_on_the_access_page(station, open_page):
    page = open_page(station, "admin")
    page.goto(f"{station.board_url}/#/access")

    def make(label, name, verb):
        page.get_by_label(label).fill(name)
        page.get_by_role("button", name=verb).click()
        secret = page.locator(".access-secret").input_value()
        page.get_by_role("button", name="Done").click()
        return secret

    def revoke(name):
        page.get_by_role("button", name=f"Revoke {name}").click()
        page.get_by_role("dialog").get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("button", name=f"Revoke {name}")).to_have_count(0)

    bearer = {"Authorization": f"Bearer {make('Whose token', MARKUP, 'Issue token')}"}
    expect(page.get_by_text(MARKUP, exact=True)).to_be_visible()
    assert station.request("GET", "/api/subjects", headers=bearer).status_code == 200
    revoke(MARKUP)
    assert station.request("GET", "/api/subjects", headers=bearer).status_code == 401
    with Client(make("Gateway name", "spare", "Enrol gateway")) as client:
        assert not client.answer.is_failure
        revoke("spare")
        wait_for(lambda: not client.mqtt.is_connected())


def test_the_network_page_shows_errors_batteries_and_a_silence_that_a_medic_dismisses(station, open_page):
    straps, page = station.straps("bravo"), open_page(station, "admin")
    straps.wear(1, battery="low")
    straps.process.stdin.write(packet(2)[:-1] + b"\xff")
    station.client("garbled").publish(MARKUP.encode())
    page.goto(f"{station.board_url}/#/network")
    row = page.locator('.network-page [data-key="bravo"]')
    expect(row).to_contain_text("checksum errors 1")
    expect(row).to_contain_text("WORKING")
    expect(page.locator('.network-page [data-key="bravo-1"]')).to_contain_text("LOW")
    expect(page.get_by_text("1 since the archive started")).to_be_visible()
    page.get_by_role("button", name="List the latest").click()
    expect(page.get_by_text(MARKUP, exact=True)).to_be_visible()
    assert station.request("POST", "/api/network/gateways/bravo/dismiss", "medic").status_code == 409

    straps.process.kill()
    expect(row).to_contain_text("SILENT")
    row.get_by_role("button", name="Dismiss").click()
    page.get_by_role("dialog").get_by_role("button", name="Dismiss").click()
    expect(row).to_contain_text("UNUSED")
    with station.frozen("dispatch"):
        expect(row).to_be_hidden()
    expect(row).to_be_visible()
