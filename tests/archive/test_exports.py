import csv
import functools
import hashlib
import io
import json
import tracemalloc
import zipfile
from datetime import datetime

import numpy as np
import pyedflib
import pytest
import wfdb

from lifesigns.archive import queries
from lifesigns.archive.exports import edf, native, parcel
from lifesigns.archive.exports import wfdb as wfdb_files
from lifesigns.archive.exports.export import begin_export
from lifesigns.archive.exports.importing import import_record
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.queries import Span
from lifesigns.archive.record import Record
from lifesigns.common import topics
from lifesigns.common.access import Person
from lifesigns.common.arrival import WhoIsThisError
from lifesigns.common.batch import dump
from lifesigns.common.errors import InputError
from lifesigns.common.waveform import Waveform, pack
from tests.support.postgres import open_archive

T = 1_767_607_200  # 2026-01-05 10:00Z


def block(t, samples, signal="ECG", fs=250, step=0.005, unit="mV", **more):
    data = pack(np.asarray(samples, float), step, 0)
    return Waveform(
        subject="a1", signal=signal, unit=unit, t=t, fs=fs, n=len(samples), step=step, origin=0, data=data, **more
    )


def write(module, blocks, folder, span=None):
    def source(span):
        return (one for one in sorted(blocks, key=lambda one: one.t) if one.t <= span.end)

    files = module.files(source, span or Span(), "Zoë 1", "rec")
    return [(file.name, (folder / file.name).write_bytes(b"".join(file.chunks)))[0] for file in files]


def test_gaps_stay_gaps(tmp_path):
    wave = np.sin(np.arange(500) / 9)
    holed = np.where((np.arange(500) >= 100) & (np.arange(500) < 150), np.nan, wave)
    blocks = [
        block(t, one, exercise=True) for t, one in ((T + 0.2, wave), (T + 2.2, holed), (T + 7.2, wave), (T + 60, wave))
    ]
    blocks.append(block(T + 1, [36.5] * 25, "Skin", 12.5, 0.01, "°C", exercise=True))
    expected = np.full(62 * 250, np.nan)
    for at, one in ((50, wave), (550, holed), (1800, wave), (15_000, wave)):
        expected[at : at + 500] = one

    assert write(wfdb_files, blocks, tmp_path) == ["rec.dat", "rec.hea", "rec_2.dat", "rec_2.hea"]
    record = wfdb.rdrecord(str(tmp_path / "rec"))
    np.testing.assert_allclose(record.p_signal[:, 0], expected, atol=0.00251)
    assert (record.base_datetime, "EXERCISE" in record.comments) == (datetime.fromisoformat("2026-01-05T10:00"), True)

    assert write(edf, blocks, tmp_path) == ["rec.edf", "rec_2.edf"]
    with pyedflib.EdfReader(str(tmp_path / "rec.edf")) as file:
        values = np.where(file.readSignal(0, digital=True) == -32768, np.nan, file.readSignal(0))
        np.testing.assert_allclose(values, expected[:2500], atol=0.003)
        notes = {(round(at, 3), round(lasts, 3), text) for at, lasts, text in zip(*file.readAnnotations(), strict=True)}
        assert {note[:2] for note in notes if note[2] == "No data: ECG"} == {(0, 0.2), (2.6, 0.2), (4.2, 3), (9.2, 0.8)}
        assert "EXERCISE" in {note[2] for note in notes}
        assert (file.getPhysicalDimension(1), file.getSampleFrequency(1)) == ("degC", 12.5)
    with pyedflib.EdfReader(str(tmp_path / "rec_2.edf")) as file:
        assert file.getStartdatetime() == datetime.fromisoformat("2026-01-05T10:01")

    write(wfdb_files, blocks, tmp_path, Span(T + 8, T + 9))
    np.testing.assert_allclose(wfdb.rdrecord(str(tmp_path / "rec")).p_signal[:, 0], expected[2000:2251], atol=0.00251)


@pytest.mark.parametrize(
    ("fs", "step", "middle", "counts"),
    [(44_100, 2**-15, 0, 30_000), (99.9973, 1, 5e5, 900), (0.5, 1e-6, 0, 50), (360, 1, -3e8, 2**20), (1, 1, 0, 0)],
)
def test_awkward_rates_and_ranges(tmp_path, fs, step, middle, counts):
    samples = middle + step * np.random.default_rng(1).integers(-counts, counts + 1, 120).astype(float)
    samples[31:60:2] = np.nan
    blocks = [block(T + first / fs, samples[first : first + 40], fs=fs, step=step) for first in (0, 40, 80)]
    write(wfdb_files, blocks, tmp_path)
    np.testing.assert_allclose(wfdb.rdrecord(str(tmp_path / "rec")).p_signal[:, 0], samples, rtol=0, atol=step / 2)
    assert write(edf, blocks, tmp_path) == ["rec.edf"]
    with pyedflib.EdfReader(str(tmp_path / "rec.edf")) as file:
        values = np.where(file.readSignal(0, digital=True) == -32768, np.nan, file.readSignal(0))[:120]
        reduced = file.getPrefilter(0) == "Reduced to 16 bits"
        np.testing.assert_allclose(values, samples, rtol=0, atol=step * (200 if reduced else 1))
        assert (reduced, file.getSampleFrequency(0)) == (counts > 2**16, pytest.approx(fs, rel=1e-5))


