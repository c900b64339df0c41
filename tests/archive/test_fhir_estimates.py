"""What an estimate is derived from, and that it never takes a measurement's place."""

import json

import pytest

from lifesigns.archive.fhir.elements import key
from lifesigns.archive.record import Record
from tests.archive.test_fhir import Archive, T, found
from tests.support import judge, needs_shared, run

ESTIMATE = {"sys": 118, "dia": 76, "estimated": ["sys", "dia"]}
READINGS = {
    "timed": ESTIMATE | {"hr": 80},
    "noisy": ESTIMATE | {"faults": {"hr": "noisy"}},
    "alone": ESTIMATE,
    "cuffed": {"hr": 80, "sys": 120, "dia": 80},
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    made = Archive(tmp_path_factory.mktemp("estimates"))
    made.store("readings", [{"subject": name, "t": T + s} | one for name, one in READINGS.items() for s in range(70)])
    return made


@pytest.fixture(scope="module")
def exported(archive):
    done = run("export", "--all", "--format", "fhir", "--data", archive.folder)
    return [entry["resource"] for entry in json.loads(done.stdout)["entry"]]


def test_an_estimated_pressure_leads_to_its_heart_rate_on_the_server_and_in_an_export(archive, exported):
    held = {f"{one['resourceType']}/{one['id']}": one for one in exported}
    with archive.served() as fhir:
        pressures = {name: found(fhir, "Observation", code="85354-9", patient=key(name)) for name in READINGS}
        assert all(pressures.values())
        for pressure in pressures["timed"] + pressures["noisy"]:
            (basis,) = held[f"Observation/{pressure['id']}"]["derivedFrom"]
            assert pressure["derivedFrom"] == [basis]
            for heart in (held[basis["reference"]], fhir.get(basis["reference"]).raise_for_status().json()):
                assert (heart["code"]["text"], heart["effectiveDateTime"]) == (
                    "Heart rate",
                    pressure["effectiveDateTime"],
                )
    assert all(list(one["derivedFrom"][0]) == ["display"] for one in pressures["alone"])
    assert not any("derivedFrom" in one for one in pressures["cuffed"])


@needs_shared
def test_the_judge_accepts_them(exported):
    assert judge.verdict(exported) == f"{len(exported)} resources, 0 faults"


def test_a_cuff_reading_among_estimates_is_not_thinned_away(tmp_path):
    archive, cuff = Archive(tmp_path), {"sys": 70, "dia": 40}
    archive.store("readings", [{"subject": "a", "t": T + s} | (cuff if s == 30 else ESTIMATE) for s in range(60)])
    assert [row["sys"] for row in Record(archive.engine, "a").readings()] == [118, 70]
