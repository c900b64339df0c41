"""The board in a real browser, against a real station."""

import re

from playwright.sync_api import expect

from tests.support import wait_for

# Counts the pulses that reach the speaker, burst by burst.
LISTEN = """() => {
  window.bursts = [];
  const {start} = OscillatorNode.prototype;
  let burst = null;
  OscillatorNode.prototype.start = function (when) {
    if (burst === null) queueMicrotask(() => { window.bursts.push(burst); burst = null; });
    burst += 1;
    start.call(this, when);
  };
}"""
# Whether the bar says so within 5 s. A page's timers fire in order, however slow the machine is.
LOSES_LINK = """bar => new Promise((resolve) => {
  const lost = () => bar.textContent.includes("LINK LOST");
  new MutationObserver(() => lost() && resolve(true)).observe(bar, {subtree: true, childList: true, attributes: true});
  setTimeout(() => resolve(lost()), 5000);
})"""
HIGH, MEDIUM, LINK = 10, 3, 2


def tile(page, subject):
    return page.locator(f'.tile[data-subject="{subject}"]')


def row(page, subject):
    return page.locator(f'.alarm-row[data-subject="{subject}"]')


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def listen(page):
    expect(page.locator("#clock")).to_have_text(re.compile(r"\d"))
    page.evaluate(LISTEN)
    page.keyboard.press("Shift")
    page.locator("#clock").click()
    expect(page.get_by_text("Sound is off")).to_be_hidden()


def hears(page, pulses):
    wait_for(lambda: pulses in page.evaluate("window.bursts"))


def test_a_sprint_stays_silent_and_an_arrest_sounds_until_another_screen_answers(station, open_page):
    straps, wall = station.straps("alpha"), open_page(station, "viewer")
    listen(wall)
    for sensor_id in (1, 2, 3):
        straps.wear(sensor_id)
    straps.wear(4, hr=185, rr=38, activity="high", posture=None)
    expect(tile(wall, "alpha-3")).to_contain_text("NORMAL")
    straps.lose(2)
    phone = open_page(station, "medic", "Medic 1", viewport={"width": 390, "height": 800})
    expect(row(wall, "alpha-4")).to_contain_text("Held:")
    assert not {HIGH, MEDIUM} & set(wall.evaluate("window.bursts"))

    straps.wear(3, hr=0, rr=0, activity="none", posture="lying")
    hears(wall, HIGH)
    expect(wall.locator("#bar")).to_contain_text("alpha-3")
    expect(row(wall, "alpha-3")).to_contain_text("No pulse")
    expect(wall.get_by_role("button", name=re.compile("Acknowledge|I have this one|Pause sound"))).to_have_count(0)
    expect(tile(wall, "alpha-3")).to_contain_text("CRITICAL")
    expect(wall.locator(".tile").first).to_contain_text("alpha-3")
    expect(tile(wall, "alpha-2")).to_contain_text("NO SIGNAL")
    expect(tile(wall, "alpha-2")).to_contain_text("Last NORMAL")

    button(row(phone, "alpha-3"), "Acknowledge").click()
    expect(row(wall, "alpha-3")).to_contain_text("Acknowledged by Medic 1")
    wall.evaluate("window.bursts = []")
    button(row(phone, "alpha-3"), "I have this one").click()
    expect(tile(wall, "alpha-3")).to_contain_text("Medic 1")
    expect(phone.get_by_role("region", name="My casualties")).to_contain_text("alpha-3")

    # Had the acknowledged alarm still been sounding, it would outrank the lost link.
    with station.frozen("dispatch"):
        assert wall.locator("#bar").evaluate(LOSES_LINK)
        expect(wall.get_by_text("LINK LOST")).to_be_visible()
        expect(tile(wall, "alpha-1")).to_contain_text("NOT CURRENT")
        expect(tile(wall, "alpha-1")).not_to_contain_text("72")
        hears(wall, LINK)
        assert HIGH not in wall.evaluate("window.bursts")  # now: after a long freeze, the silence is a high alarm
        expect(phone.get_by_text("LINK LOST")).to_be_visible()
    expect(tile(wall, "alpha-1")).to_contain_text("72")
    expect(phone.get_by_text("LINK LOST")).to_be_hidden()  # without a link, a pause is only that screen's own

    button(phone, "Pause sound").click()
    expect(wall.get_by_text(re.compile(r"Sound paused [12]:\d\d"))).to_be_visible()
    button(phone, "Menu").click()
    button(phone, "Silent mode").click()
    expect(wall.get_by_text("SILENT MODE · Medic 1")).to_be_visible()