def keep(engine, kind, items):
    topic = (
        topics.from_gateway(kind, "main", "gw") if kind in ("readings", "waveforms") else topics.from_service(kind, "x")
    )
    Intake(engine).store([Delivery(topic, dump({"items": items}), T + 500)])


def event(identity, kind, clock=0, subject="a1", t=T + 5, **details):
    return {"id": identity, "t": t, "subject": subject, "event": kind, "clock": clock, "by": "Doc", "details": details}


def exported(engine, kind="zip", subject="a1"):
    return b"".join(begin_export(engine, Person(1, "Doc", "medic"), kind, subject, Span()).chunks())


def take(engine, data, subject=None, same_person=False):
    return import_record(engine, parcel.Parcel(io.BytesIO(data)), "Nurse", subject, same_person)


@pytest.fixture
def empty(tmp_path):
    return open_archive(tmp_path)


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    engine = open_archive(tmp_path_factory.mktemp("origin"))
    keep(engine, "readings", [{"subject": "gw-1", "t": T + n, "hr": 70.25, "own": [n]} for n in range(3)])
    keep(engine, "readings", [{"subject": "a1", "t": T + n, "hr": 140, "lon": -3.5, "raw": "00ff"} for n in (4, 5)])
    keep(engine, "readings", [{"subject": "=1+1;@x", "t": T, "rr": 9, "faults": {"rr": "noisy"}, "exercise": True}])
    judged = {"subject": "a1", "t": T + 5, "reasons": ["Pulse 140"], "rule_set": "r", "rule_version": "1"}
    keep(engine, "assessments", [judged | {"state": state, "nth": nth} for nth, state in ((-1, "black"), (0, "red"))])
    keep(engine, "waveforms", [block(T + n, np.arange(250) * 0.005).model_dump(mode="json") for n in range(3)])
    events = [
        event("who", "roster_person", 1, name="Zoë Ash", gateway="gw", sensor_id=1, details={"allergies": "latex"}),
        event("merge", "merged", 2, former="gw-1", end=T + 4),
        event("e1", "note", 3, text="wrong"),
        event("e2", "note", 4, text="Right leg", corrects="e1"),
        event("secret", "truth"),
    ]
    keep(engine, "events", [*events, event("alarm", "raised") | {"kind": "red", "priority": "high", "reason": "Fast"}])
    keep(engine, "readings", [{"subject": "gw-1", "t": T + 90, "hr": 55}])  # the strap's next wearer
    return engine


@functools.cache
def zip_of(engine):
    return exported(engine)


def test_csv_is_safe_and_holds_each_reading_once(origin):
    rows = list(csv.DictReader(io.StringIO(exported(origin, "csv", None).decode("utf-8-sig"))))
    assert [row["subject"] for row in rows] == ["'=1+1;'@x", *["a1"] * 5, "gw-1"]
    assert (rows[0]["rr"], rows[0]["faults"], rows[0]["exercise"]) == ("", "rr:noisy", "true")
    assert (rows[5]["lon"], rows[5]["assessed"], rows[5]["time"]) == ("-3.5", "CRITICAL", "2026-01-05T10:00:05.000Z")
    addresses = [entry["fullUrl"] for entry in json.loads(exported(origin, "fhir", None))["entry"]]
    assert len(addresses) == len(set(addresses)) > 5
    assert b"70.25" not in exported(origin, "csv", "gw-1")


def test_a_real_record_leaves_an_exercise_out_where_it_cannot_be_marked(empty):
    keep(empty, "readings", [{"subject": "a1", "t": T, "hr": 171.5, "exercise": True}])
    keep(empty, "readings", [{"subject": "a1", "t": T + 900, "hr": 88.5}])
    blocks = block(T, np.zeros(250), exercise=True), block(T + 900, np.zeros(250))
    keep(empty, "waveforms", [one.model_dump(mode="json") for one in blocks])
    keep(empty, "events", [event("e1", "note", 1, text="pretended") | {"exercise": True}])
    with zipfile.ZipFile(io.BytesIO(exported(empty))) as opened:
        everything = b"".join(opened.read(name) for name in opened.namelist() if name != "manifest.json")
    assert b"88.5" in everything
    assert not [word for word in (b"171.5", b"pretended", b"EXERCISE", b"HTEST") if word in everything]

    rows = csv.DictReader(io.StringIO(exported(empty, "csv").decode("utf-8-sig")))
    assert [(row["hr"], row["exercise"]) for row in rows] == [("171.5", "true"), ("88.5", "false")]
    with zipfile.ZipFile(io.BytesIO(exported(empty, "edf"))) as opened:
        assert sorted(b"EXERCISE" in opened.read(name) for name in opened.namelist()) == [False, True]


