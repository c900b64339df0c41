import contextlib
import itertools
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import hl7 as python_hl7
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from lifesigns.archive import hl7
from lifesigns.archive.fhir import resources
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.push import destinations, handovers
from lifesigns.archive.push.lane import Lane
from lifesigns.archive.queries import Span
from lifesigns.archive.record import Record
from lifesigns.common import topics
from lifesigns.common.errors import InputError
from tests.support.hospital import Hl7Receiver, fhir_server
from tests.support.postgres import open_archive
from tests.support.station import free_port

T = 1_700_000_040
NAME = "Zoë |^~\\& O'Ñeil"
NOTE = 'Açaí |^~\\& \\F\\ "x"\nOBX|9|second line \x1c\x0b 傷'


class Archive:
    def __init__(self, folder):
        self.engine, self._clock, self._now = open_archive(folder), itertools.count(1), itertools.count(0, 1e4)

    def _store(self, topic, items):
        batch = {"stream": "s", "seq": next(self._clock), "sent": T, "items": items}
        Intake(self.engine).store([Delivery(topic, json.dumps(batch).encode(), T)])

    def report(self, subject, *minutes, **fields):
        readings = [{"subject": subject, "t": T + 60 * minute, "hr": 80 + minute} | fields for minute in minutes]
        self._store("lifesigns/v1/main/g/readings", readings)

    def enter(self, subject, event, fields=(), **details):
        clock = next(self._clock)
        entry = {"id": f"e{clock}", "t": T + clock, "subject": subject, "event": event, "by": NAME, "clock": clock}
        self._store(topics.from_service("events", "dispatch"), [entry | {"details": details} | dict(fields)])
        return entry["id"]

    def add(self, address, **settings):
        return destinations.put(self.engine, {"name": "Role 2", "address": address} | settings)

    def hand_over(self, subject, **how):
        return handovers.start(self.engine, subject, "Role 2", "Doc", **how)["id"]

    def work(self, number):
        """As a newly started archive would, with every wait already over, until a few turns have got nowhere."""
        with contextlib.closing(
            Lane(self.engine, destinations.named(self.engine, "Role 2"), self._now.__next__)
        ) as lane:
            for _ in range(3):
                while lane.turn():
                    pass
        return handovers.one(self.engine, number)

    def messages(self, subject, **how):
        return list(hl7.messages(Record(self.engine, subject), Span(), **how))


@pytest.fixture
def archive(tmp_path):
    made = Archive(tmp_path)
    made.report("g-7", 0, 1)
    made.report("a|1", 2, 3, rr=0, sys=118.5, dia=76, estimated=["sys", "dia"], spo2=3, faults={"spo2": "weak"})
    made.report("a|1", 4, posture="supine", core_c=37.123456789)
    made.enter("a|1", "roster_person", name=NAME, details={"sex": "F", "birth_date": "1999-02-03", "allergies": "a&b"})
    made.enter("a|1", "merged", former="g-7")
    made.enter("a|1", "note", text=NOTE)
    made.enter("a|1", "triage", category="immediate")
    made.enter("a|1", "evacuation", precedence="urgent")
    made.enter("a|1", "injury", mechanism="gunshot", region="left_leg", text="x" * 2000)
    made.enter("a|1", "avpu", level="V")
    made.enter("a|1", "vitals", hr=120, sys=90, pain=0)
    made.enter("a|1", "treatment", what="tourniquet", limb="left_leg")
    made.enter("a|1", "withdrawn", corrects=made.enter("a|1", "drug", name="Morphine", amount="5 mg", route="IV"))
    made.enter("a|1", "raised", {"kind": "state", "priority": "high", "reason": "Pulse > 150", "alarm": "x"})
    return made


def rows(messages, code):
    fields = (line.split("|") + [""] * 20 for message in messages for line in str(message).split("\r"))
    return [row for row in fields if row[0] == "OBX" and row[3].startswith(code)]


def test_hl7apy_strict_accepts_every_message(archive):
    archive.report("nameless", 0, exercise=True)
    messages = archive.messages("a|1") + archive.messages("nameless")
    parsed = [parse_message(text, validation_level=VALIDATION_LEVEL.STRICT) for text in messages]
    for message, text in zip(parsed, messages, strict=True):
        assert message.validate()
        assert message.to_er7().count("\r") + 1 == text.count("\r")  # it passed no segment over
    assert {one.msh.msh_9.to_er7()[:7] for one in parsed} == {"ADT^A04", "ADT^A08", "ADT^A40", "ORU^R01"}
    assert [one.msh.msh_11.to_er7() for one in parsed[-3:]] == ["P", "D", "D"]
    assert len({one.msh.msh_10.to_er7() for one in parsed}) == len(parsed)
    assert "".join(row[5] for row in rows(messages, "injury")) == "gunshot, left leg, " + "x" * 2000
    assert "UNKNOWN^^^^^^U" in messages[-1]