def test_a_platoon_fits_one_screen_and_is_worked_by_keyboard(own_station, open_page):
    platoon, page = own_station.client("bravo"), open_page(own_station, "medic", "Medic 2")
    for number in range(1, 41):
        platoon.wear(f"s{number}")
    expect(page.locator(".tile")).to_have_count(40)
    expect(page.locator(".tile").last).to_be_in_viewport(ratio=1)
    assert page.locator("html, #page, .board-field").evaluate_all(
        "all => all.every(e => e.scrollHeight <= e.clientHeight)"
    )

    # Low pressure leaves the state green, so its alarm must take NORMAL's place, but not the pointer's or the focus's.
    page.keyboard.press("b")
    page.keyboard.press("ArrowRight")
    tile(page, "s5").hover()
    places = [tile(page, name).bounding_box() for name in ("s2", "s5")]
    platoon.wear("s30", sys=85)
    expect(row(page, "s30")).to_be_visible()
    expect(page.locator(".tile").first).to_contain_text("s30")
    expect(tile(page, "s30")).not_to_contain_text("NORMAL")
    assert own_station.shown("s30")["state"] == "green"
    assert [tile(page, name).bounding_box() for name in ("s2", "s5")] == places
    expect(tile(page, "s2")).to_be_focused()

    page.keyboard.press("t")
    expect(tile(page, "s2")).to_contain_text("Medic 2")
    page.keyboard.press("Home")
    page.keyboard.press("a")
    expect(row(page, "s30")).to_contain_text("Acknowledged by Medic 2")
    page.keyboard.press("End")
    page.keyboard.press("s")
    button(page, "Off duty").click()
    expect(page.locator(".tile")).to_have_count(39)
    button(page, "Stood down").click()
    button(page, "Bring back").click()
    expect(page.locator(".tile")).to_have_count(40)
    button(page, "Close").click()

    page.keyboard.press("/")
    page.keyboard.type("S17")
    expect(page.locator(".tile")).to_have_text([re.compile("s17")])
    expect(row(page, "s30")).to_be_visible()


def test_a_medic_sees_how_things_stand_now_and_answers_whom_they_are_looking_at(own_station, open_page):
    client, page = own_station.client("alpha"), open_page(own_station, viewport={"width": 390, "height": 800})
    client.wear("slow", hr=39)
    expect(row(page, "slow")).to_contain_text("39 bpm")
    client.wear("slow", hr=31)
    expect(row(page, "slow")).to_contain_text("31 bpm")

    page.goto(f"{own_station.board_url}/#/subject/slow")
    button(page, "Injury").click()
    client.wear("arrest", hr=0)
    expect(page.locator(".bar-echo")).to_contain_text("arrest: No pulse")
    expect(page.locator(".bar-echo")).to_be_in_viewport()
    button(page, "Close").click()
    page.keyboard.press("a")
    wait_for(lambda: any(alarm["status"] == "acknowledged" for alarm in own_station.get("/api/alarms")))
    assert {alarm["subject"] for alarm in own_station.get("/api/alarms") if alarm["acknowledged_by"]} == {"slow"}

    page.goto(f"{own_station.board_url}/#/")
    page.click("[data-filter=red]")  # breathing goes on, so only the alarm makes them critical
    expect(page.locator(".tile-name")).to_have_text(["arrest"])


def test_names_stay_text_and_an_ended_session_leaves_the_board(station, open_page):
    name = "<img src=x onerror=alert(1)>"
    page = open_page(station, "medic", "<b>Medic 3")
    station.client("charlie").wear(name)
    tile(page, name).focus()
    page.keyboard.press("t")
    expect(tile(page, name)).to_contain_text(name)
    expect(tile(page, name)).to_contain_text("<b>Medic 3")
    expect(page.locator("img")).to_have_count(0)

    other = page.context.new_page()
    other.goto(station.board_url)
    button(other, "Menu").click()
    button(other, "Sign out").click()
    expect(page).to_have_url(re.compile("/signin"))
