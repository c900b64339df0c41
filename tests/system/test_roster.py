"""The roster in a real browser, against a real station."""

from playwright.sync_api import expect

from tests.support import ROOT, wait_for

FILE = "subject;name;unit;gateway;strap;dob\n01;Anvil 1;One;alpha;1;03/04/1999\n02;<b>Anvil 2</b>;One;alpha;2;\n"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def test_an_import_is_previewed_and_the_board_shows_who_is_not_yet_heard(station, open_page):
    admin, viewer = open_page(station, "admin"), open_page(station, "viewer")
    admin.get_by_role("link", name="Roster").click()
    admin.set_input_files("[type=file]", {"name": "r.csv", "mimeType": "text/csv", "buffer": FILE.encode("utf-16")})
    expect(admin.locator("dialog")).to_contain_text("row 2: the date 03/04/1999 is ambiguous")
    admin.get_by_label("Dates").select_option("dmy")
    expect(admin.locator("dialog")).to_contain_text("2 in the file: 2 added")
    assert station.get("/api/roster") == []
    press(admin, "Apply")
    expect(admin.locator(".roster-unheard")).to_contain_text("2 not yet heard")
    assert station.get("/api/roster/01")["details"] == {"birth_date": "1999-04-03"}

    station.client("alpha").wear("01")
    press(viewer, "By unit")
    expect(viewer.locator('.tile[data-subject="01"]')).to_contain_text("Anvil 1")
    expect(viewer.locator(".board-field h2")).to_have_text("One · 1")
    press(viewer, "1 not yet heard")
    expect(viewer.locator("dialog")).to_contain_text("<b>Anvil 2</b>")
    press(viewer, "Close")

    press(admin, "Add person")
    for label, text in {"Subject": "03", "Name": "Anvil 3", "Gateway": "alpha", "Sensor id": "2"}.items():
        admin.get_by_label(label, exact=True).fill(text)
    admin.locator("[name=rule_set]").select_option("healthy-adult")
    press(admin, "Save")
    press(admin, "Take")
    expect(admin.locator(".roster-unheard")).to_have_text("1 not yet heard: Anvil 3")
    press(admin, "Edit Anvil 3")
    press(admin, "Remove")
    press(admin, "Remove")
    expect(viewer.locator(".roster-chip")).to_be_hidden()
    wait_for(lambda: "roster_removed" in [event["event"] for event in station.archived("03", "events")])

    viewer.get_by_role("link", name="Roster").click()
    viewer.get_by_label("Search").fill("anvil 2")
    expect(viewer.locator("tbody tr")).to_have_count(1)
    expect(viewer.locator(".roster-page button")).to_have_count(0)


def test_an_import_is_whole_current_and_an_admins(station):
    def send(content, role="admin", **parameters):
        return station.request("POST", "/api/roster", role, content=content, params=parameters)

    example, before = (ROOT / "examples/roster.csv").read_bytes(), station.get("/api/roster")
    assert send(example, "medic").status_code == 403
    assert send(example + b"0101\n").json() == {"detail": "row 9: the subject '0101' is a duplicate of row 2"}
    revision = send(example, preview=True).json()["revision"]
    assert station.get("/api/roster") == before
    assert send(example, revision=revision).status_code == 200
    assert send(example, revision=revision).status_code == 409
    assert send(station.request("GET", "/api/roster.csv", "viewer").content).json()["changes"] == []
