"""A fault on a tile, beside a value that is sound."""

from playwright.sync_api import expect


def test_a_tile_says_which_vital_has_the_fault(station, open_page):
    client, page = station.client("faulty"), open_page(station, "viewer")
    client.wear("faulty-1", hr=70, rr=14, spo2=98, faults={"sys": "inoperative"})
    client.wear("faulty-2", hr=70, rr=14, sys=120, faults={"spo2": "noisy"})
    expect(page.locator('.tile[data-subject="faulty-1"] .tile-note')).to_have_text("SpO₂ 98 · BP –")
    expect(page.locator('.tile[data-subject="faulty-2"] .tile-note')).to_have_text("BP 120 · SpO₂: noisy signal")
