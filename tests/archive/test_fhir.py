"""FHIR over HTTP, from archives that are filled the way the bus fills them."""

import base64
import contextlib
import json
import threading
import time

import httpx
import numpy as np
import pytest
from fhirclient.client import FHIRClient
from fhirclient.models.observation import Observation
from fhirpy import SyncFHIRClient

from lifesigns.archive.app import build_app
from lifesigns.archive.fhir.elements import instant, key
from lifesigns.archive.fhir.routes import FhirSettings
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.queries import Span
from lifesigns.archive.record import Record
from lifesigns.common import topics, web
from lifesigns.common.access import Access
from lifesigns.common.waveform import Waveform, pack
from tests.support import json_lines, judge, needs_shared, run, wait_for
from tests.support.postgres import open_archive

T = 1_767_607_200  # 2026-01-05 10:00 UTC
DAY = 86_400
ADA, STRAP = key("ada"), key("g-3")
HEART = "http://loinc.org|8867-4"


class Archive:
    def __init__(self, folder):
        self.folder, self.engine, self.access, self._clock = folder, open_archive(folder), Access(folder), 0

    def store(self, kind, items, received=T + 30 * DAY):
        topic = f"lifesigns/v1/main/g/{kind}" if kind in ("readings", "waveforms") else topics.from_service(kind, "s")
        payloads = (json.dumps({"items": items[at : at + 200]}).encode() for at in range(0, len(items), 200))
        intake = Intake(self.engine)
        intake.store([Delivery(topic, payload, received) for payload in payloads])
        assert not intake.counts["set aside"]

    def enter(self, subject, event, t, **details):
        self._clock += 1
        entry = {"id": f"e{self._clock}", "t": t, "subject": subject, "event": event, "by": "Medic 1"}
        self.store("events", [entry | {"clock": self._clock, "details": details}])
        return entry["id"]

    def treat(self, subject, t):
        self.enter(subject, "roster_person", t, name="Adá O'Neil", details=ROSTER)
        mistake = self.enter(subject, "triage", t, category="minimal")
        self.enter(subject, "triage", t + 1, at=t, category="immediate", corrects=mistake)
        self.enter(subject, "withdrawn", t, corrects=self.enter(subject, "treatment", t, what="splint"))
        self.enter(subject, "treatment", t + 2, what="tourniquet", limb="left_leg", type="CAT")
        self.enter(subject, "drug", t + 3, name="TXA", amount="2 g", route="IV")
        self.enter(subject, "drug", t + 4, name="Ketamine", amount="1.000 mg", route="IM")
        self.enter(subject, "note", t + 5, text="Zoë |^~\\&\n<b>\x07")
        self.enter(subject, "vitals", t + 6, hr=130, sys=90, pain=0)
        self.enter(subject, "injury", t, mechanism="gunshot", region="left_leg")
        self.enter(subject, "avpu", t, level="V")
        self.enter(subject, "evacuation", t, precedence="urgent")
        block = {"signal": "ECG", "unit": "mV", "t": t, "fs": 100, "n": 100, "step": 1, "origin": 0}
        wave = Waveform(subject=subject, data=pack(np.arange(100.0), 1, 0), **block)
        self.store("waveforms", [wave.model_dump(mode="json")])

    @contextlib.contextmanager
    def served(self, estimates=True):
        app = build_app(self.engine, self.access, lambda: None, FhirSettings(estimates, self.folder / "exports"))
        server, sockets = web.server_for(app, "127.0.0.1", 0)
        (thread := threading.Thread(target=server.run, args=[sockets])).start()
        try:
            wait_for(lambda: server.started)
            base = f"http://127.0.0.1:{sockets[0].getsockname()[1]}/fhir"
            with httpx.Client(base_url=base, headers=self.bearer("hospital"), trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()

    def bearer(self, role):
        return {"Authorization": f"Bearer {self.access.issue_token(f'A {role}', role)}"}


ROSTER = {
    "sex": "F",
    "birth_date": "1999-02-03",
    "battle_roster": "AO,1",
    "blood_type": "0 Rh neg",
    "allergies": "None",
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Ada wore an unnamed strap for two minutes, then her own for half an hour, and again ten days later."""
    made = Archive(tmp_path_factory.mktemp("fhir"))
    times = range(T, T + 1800, 2)
    made.store("readings", [{"subject": "g-3", "t": t, "hr": 60} for t in range(T - 120, T, 2)])
    made.store(
        "readings", [{"subject": "ada", "t": t, "hr": 80, "core_c": 37.5, "estimated": ["core_c"]} for t in times]
    )
    made.store("readings", [{"subject": "ada", "t": T + 91, "sys": 120, "dia": 80}])
    made.store("readings", [{"subject": "ada", "t": T + 10 * DAY, "hr": 240, "faults": {"hr": "noisy"}}], T + 31 * DAY)
    made.store("readings", [{"subject": "bo/b", "t": T, "hr": 70, "exercise": True}])
    basis = {"subject": "ada", "reasons": ["Fast"], "rule_set": "r", "rule_version": "1", "confidence": 90}
    made.store("assessments", [basis | {"t": t, "state": "red" if t >= T + 1084 else "green"} for t in times])
    alarm = {"subject": "ada", "alarm": "a", "kind": "fall", "priority": "high", "reason": "Fell"}
    steps = (("a-001", T + 630, "raised"), ("a-002", T + 700, "cleared"))
    made.store("events", [alarm | {"id": name, "t": t, "event": event} for name, t, event in steps])
    made.treat("ada", T + 200)
    made.enter("ada", "merged", T, former="g-3")
    return made


@pytest.fixture(scope="module")
def fhir(archive):
    with archive.served() as client:
        yield client


def found(fhir, url, **parameters):
    resources, page = [], fhir.get(url, params=parameters or None)
    while True:
        bundle = page.raise_for_status().json()
        assert len(bundle.get("entry", ())) <= parameters.get("_count", 100)
        resources += [entry["resource"] for entry in bundle.get("entry", ())]
        if not (following := [link["url"] for link in bundle["link"] if link["relation"] == "next"]):
            return resources
        page = fhir.get(*following)


def ids(resources):
    return [f"{resource['resourceType']}/{resource['id']}" for resource in resources]


def exported(fhir, started):
    assert started.status_code == 202, started.text
    wait_for(lambda: fhir.get(started.headers["content-location"]).status_code != 202)
    files = fhir.get(started.headers["content-location"]).raise_for_status().json()["output"]
    return [resource for file in files for resource in json_lines(fhir.get(file["url"]).text)]


def references(value):
    if isinstance(value, dict):
        yield from [value["reference"]] if "reference" in value else references(list(value.values()))
    elif isinstance(value, list):
        for one in value:
            yield from references(one)


def test_one_reading_a_minute_and_those_that_matter_wherever_one_starts(archive):
    record = Record(archive.engine, "ada")
    chosen = [row["t"] - T for row in record.readings()]
    near = {t for moment in (0, 630, 1084) for t in range(moment - 10, moment + 11, 2)}
    assert chosen == sorted({*range(-120, 1800, 60), *near, 91, 10 * DAY})
    for start, end in ((1, 95), (625, 1079), (1090, 11 * DAY)):
        part = [row["t"] - T for row in record.readings(Span(T + start, T + end))]
        assert part == [t for t in chosen if start <= t <= end]
    assert (record.person["sex"], record.person["blood_type"], record.former_ids) == ("female", "O-", ["g-3"])


def test_pages_neither_lose_nor_repeat_in_either_direction(fhir):
    whole = found(fhir, "Observation", patient=ADA, _count=1000)
    assert len(set(ids(whole))) == len(whole) > 100
    assert found(fhir, "Observation", patient=ADA, _count=17) == whole
    assert found(fhir, "Observation", subject=f"Patient/{ADA}", _count=40, _sort="-date") == whole[::-1]
    everyone = [one["effectiveDateTime"] for one in found(fhir, "Observation", _sort="-date")]
    assert everyone == sorted(everyone, reverse=True)
    assert len(everyone) == len(whole) + 1
    assert len(found(fhir, "Observation", patient=ADA, code=HEART, resolution="full", _count=1000)) == 60 + 900 + 2


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("Patient?identifier=ada", 1),
        ("Patient?identifier=urn:lifesigns:subject|bo/b,g-3", 2),
        ("Patient?identifier=other|ada", 0),
        ("Patient?identifier=AO\\,1", 1),
        ("Patient?name=ada&name=o'n&birthdate=1999", 1),
        ("Patient?name:exact=ada", 0),
        (f"Patient?link=Patient/{STRAP}", 1),
        ("Observation?patient=nobody", 0),
        ("Observation?patient.identifier=nobody", 0),
        ("Observation?patient.identifier=bo/b&category=vital-signs&_security=HTEST", 1),
        (f"Observation?encounter={ADA}&component-code=8480-6", 2),
        (f"Observation?patient={STRAP}&code=8867-4&date=2026-01-05T09:58Z", 1),
        ("Observation?code=8867-4,8310-5&date=ge2026-01-05T11:28:00+01:00&date=lt2026-01-06", 4),
        ("Observation?date=gt2026-01-05", 1),
        (f"Observation?_lastUpdated=gt{instant(T + 30 * DAY)}", 1),
        ("Observation?code=triage&status=corrected", 1),
        ("Flag?date=gt2026-01-05T10:11:00Z", 1),
        ("Flag?date=gt2026-01-05T10:12:00Z", 0),
        ("Procedure?status=entered-in-error", 1),
        (f"Device?patient={ADA}", 1),
    ],
)
def test_a_search_finds_exactly_what_was_asked(fhir, query, count):
    path, _, form = query.partition("?")
    resources = found(fhir, query)
    assert len(resources) == count
    assert fhir.post(f"{path}/_search", content=form).json()["total"] == count
    assert fhir.get(f"{query}&_summary=count").json()["total"] == count


def test_what_goes_wrong_is_an_outcome_and_never_a_wider_result(fhir):
    bad = "patinet=x patient= code:not=x date=2026-02-30 date=ap2026 _count=-1 _sort=code _cursor=x _include=* a"
    asked = [("GET", f"Observation?{query}", 400) for query in bad.split()]
    asked += [("GET", path, 400) for path in ("Flag?status=active", "$export?_type=Claim", "$export?_typeFilter=x")]
    asked += [("GET", path, 404) for path in ("Claim", "Patient/x", "Patient/x/$everything", "a/b/c", "exports/x")]
    for method, path, status in (*asked, ("PUT", f"Patient/{ADA}", 405), ("GET", "Patient?_format=xml", 406)):
        answer = fhir.request(method, path)
        assert (answer.status_code, answer.json()["resourceType"]) == (status, "OperationOutcome"), path
        answer = fhir.request(method, path, headers={"Authorization": ""})
        assert (answer.status_code, answer.json()["issue"][0]["code"]) == (401, "login")
    assert fhir.get("metadata", headers={"Authorization": ""}).json()["fhirVersion"] == "4.0.1"


def test_the_whole_record_says_what_happened(fhir):
    whole = found(fhir, f"Patient/{ADA}/$everything", _count=50)
    assert sorted(ids(found(fhir, f"Patient/{STRAP}/$everything"))) == sorted(ids(whole))
    assert set(references(whole)) <= set(ids(whole))
    for name, resource in list(zip(ids(whole), whole, strict=True))[:: len(whole) // 25]:
        assert fhir.get(name).json() == resource
    of = {
        kind: [one for one in whole if one["resourceType"] == kind] for kind in {one["resourceType"] for one in whole}
    }
    assert [(one["active"], one["link"][0]["type"]) for one in of["Patient"]] == [
        (True, "replaces"),
        (False, "replaced-by"),
    ]
    assert not {"name", "birthDate"} & of["Patient"][1].keys()
    assert of["Encounter"][0]["priority"]["text"] == "Immediate"
    assert of["Flag"][0]["period"] == {"start": instant(T + 630), "end": instant(T + 700)}
    assert [one.get("dosage", {}).get("dose", {}).get("value") for one in of["MedicationAdministration"]] == [2, None]
    waves, note = (one["content"][0]["attachment"] for one in of["DocumentReference"])
    assert base64.b64decode(note["data"]).decode() == "Zoë |^~\\&\n<b>\x07"
    assert json_lines(fhir.get(waves["url"]).text)[0]["samples"][99] == 99
    faulty = of["Observation"][-1]
    assert ("valueQuantity" in faulty, faulty["dataAbsentReason"]["coding"][0]["code"]) == (False, "error")
    later = found(fhir, f"Patient/{ADA}/$everything", start="2026-01-06", _type="Flag,Procedure,Patient")
    assert ids(later) == ids(of["Patient"])


def test_estimates_say_so_and_can_be_withheld(archive, fhir):
    assert len(found(fhir, "Observation", code="8310-5", method="761996005")) > 30
    assert found(fhir, "Observation", code="8310-5", estimates="false") == []
    with archive.served(estimates=False) as strict:
        assert found(strict, "Observation", code="8310-5", estimates="true") == []
        assert len(found(strict, "Observation", code="85354-9")) == 2


def test_a_merge_changes_no_id_and_a_straps_next_wearer_starts_clean(tmp_path):
    archive = Archive(tmp_path)
    archive.store("readings", [{"subject": "g-3", "t": T, "hr": 60}, {"subject": "g-3", "t": T + 600, "hr": 99}])
    with archive.served() as fhir:
        first, second = ids(found(fhir, "Observation"))
        merge = archive.enter("ada", "merged", T, former="g-3", end=T + 300)
        assert [ids(found(fhir, "Observation", patient=one)) for one in (ADA, STRAP)] == [[first], [second]]
        assert fhir.get(first).json()["subject"] == {"reference": f"Patient/{ADA}"}
        assert fhir.get(f"Patient/{STRAP}").json()["active"]
        archive.enter("ada", "unmerged", T, merge=merge)
        assert ids(found(fhir, "Observation", patient=STRAP)) == [first, second]


def test_an_export_is_its_makers_alone_and_can_be_cancelled(archive, fhir):
    parameters = [
        {"name": "_type", "valueString": "Patient"},
        {"name": "patient", "valueReference": {"reference": ADA}},
    ]
    started = fhir.post("Patient/$export", json={"resourceType": "Parameters", "parameter": parameters})
    assert set(ids(exported(fhir, started))) == {f"Patient/{ADA}", f"Patient/{STRAP}"}
    status = started.headers["content-location"]
    assert fhir.get(status, headers=archive.bearer("hospital")).status_code == 404
    assert (fhir.delete(status).status_code, fhir.get(status).status_code) == (202, 404)
    assert not list((archive.folder / "exports").rglob("*.ndjson"))
    assert len(exported(fhir, fhir.get("$export", params={"_since": instant(T + 31 * DAY)}))) == 1


def test_reads_are_logged_without_the_boards_polling(archive, fhir):
    api, admin, viewer = str(fhir.base_url).replace("fhir/", "api"), archive.bearer("admin"), archive.bearer("viewer")
    began = time.time()
    for _ in range(2):
        fhir.get(f"{api}/subjects/bo/b/readings")
        fhir.get(f"{api}/subjects/bo/b/trends", headers=viewer)
    fhir.get("Patient")
    lines = fhir.get(f"{api}/reads", params={"subject": "bo/b"}, headers=admin).json()
    assert [(line["by"], line["what"].split("/")[-1]) for line in lines if line["t"] >= began] == [
        ("A hospital", "Patient"),
        ("A hospital", "readings"),
        ("A viewer", "trends"),
        ("A hospital", "readings"),
    ]
    assert fhir.get(f"{api}/reads").status_code == 403


def test_real_clients_page_through(fhir, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    base, bearer = str(fhir.base_url).rstrip("/"), fhir.headers["authorization"]
    expected = [one["id"] for one in found(fhir, "Observation", patient=ADA)]
    client = SyncFHIRClient(base, authorization=bearer)
    patient = client.resources("Patient").search(identifier="ada").get()
    observations = client.resources("Observation").search(patient=patient.id)
    assert [one.id for one in observations.limit(40).fetch_all()] == expected
    assert (observations.count(), observations.sort("-date").first().id) == (len(expected), expected[-1])
    server = FHIRClient({"app_id": "test", "api_base": base}).server
    server.session.headers["Authorization"] = bearer
    assert server.capabilityStatement.fhirVersion == "4.0.1"
    search = Observation.where({"patient": ADA, "_count": "40"})
    assert [one.id for one in search.perform_resources_iter(server)] == expected


@needs_shared
@pytest.mark.validator
@pytest.mark.timeout(1200)
def test_the_judge_finds_no_fault_in_a_whole_ambush(tmp_path, fhir):
    archive, played = Archive(tmp_path), tmp_path / "ambush.jsonl"
    run("simulate", "ambush", "--out", played)
    archive.store("readings", json_lines(played.read_text()))
    archive.store("assessments", [row | {"exercise": True} for row in json_lines(run("assess", played).stdout)])
    events = json_lines(run("alarms", played).stdout)
    named = [{"id": f"{place:06}", "alarm": f"{row['subject']} {row['kind']}"} for place, row in enumerate(events)]
    archive.store("events", [name | row for name, row in zip(named, events, strict=True)])
    archive.store("readings", [{"subject": "g-3", "t": 0, "hr": 60, "exercise": True}])
    archive.enter("ex-alpha-01", "merged", 1, former="g-3")
    archive.treat("ex-alpha-01", 300)
    with archive.served() as ambush:
        whole = exported(ambush, ambush.get("$export", headers={"Prefer": "respond-async"}))
    assert len(set(ids(whole))) == len(whole) > 5000
    assert set(references(whole)) <= set(ids(whole))
    assert len({resource["resourceType"] for resource in whole}) == 8
    assert {resource["meta"]["security"][0]["code"] for resource in whole} == {"HTEST"}
    assert any("dataAbsentReason" in resource for resource in whole)
    answers = [fhir.get(path).json() for path in ("metadata", "Claim", f"Patient/{ADA}/$everything")]
    assert judge.verdict(whole + answers)[-3000:] == f"{len(whole) + 102} resources, 0 faults"


def test_only_an_admin_is_given_the_truth_of_an_exercise(tmp_path):
    archive = Archive(tmp_path)
    for event in ("truth", "taken"):
        archive.enter("a", event, T)
    with archive.served() as fhir:
        api = str(fhir.base_url).replace("fhir/", "api")
        for role in ("admin", "medic", "viewer", "hospital"):
            for path in ("events", "subjects/a/events", f"moment?at={T}"):
                told = fhir.get(f"{api}/{path}", headers=archive.bearer(role)).text
                assert ("taken" in told, "truth" in told) == (True, role == "admin" and "events" in path)
