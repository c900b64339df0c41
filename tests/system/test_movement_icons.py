"""Posture and activity on the board and the subject's page, as a screen reader meets them."""

from playwright.sync_api import expect


def test_icons_say_how_someone_is_and_go_when_that_is_not_known(station, open_page):
    straps, page = station.straps("icons"), open_page(station, "viewer")
    straps.wear(1, activity="none", posture="lying")
    tile = page.locator('.tile[data-subject="icons-1"]')
    for words in ("Lying", "Still"):
        expect(tile.get_by_role("img", name=words, exact=True)).to_be_visible()

    straps.wear(1, activity="low", posture=None)
    expect(tile.get_by_role("img")).to_have_count(1)
    expect(tile.get_by_role("img")).to_have_accessible_name("Activity low")
    tile.click()
    expect(page.locator(".subject-header").get_by_role("img")).to_have_accessible_name("Activity low")