def test_faults_estimates_and_withdrawals_cannot_pass_for_measurements(archive):
    messages = archive.messages("a|1")
    assert {(row[5], row[8], row[11]) for row in rows(messages, "150456")} == {("", "INV", "X")}
    assert {row[5] for row in rows(messages, "151562")} == {"0"}
    assert {(row[5], row[17][:5]) for row in rows(messages, "150021")} == {("118.5", "ACALC"), ("90", "MMEAS")}
    assert [row[5] for row in rows(archive.messages("a|1", estimates=False), "150021")] == ["90"]
    assert [(row[5], row[11]) for row in rows(messages, "drug")] == [("", "W")]


def test_a_receiver_that_hangs_up_midway_gets_everything_intact(archive):
    count = itertools.count()
    with Hl7Receiver(lambda _: None if next(count) in (0, 5, 6, 11) else "CA") as receiver:
        archive.add(receiver.address, acks="original", facility="R&2")
        assert archive.work(archive.hand_over("a|1"))["status"] == "delivered"
        wanted = [python_hl7.parse(text)["MSH.F10"] for text in archive.messages("a|1")]
        assert (list(dict.fromkeys(receiver.ids)), len(receiver.ids)) == (wanted, len(wanted) + 4)
        assert archive.work(archive.hand_over("a|1"))["status"] == "delivered"
        assert len(receiver.ids) == len(wanted) + 4
    note = next(message for message in receiver.heard if rows([message], "note"))
    assert (note["PID.F3.R1.C1"], note["PID.F5.R1.C1"], note["MSH.F6"], note["MSH.F15"]) == ("a|1", NAME, "R&2", "")
    assert note["OBX.F5"] == NOTE.replace("\n", "\r")  # python-hl7 reads a line break as a carriage return


def test_the_queue_outlasts_an_outage_and_a_refusal_can_be_retried(archive):
    archive.add(f"mllp://127.0.0.1:{(port := free_port())}")
    number = archive.hand_over("a|1")
    waiting = archive.work(number)
    assert (waiting["status"], waiting["reason"], waiting["by"]) == ("queued", "Not reached: Connection refused", "Doc")
    assert archive.hand_over("a|1") == number
    with Hl7Receiver(lambda message: "AE" if rows([message], "note") else "AA", port) as receiver:
        refused = archive.work(number)
        assert (refused["status"], refused["reason"]) == ("refused", "AE: No such ward")
        assert (refused["refused"], refused["delivered"]) == (1, waiting["queued"] - 1)
        receiver.answer = lambda _: "AA"
        assert handovers.retry(archive.engine, number)["status"] == "queued"
        assert archive.work(number)["status"] == "delivered"
    assert (len(set(receiver.ids)), len(receiver.ids)) == (waiting["queued"], waiting["queued"] + 1)


def test_a_feed_takes_up_backlog_corrections_and_a_name_and_leaves_the_straps_next_wearer(archive):
    archive.report("g-8", 10)
    wrong = archive.enter("g-8", "note", text="left")
    with Hl7Receiver() as receiver:
        archive.add(receiver.address)
        archive.work(number := archive.hand_over("g-8", feed=True))
        archive.report("g-8", -30)
        archive.enter("g-8", "note", text="right", corrects=wrong)
        archive.work(number)
        archive.enter("b", "merged", former="g-8")
        archive.report("b", 11)
        archive.work(number)
        assert [row[5] for row in rows(receiver.heard, "147842")] == ["90", "50", "91"]
        assert [(row[5], row[11]) for row in rows(receiver.heard, "note")] == [("left", "F"), ("right", "C")]
        assert "MRG|g-8^" in receiver.text

        at = handovers.one(archive.engine, number)["at"]
        archive.enter(
            "g-8", "straps_confirmed", ended={next(reversed(Record(archive.engine, "b").register.links.merges)): at + 1}
        )
        archive.report("g-8", 0, t=at + 100, hr=33)
        archive.work(number)
        assert [one["id"] for one in handovers.listed(archive.engine, "b")] == [number]
        handovers.stop(archive.engine, number, "Sgt")
        archive.report("b", 12)
        stopped = archive.work(number)
        assert (stopped["status"], stopped["stopped_by"]) == ("stopped", "Sgt")
        assert not {"33", "92"} & {row[5] for row in rows(receiver.heard, "147842")}


