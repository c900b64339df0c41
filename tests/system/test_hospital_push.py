import json
import socket

import pytest
from playwright.sync_api import expect

from tests.support import PATIENCE_S, run, wait_for
from tests.support.hospital import Hl7Receiver
from tests.support.station import free_port

pytestmark = pytest.mark.servers


def test_a_medic_hands_over_through_an_outage_a_restart_and_a_refusal(station, open_page):
    port, client = free_port(), station.client("field")
    client.report("hurt")
    wait_for(lambda: station.archived("hurt"))
    admin = open_page(station, "admin")
    admin.get_by_role("link", name="Hospitals").click()
    admin.get_by_role("button", name="Add destination").click()
    admin.get_by_label("Name", exact=True).fill("Role 2")
    admin.get_by_label("Address").fill("127.0.0.1")
    admin.get_by_role("button", name="Save").click()
    expect(admin.get_by_role("dialog")).to_contain_text("mllp://HOST:PORT")
    admin.get_by_label("Address").fill(f"mllp://127.0.0.1:{port}")
    admin.get_by_label("Acknowledgements").select_option("NE/AL")
    admin.get_by_role("button", name="Save").click()
    expect(admin.get_by_role("table")).to_contain_text("HL7 v2.6")

    page = open_page(station, "medic", "Doc <b>")
    page.goto(f"{station.board_url}/#/subject/hurt")
    page.get_by_role("button", name="Hand over to hospital").click()
    page.get_by_label("Keep sending").check()
    page.get_by_role("button", name="Send", exact=True).click()
    line = page.get_by_role("list", name="Hand-overs")
    for words in ("Queued Role 2", "Connection refused", "by Doc <b>"):
        expect(line).to_contain_text(words)

    with Hl7Receiver(lambda _: "AR", port) as receiver:
        station.kill("archive")
        expect(line).to_contain_text("AR: No such ward")
        receiver.answer = lambda _: "AA"
        wait_for(station.is_healthy)
        line.get_by_role("button", name="Retry").click()
        expect(line).to_contain_text("Delivered Role 2")
        assert (receiver.heard[-1]["MSH.F15"], receiver.heard[-1]["MSH.F16"]) == ("NE", "AL")
        line.get_by_role("button", name="Stop").click()
        page.get_by_role("dialog").get_by_role("button", name="Stop").click()
        expect(line).to_contain_text("Stopped by Doc <b>")


def test_the_command_delivers_while_another_destination_hangs(station, tmp_path):
    client, data = station.client("other"), ("--data", station.data)
    client.report("second")
    wait_for(lambda: station.archived("second"))
    (tmp_path / "token").write_text("s3cret\r\n", "utf-16")
    with socket.create_server(("127.0.0.1", 0)) as mute, Hl7Receiver() as receiver:
        address = f"http://127.0.0.1:{mute.getsockname()[1]}"
        added = run("destination", "add", "Mute", address, "--token-file", tmp_path / "token", *data)
        station.request("PUT", "/api/destinations/Ward", json={"address": receiver.address}).raise_for_status()
        station.request("POST", "/api/handovers", json={"subject": "second", "destination": "Mute"}).raise_for_status()
        mute.settimeout(PATIENCE_S)
        with mute.accept()[0] as hanging:
            assert b"Bearer s3cret\r\n" in hanging.recv(65536)
            client.report("second", hr=99)
            wait_for(lambda: len(station.archived("second")) == 2)
            done = run("handover", "send", "second", "--to", "Ward", "--everything", "--wait", 45, "--by", "Sgt", *data)
    assert (done.returncode, json.loads(done.stdout)["by"], "|99|" in receiver.text) == (0, "Sgt", True)
    refusal = station.request("PUT", "/api/destinations/Mute", json={"token": "s3cret"})
    assert (refusal.status_code, refusal.json()) == (400, {"detail": "address: is missing"})
    said = [added.stdout, station.get("/api/destinations"), station.get("/api/handovers")]
    assert "s3cret" not in str([*said, *(log.read_text() for log in station.data.glob("logs/*.log"))])
