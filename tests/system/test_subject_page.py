import signal
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from lifesigns.common.access import Access
from tests.support import PATIENCE_S, signals, wait_for

# Pixels that the trace has inked; the lines for the seconds are fainter.
INKED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((value, i) => i % 4 === 3 && value > 200).length;
}"""


def recording(folder, seconds):
    """75 beats and 15 breaths a minute."""
    ecg, breathing = signals.ecg(np.arange(0.5, seconds, 0.8), seconds), signals.breathing(15, seconds)
    return signals.write_record(folder, "calm", II=ecg, RESP=breathing)


def visit(page, subject):
    page.goto(f"{page.url.partition('#')[0]}#/subject/{quote(subject, safe='')}")


def expect_ink(canvas):
    wait_for(lambda: canvas.evaluate(INKED) > 100)


def test_a_wearer_is_followed_live_and_then_in_the_archive(station, open_page, tmp_path):
    page, gateway = open_page(station), station.gateway("bed", recording(tmp_path, 400), "--subject", "Bed 1")
    visit(page, "Bed 1")
    waves, pulse = page.locator(".subject-waves"), page.locator('[data-vital="hr"] b')
    expect(waves).to_contain_text("Live")
    expect_ink(waves.get_by_label("ECG II wave"))
    expect(pulse).to_have_text("75")
    expect(page.locator(".subject-sum")).to_contain_text("10 × 0.")
    expect(page.locator('.chart [data-lane="hr"]')).to_be_visible()

    with station.frozen("dispatch"):
        expect(pulse).to_have_text("—")
        expect(waves.get_by_label("ECG II wave")).to_be_hidden()
    expect(waves).to_contain_text("Live")
    gateway.send_signal(signal.SIGINT)
    expect(waves).to_contain_text("Stopped")

    station.request("POST", "/api/subjects/Bed 1/stand-down").raise_for_status()
    expect(page.locator(".subject-header")).to_contain_text("Only in the archive")
    expect(pulse).to_be_hidden()


def test_an_import_is_browsed_by_keyboard_until_the_archive_goes(station, open_page, tmp_path):
    name, record = "<b>a/b?#%", recording(tmp_path, 120)
    assert station.gateway("old", record, "--import", "--subject", name, "--start", "1000000000").wait(PATIENCE_S) == 0
    wait_for(lambda: len(station.archived(quote(name, safe=""), "assessments")) >= 120)
    page = open_page(station, "viewer")
    visit(page, name)
    expect(page.locator(".subject h1")).to_have_text(name)
    expect(page.locator('.chart [data-lane="rr"]')).to_be_visible()
    for key in ("End", "Shift+ArrowLeft", "Enter"):
        page.get_by_role("slider").press(key)
    expect(page.locator(".subject-readout")).to_contain_text("NORMAL · Heart rate 75 · Breathing 15")
    expect(page.locator(".subject-moment")).to_contain_text("Heart rate normal")
    expect_ink(page.locator(".subject-moment").get_by_label("Breathing wave"))
    expect(page.locator(".subject-waves")).to_be_hidden()

    with station.dead("archive"):
        page.get_by_role("button", name="7 days").click()
        expect(page.locator(".subject-trends")).to_contain_text("The archive is not answering")
    expect(page.locator(".chart")).to_be_visible()
    expect(page.locator(".subject-trends")).not_to_contain_text("not answering")


def test_history_and_waves_are_for_those_who_may_look(station):
    wait_for(station.is_healthy)
    assert station.http.get(f"{station.board_url}/api/archive/subjects").status_code == 401
    answers = {role: station.request("GET", "/api/archive/set-aside", role).status_code for role in ("viewer", "admin")}
    assert answers == {"viewer": 403, "admin": 200}
    assert station.request("GET", "/api/archive/subjects/s/trends?start=soon").status_code == 400

    url, access = f"ws://127.0.0.1:{station.http_port}/api/waves?subject=s", Access(station.data)
    with pytest.raises(InvalidStatus):
        connect(url, proxy=None)
    session = access.open_session(access.identify(station.token("viewer")))
    with connect(url, proxy=None, additional_headers={"Authorization": f"Bearer {session}"}) as socket:
        assert socket.recv(30) == "[]"
        access.close_session(session)
        with pytest.raises(ConnectionClosed):
            list(socket)


def test_a_reference_monitor_is_attached_compared_and_lost(station, open_page):
    page, straps = open_page(station), station.straps("bench")
    straps.wear(71, hr=80)
    straps.wear(72, hr=72)
    wearer, monitor = (wait_for(lambda n=n: named(station, n)) for n in ("71", "72"))
    visit(page, wearer)
    panel = page.locator(".subject-reference")
    panel.get_by_role("combobox").select_option(monitor)
    panel.get_by_role("button", name="Attach").click()
    cells = panel.locator('[data-compared="hr"] td')
    expect(cells).to_contain_text(["80", "72", "! +8", "bias +8, mean error 8.0"])
    straps.lose(72)
    expect(cells).to_contain_text(["80", "—", "—", "bias +8"])
    panel.get_by_role("button", name="Detach").click()
    expect(cells).to_have_count(0)
    assert station.request("PUT", f"/api/subjects/{wearer}/reference", json={"reference": wearer}).status_code == 400


def named(station, ending):
    return next((row["subject"] for row in station.get("/api/subjects") if row["subject"].endswith(ending)), None)