def test_a_straps_next_wearer_never_reaches_the_chart_of_its_last(archive):
    archive.report("g-3", 0)
    archive.enter("ada", "merged", former="g-3", end=T + 100)
    with Hl7Receiver() as receiver:
        archive.add(receiver.address)
        archive.work(archive.hand_over("ada"))
        archive.report("g-3", 10)
        with pytest.raises(InputError, match="Name the new wearer first"):
            archive.hand_over("g-3")
        archive.enter("bo", "merged", former="g-3", start=T + 100)
        assert archive.work(archive.hand_over("bo"))["status"] == "delivered"
    assert [message["PID.F3.R1.C1"] for message in receiver.heard if "g-3" in str(message)] == ["ada"]
    assert [row[5] for row in rows(receiver.heard, "147842")] == ["80", "90"]
    pushed = resources.everything(Record(archive.engine, "bo"))
    assert ["link" in one for one in pushed if one["resourceType"] == "Patient"] == [False]


def test_exercise_data_goes_only_where_it_is_marked_to(archive):
    archive.report("sim", 0, exercise=True)
    with Hl7Receiver() as receiver:
        archive.add(receiver.address)
        with pytest.raises(InputError, match="not marked for exercises"):
            archive.hand_over("sim")
        archive.work(feed := archive.hand_over("a|1", feed=True))
        before = len(receiver.heard)
        archive.report("a|1", 3.5, exercise=True, skin_c=30)
        assert (archive.work(feed)["reason"], len(receiver.heard)) == (None, before)
        handovers.stop(archive.engine, feed, "Doc")

        archive.add(receiver.address, exercise=True)
        with pytest.raises(InputError, match="only for exercises"):
            archive.report("real", 0) or archive.hand_over("real")
        number = archive.hand_over("sim")
        archive.add(receiver.address)  # the mark is taken off while it is queued
        assert (archive.work(number)["status"], len(receiver.heard)) == ("refused", before)
        archive.add(receiver.address, exercise=True)
        assert archive.work(number)["status"] == "delivered"
        assert {message["MSH.F11"] for message in receiver.heard[before:]} == {"D"}


def test_someone_who_has_trained_under_their_own_id_is_handed_over_without_the_exercise(archive):
    pretended = {"exercise": True}
    archive.report("ash", 0, 1, exercise=True, hr=171)
    archive.enter("ash", "roster_person", pretended, name="Ash Grove")
    archive.enter("ash", "note", pretended, at=T, text="pretended wound")
    assert Record(archive.engine, "ash").exercise
    archive.report("ash", 10, hr=122)
    archive.enter("ash", "note", at=T + 600, text="real wound")
    archive.report("ash", 20, exercise=True, hr=171)
    with Hl7Receiver() as receiver:
        archive.add(receiver.address)
        assert archive.work(archive.hand_over("ash"))["status"] == "delivered"
    assert {message["MSH.F11"] for message in receiver.heard} == {"P"}
    assert {row[5] for row in rows(receiver.heard, "147842")} == {"122"}
    heard = "".join(map(str, receiver.heard))
    assert ("Ash Grove" in heard, "real wound" in heard, "pretended" in heard) == (True, True, False)


def test_a_real_card_entry_makes_a_trainees_record_real_and_never_a_simulated_wearers(archive):
    for subject in ("ash", "ex-alpha-07"):
        archive.report(subject, 0, exercise=True)
        archive.enter(subject, "note", {"exercise": True}, text="pretended wound")
        archive.enter(subject, "note", text="entered after the exercise")
    archive.add(f"mllp://127.0.0.1:{free_port()}")
    assert archive.hand_over("ash")
    told = archive.messages("ash")
    assert ([row[5] for row in rows(told, "note")], rows(told, "147842")) == (["entered after the exercise"], [])
    with pytest.raises(InputError, match="not marked for exercises"):
        archive.hand_over("ex-alpha-07")


def test_a_feed_for_exercises_stops_at_a_real_reading(archive):
    archive.report("ash", 0, exercise=True)
    with Hl7Receiver() as receiver:
        archive.add(receiver.address, exercise=True)
        archive.work(feed := archive.hand_over("ash", feed=True))
        before = len(receiver.heard)
        archive.report("ash", 3)
        assert "only for exercises" in archive.work(feed)["reason"]
        assert len(receiver.heard) == before


