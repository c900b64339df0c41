import re
import socket
import time
import zipfile
from xml.etree.ElementTree import fromstring

import numpy as np
import pyedflib
import pytest
import wfdb
from playwright.sync_api import expect

from lifesigns.archive.database import open_database
from lifesigns.archive.exports.export import begin_export
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.queries import Span
from lifesigns.common.batch import dump
from tests.support import PATIENCE_S, SHARED, json_lines, needs_shared, run, wait_for
from tests.support.station import Station, free_port

pytestmark = pytest.mark.servers


@pytest.fixture(scope="module")
def tak():
    with socket.create_server(("127.0.0.1", free_port())) as listener:
        listener.settimeout(PATIENCE_S)
        yield listener


@pytest.fixture(scope="module")
def station(tmp_path_factory, tak):
    with Station(tmp_path_factory.mktemp("station"), "--tak", f"tcp://127.0.0.1:{tak.getsockname()[1]}") as running:
        yield running


@needs_shared
def test_a_real_recording_comes_back(station, tmp_path):
    sent = wfdb.rdrecord(str(SHARED / "recordings/bidmc/bidmc01"), sampto=125 * 40, physical=False)
    sent.wrsamp(write_dir=str(tmp_path))
    assert station.gateway("ward", tmp_path / "bidmc01.hea", "--import", "--start", "1767607200").wait(PATIENCE_S) == 0
    done = run("export", "bidmc01", "--format", "wfdb", "--data", station.data, "--out", tmp_path / "back.hea")
    assert done.returncode == 0, done.stderr
    answer = station.request("GET", "/api/archive/export?subject=bidmc01&format=edf", "viewer")
    (tmp_path / "edf.zip").write_bytes(answer.content)
    with zipfile.ZipFile(tmp_path / "edf.zip") as opened:
        path = opened.extract("bidmc01.edf", tmp_path)
    back, values = wfdb.rdrecord(str(tmp_path / "back")), sent.dac()
    with pyedflib.EdfReader(path) as file:
        assert len(back.sig_name) == file.signals_in_file >= 3
        for number, name in enumerate(back.sig_name):
            was = [one.rstrip(",") for one in sent.sig_name].index(name.rstrip(","))
            for came in (back.p_signal[:, number], file.readSignal(file.getSignalLabels().index(name))):
                assert np.abs(came - values[:, was]).max() <= 1 / sent.adc_gain[was]
    logged = {(one["role"], one["what"]) for one in station.get("/api/archive/reads", subject="bidmc01")}
    assert logged == {("viewer", "export as edf"), ("admin", "export as wfdb")}


def events_from(connection):
    connection.settimeout(PATIENCE_S)
    data = b""
    while chunk := connection.recv(65_536):
        *whole, data = re.split(b"(?<=</event>)", data + chunk)
        yield from map(fromstring, whole)


def test_the_map_gets_positions_and_requests_and_its_loss_is_an_alarm(station, tak):
    station.client("field").wear("mapped", lat=51.5, lon=-1.25)
    wait_for(lambda: station.shown("mapped"))
    for number, (event, details) in enumerate(
        [("triage", {"category": "immediate"}), ("injury", {"text": "<leg> & é"})]
    ):
        station.request(
            "POST", "/api/subjects/mapped/record", json={"id": f"m{number}", "event": event, "details": details}
        )
    request = station.request("POST", "/api/evacuations/draft", json={"subjects": ["mapped"]}).json()["request"]
    station.request("POST", "/api/evacuations", json={"id": "r1", "request": request}).raise_for_status()
    for _ in range(2):  # the second connection is told everything again
        with tak.accept()[0] as connection:
            seen, events = {}, events_from(connection)
            while len(seen) < 2:
                event = next(events)
                seen[event.get("type")] = event
        assert [float(seen["a-f-G"].find("point").get(name)) for name in ("lat", "lon")] == [51.5, -1.25]
        form = seen["b-r-f-h-c"].find("detail/_medevac_")
        assert (form.get("urgent"), form.get("litter"), form.get("routine")) == ("1", "1", "0")
        assert form.find("zMistsMap/zMist").get("i") == "<leg> & é."
    address = tak.getsockname()
    tak.close()
    wait_for(lambda: any("TAK" in alarm["reason"] for alarm in station.get("/api/alarms")))
    with socket.create_server(address) as again:
        again.settimeout(PATIENCE_S)
        with again.accept()[0] as connection:
            assert next(events_from(connection)).get("version") == "2.0"