def test_a_zip_arrives_whole_and_once(origin, empty):
    with zipfile.ZipFile(io.BytesIO(data := zip_of(origin))) as opened:
        assert {"edf/a1.edf", "wfdb/a1.hea", "fhir.json", "messages.hl7", "readings.csv"} < set(opened.namelist())
        assert all(said in opened.read("summary.txt").decode() for said in ("Zoë Ash", "latex", "Right leg", "Fast"))
        assert b"truth" not in opened.read("native/events.jsonl")
    arrived = take(empty, data)
    assert arrived.added == {"events": 5, "readings": 5, "assessments": 2, "waveforms": 3}
    for kind in ("readings", "assessments", "waveforms"):
        there, here = (
            [row | {"recorded_as": None} for row in native.stored(Record(engine, "a1"), kind, Span())]
            for engine in (origin, empty)
        )
        assert here == there
    record = Record(empty, "a1")
    assert (record.card, record.former_ids) == (Record(origin, "a1").card, [])
    assert record.person == {"subject": "a1", "name": "Zoë Ash", "allergies": "latex"}  # and no strap
    assert [one.event for one in arrived.entries] == ["roster_person", "note", "note"]
    before = list(queries.events(empty, None, Span()))
    assert not any(take(empty, data).added.values())
    assert list(queries.events(empty, None, Span())) == before
    assert not any(take(origin, data).added.values())
    with pytest.raises(WhoIsThisError, match="already at this station, as 'a1'"):
        take(empty, data, "a2")


def test_someone_else_with_the_id_is_never_mixed_in(origin, empty):
    keep(empty, "readings", [{"subject": "a1", "t": T, "hr": 60}, {"subject": "drill", "t": T, "exercise": True}])
    with pytest.raises(WhoIsThisError, match="nothing shows"):
        take(empty, zip_of(origin))
    keep(empty, "events", [event("e1", "roster_person", 1, t=T, name="Bo Birch")])
    with pytest.raises(WhoIsThisError, match="'Bo Birch' here and 'Zoë Ash' in the zip"):
        take(empty, zip_of(origin))
    with pytest.raises(WhoIsThisError, match="never joined"):
        take(empty, zip_of(origin), "drill", same_person=True)
    assert take(empty, zip_of(origin), "a1-b").added["events"] == 5  # though one of their ids is taken here
    assert not any(take(empty, zip_of(origin), "a1-b").added.values())
    assert [note.text for note in Record(empty, "a1-b").card.notes] == ["Right leg"]
    assert len(list(queries.readings(empty, "a1", Span()))) == 1


def changed(data, name, change, resum=False):
    with zipfile.ZipFile(io.BytesIO(data)) as opened:
        files = {one: opened.read(one) for one in opened.namelist()}
    files[name] = change(files[name])
    if resum:
        manifest = json.loads(files["manifest.json"])
        manifest["files"][name] = {"bytes": len(files[name]), "sha256": hashlib.sha256(files[name]).hexdigest()}
        files["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as made:
        for one, content in files.items():
            if content is not None:
                made.writestr(f"stick/{one}", content)
    return out.getvalue()


def test_a_bad_zip_is_refused_whole(origin, empty, monkeypatch):
    good, readings = zip_of(origin), "native/readings.jsonl"
    for data, cause in [
        (good[:-100], "cut short"),
        (good[:100] + bytes(20) + good[120:], "summary.txt cannot be read"),
        (changed(good, readings, lambda text: text.replace(b"140", b"070")), "does not match its checksum"),
        (changed(good, "wfdb/a1.dat", lambda _: None), "a1.dat is missing"),
        (changed(good, "manifest.json", lambda text: text.replace(b'"version": 1', b'"version": 2')), "newer"),
        (changed(good, readings, lambda text: text + b'{"subject":"b","t":1}\n', True), "line 6: it is about someone"),
        (changed(good, readings, lambda text: text + b"[\n", True), "cannot be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            take(empty, data)
    monkeypatch.setattr(parcel, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        take(empty, good)
    assert queries.subjects(empty) == []


@pytest.mark.parametrize("module", [edf, wfdb_files])
def test_a_long_waveform_is_never_held_whole(module):
    one = block(T, np.sin(np.arange(10_000)), fs=2000)

    def source(_span):
        return (one.model_copy(update={"t": T + 5 * n}) for n in range(100))

    tracemalloc.start()
    size = sum(len(chunk) for file in module.files(source, Span(), "a1", "a1") for chunk in file.chunks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000 < size / 2


def test_a_simulated_record_under_another_id_is_not_made_real_by_an_entry(empty, tmp_path):
    there = open_archive(tmp_path / "there")
    keep(there, "readings", [{"subject": "ex-alpha-07", "t": T, "hr": 170, "exercise": True}])
    take(empty, exported(there, subject="ex-alpha-07"), "a1")
    keep(empty, "events", [event("e1", "note", 1, text="no tile, so no mark")])
    assert Record(empty, "a1").exercise
