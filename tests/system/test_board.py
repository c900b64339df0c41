from playwright.sync_api import expect


def tile(page, subject):
    return page.locator(f'.tile[data-subject="{subject}"]')


def test_one_wearer_turns_critical_and_another_falls_silent(own_station, open_page):
    straps, page = own_station.straps("alpha"), open_page(own_station)
    for sensor_id in (1, 2, 3):
        straps.wear(sensor_id)
        expect(tile(page, f"alpha-{sensor_id}")).to_contain_text("NORMAL")
    straps.wear(3, hr=0, rr=0)
    straps.lose(2)
    expect(tile(page, "alpha-3")).to_contain_text("CRITICAL")
    expect(tile(page, "alpha-2")).to_contain_text("NO SIGNAL")
    expect(tile(page, "alpha-2")).to_contain_text("Last NORMAL")
    assert [row["subject"] for row in own_station.get("/api/subjects")] == ["alpha-3", "alpha-2", "alpha-1"]
    expect(page.locator(".tile").first).to_contain_text("alpha-3")

    with own_station.frozen("dispatch"):
        expect(page.get_by_text("LINK LOST")).to_be_visible(timeout=5000)
        expect(tile(page, "alpha-1")).not_to_contain_text("72")
    expect(tile(page, "alpha-1")).to_contain_text("72")