def test_a_zip_travels_by_page_and_by_command(station, open_page, tmp_path):
    def post(path, **body):
        station.request("POST", path, json=body).raise_for_status()

    station.request("PUT", "/api/roster/a1", json={"name": "Zoë Ash"}).raise_for_status()
    post("/api/subjects/a1/record", id="tq", event="treatment", details={"what": "tourniquet", "limb": "left_leg"})
    wait_for(lambda: len(station.archived("a1", "events")) >= 3)
    page = open_page(station)
    page.goto(f"{station.board_url}/#/subject/a1")
    panel = page.locator(".subject-download")
    with page.expect_download() as download:
        panel.get_by_role("button", name="Download").click()
    download.value.save_as(tmp_path / download.value.suggested_filename)
    panel.get_by_label("Format").select_option("edf")
    panel.get_by_role("button", name="Download").click()
    expect(panel).to_contain_text("no waveforms were recorded")

    def from_elsewhere(subject):
        """The same record, as if another station had made it of someone else."""
        with zipfile.ZipFile(tmp_path / "a1.zip") as opened:
            lines = opened.read("native/events.jsonl").replace(b'"a1"', f'"{subject}"'.encode())
        events = [event | {"id": subject + event["id"]} for event in json_lines(lines.decode())]
        reading = {"subject": subject, "t": time.time(), "hr": 190, "rr": 45}
        topic_of = {"lifesigns/station/from/dispatch/events": events, "lifesigns/v1/main/gw/readings": [reading]}
        engine = open_database(None, tmp_path / subject)
        Intake(engine).store([Delivery(topic, dump({"items": items}), 1) for topic, items in topic_of.items()])
        path = tmp_path / f"{subject}.zip"
        path.write_bytes(b"".join(begin_export(engine, None, "zip", subject, Span()).chunks()))
        return path

    station.request("PUT", "/api/roster/b1", json={"name": "Bo Birch"}).raise_for_status()
    wait_for(lambda: station.archived("b1", "events"))
    with zipfile.ZipFile(upload := from_elsewhere("b1"), "a") as padded:
        padded.writestr("photo.jpg", bytes(5 * 2**20))  # over the limit of other requests
    page.goto(f"{station.board_url}/#/roster")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Receive casualty zip").click()
    chooser.value.set_files(upload)
    expect(page.get_by_role("dialog")).to_contain_text("'Bo Birch' here and 'Zoë Ash' in the zip")
    page.get_by_label("Another id for them").fill("b2")
    page.get_by_role("button", name="Import under this id").click()
    expect(page.get_by_role("dialog")).to_contain_text("Imported the record of b2")
    again = station.request("POST", "/api/import?subject=b2", "medic", content=upload.read_bytes())
    assert "Nothing was added" in again.json()["text"]

    assert "Imported the record of c1" in run("import", from_elsewhere("c1"), "--data", station.data).stderr
    wait_for(lambda: {"b2", "c1"} <= {one["subject"] for one in station.get("/api/casualties")})
    for subject in ("b2", "c1"):
        card = station.get(f"/api/handover/{subject}")
        assert (card["name"], len(card["card"]["tourniquets"]), len(station.archived(subject))) == ("Zoë Ash", 1, 1)
        assert subject not in [alarm["subject"] for alarm in station.get("/api/alarms")]
