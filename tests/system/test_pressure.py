import time

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import wait_for
from tests.support.pulse import pulse_wave
from tests.support.signals import breathing, ecg, write_record


def test_a_medics_cuff_reading_goes_down_to_the_gateway_and_comes_back_as_an_estimate(station, open_page, tmp_path):
    beats = np.arange(0.5, 400, 0.8)
    signals = {"II": ecg(beats, 400, 100), "PLETH": pulse_wave(beats + 0.2, 400, 100), "RESP": breathing(15, 400, 100)}
    gateway = station.gateway("cuffed", write_record(tmp_path, "vest", 100, **signals), "--subject", "cuffed-1")

    def enter(entry, event, **details):
        body = {"id": entry, "event": event, "details": details}
        station.request("POST", "/api/subjects/cuffed-1/record", "medic", json=body).raise_for_status()

    def shows(sys):
        wait_for(lambda: station.shown("cuffed-1").get("sys") == pytest.approx(sys, abs=3))

    enter("cuff-1", "vitals", sys=148, dia=90, at=time.time() - 60)  # before the gateway is even heard
    shows(148)
    assert station.shown("cuffed-1")["estimated"] == ["sys", "dia", "map"]
    enter("cuff-2", "vitals", sys=118, dia=76, corrects="cuff-1")
    shows(118)

    page = open_page(station)
    tile = page.locator(".tile[data-subject='cuffed-1']")
    expect(tile).to_contain_text("BP ~1")
    tile.click()
    expect(page.locator(".subject-vital[data-vital='sys']")).to_contain_text("estimate")
    page.evaluate("location.hash = '#/card/cuffed-1'")
    expect(page.locator("td", has_text=" est.").first).to_be_visible()

    enter("cuff-3", "withdrawn", corrects="cuff-2")
    wait_for(lambda: "hr" in (row := station.shown("cuffed-1")) and "sys" not in row)
    gateway.terminate()