def test_pushed_twice_to_an_independent_server_leaves_one_copy(archive):
    kinds = ("Patient", "Encounter", "Device", "Flag", "Procedure", "MedicationAdministration", "DocumentReference")
    with fhir_server() as server:

        def held():
            pages = [server.get(f"/{kind}?_count=1000").json() for kind in (*kinds, "Observation")]
            found = [entry["resource"] for page in pages for entry in page.get("entry", ())]
            return {f"{one['resourceType']}/{one['id']}": one for one in found}

        archive.add(str(server.base_url))
        first = archive.work(archive.hand_over("a|1"))
        assert (first["status"], first["reason"]) == ("delivered", None)
        once = held()
        assert len(once) == first["delivered"] > 20
        archive.add(str(server.base_url), bundle_size=3)
        assert archive.work(feed := archive.hand_over("a|1", feed=True))["delivered"] == len(once)
        assert held().keys() == once.keys()
        assert [one["name"] for one in once.values() if "name" in one] == [[{"text": NAME}]]

        archive.enter("c", "merged", former="a|1")
        assert archive.work(feed)["status"] == "delivered"
        merged = held()
        (survivor,) = (key for key, one in merged.items() if one.get("active"))
        observations = [one for one in merged.values() if one["resourceType"] == "Observation" and "device" in one]
        assert len(observations) == sum("device" in one for one in once.values())
        assert {one["subject"]["reference"] for one in observations} == {survivor}
        assert {one[name]["reference"] for one in observations for name in ("device", "encounter")} <= merged.keys()


def test_two_sites_with_the_same_subject_id_are_two_people_over_hl7(archive):
    with Hl7Receiver() as receiver:
        for site in ("", "north", "south"):
            archive.add(receiver.address, site=site)
            assert archive.work(archive.hand_over("a|1"))["status"] == "delivered"
    assert len(set(receiver.ids)) == 3 * len(archive.messages("a|1"))
    named = {(message["MSH.F4"], message["PID.F3.R1.C4"]) for message in receiver.heard}
    assert named == {(site, site) for site in ("FIELD", "north", "south")}
    assert "MRG|g-7^^^south^PI" in receiver.text
    assert (archive.add(receiver.address).site, archive.add(receiver.address, site="").site) == ("south", "")
    with pytest.raises(InputError, match=r"^site: "):
        archive.add(receiver.address, site="a|b")


def test_two_sites_with_the_same_subject_id_are_two_people_over_fhir(archive):
    archive.report("b", 0)
    with fhir_server() as server:
        for site in ("", "north", "north"):
            archive.add(str(server.base_url), site=site)
            assert archive.work(archive.hand_over("b"))["status"] == "delivered"
        patients, signs = (
            [entry["resource"] for entry in server.get(kind).json()["entry"]] for kind in ("/Patient", "/Observation")
        )
    assert sorted([one["system"] for one in patient["identifier"]] for patient in patients) == [
        ["urn:lifesigns:subject", "urn:lifesigns:id"],
        ["urn:lifesigns:subject:north", "urn:lifesigns:id:north"],
    ]
    assert sorted(one["subject"]["reference"] for one in signs) == sorted(f"Patient/{one['id']}" for one in patients)


@pytest.mark.parametrize(
    ("status", "standing", "reason"),
    [
        (401, "refused", "HTTP 401: Bearer [token]"),
        (422, "refused", "HTTP 422"),
        (307, "refused", "HTTP 307"),
        (200, "refused", "not a FHIR transaction"),
        (503, "queued", "HTTP 503"),
    ],
)
def test_what_a_server_says_is_shown_without_the_token(archive, status, standing, reason):
    class Complainer(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps({"issue": [{"diagnostics": self.headers["Authorization"]}]}).encode())

    with HTTPServer(("127.0.0.1", 0), Complainer) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        added = archive.add(f"http://127.0.0.1:{server.server_port}/fhir", token="s3cret")
        found = archive.work(archive.hand_over("a|1"))
        server.shutdown()
    assert (found["status"], found["delivered"]) == (standing, 0)
    assert reason in found["reason"]
    assert "s3cret" not in f"{found} {added} {added.shown()}"


def test_settings_are_checked_and_a_token_never_follows_a_new_address(archive):
    with pytest.raises(InputError, match="an admin must add one"):
        archive.hand_over("a|1")
    for address in (
        "",
        "127.0.0.1:2575",
        "mllp://127.0.0.1",
        "mllp://127.0.0.1:99999",
        "http://",
        "http://u:p@127.0.0.1",
    ):
        with pytest.raises(InputError, match=r"^address: "):
            archive.add(address)
    with pytest.raises(InputError, match="without spaces"):
        archive.add("http://127.0.0.1/a", token="Bearer x")
    archive.add("http://127.0.0.1/a", token="x")
    assert (archive.add("http://127.0.0.1/a/").token, archive.add("http://127.0.0.1/b").token) == ("x", None)
    with pytest.raises(InputError, match="nothing about 'nobody'"):
        archive.hand_over("nobody")
    number = archive.hand_over("a|1")
    handovers.remove_destination(archive.engine, "Role 2", "Admin")
    assert handovers.one(archive.engine, number)["status"] == "stopped"
