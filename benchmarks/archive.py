"""The archive's size and speed with a week of 40 wearers: `python -m benchmarks.archive [RECORDINGS]`.

Twenty minutes of `ambush` go through a wire format, the assessor and the archive's intake. Those rows are then copied
in SQL, twenty minutes later each time, until the week is full. Rows are not compressed
together, so a copy costs what an original does; but the phrases are only those of the twenty minutes.
The ECG is the first lead of each record in RECORDINGS/mitdb, stored in live blocks of one second.
"""

import argparse
import itertools
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import wfdb
from fastapi.testclient import TestClient
from msgspec import to_builtins
from sqlalchemy import column, func, select, table, text

from lifesigns.archive import compaction, tables
from lifesigns.archive.app import build_app
from lifesigns.archive.database import open_database
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.assessor.offline import assess_all
from lifesigns.common import topics
from lifesigns.common.access import Access
from lifesigns.common.batch import bodies, envelope
from lifesigns.common.rules.loader import load_rules
from lifesigns.common.waveform import Waveform, pack
from lifesigns.sensor_gateway.wire import hub, strap
from lifesigns.simulator.exercise import Exercise
from lifesigns.simulator.offline import delivered
from lifesigns.simulator.scenario import load_scenario

START, SEED_S, HOUR, DAY = 1_767_225_600, 1200, 3600, 86_400
WIRES = {"straps": (strap.encode, strap.Packet), "hubs": (hub.encode, hub.Data)}
_numbers = itertools.count(1)


def store(intake, topic, items, received):
    batches = (envelope("benchmark", next(_numbers), received, False, body) for body in bodies(items))
    intake.store([Delivery(topic, batch, received) for batch in batches])
    assert not intake.counts["set aside"]


def seed(engine, wire):
    """Times have a fraction, as live ones do, and each reading has its raw packet."""
    (encode, frame), chance, ids = WIRES[wire], random.Random(0), {}
    exercise, readings = Exercise(load_scenario("ambush")), []
    while not exercise.over:
        for one in (one for one in delivered(exercise.step()) if one.t < SEED_S):
            raw = encode(ids.setdefault(one.subject, len(ids) + 1), one)
            readings.append(frame(raw).reading(one.subject, round(START + one.t + chance.random() / 10, 3)))
    assessed = [to_builtins(one) | {"trend": {}} for _, one in assess_all(load_rules(), readings, Counter())]
    intake = Intake(engine)
    store(intake, "lifesigns/v1/main/g/readings", [reading.plain() for reading in readings], START)
    store(intake, topics.from_service("assessments", "assessor"), assessed, START)


def repeat(engine, days):
    with engine.connect() as connection:
        copies = []
        if engine.dialect.name == "sqlite":  # only to fill it sooner
            connection.connection.driver_connection.executescript(
                "PRAGMA synchronous = OFF; PRAGMA cache_size = -64000"
            )
        for real in (tables.readings, tables.assessments):
            connection.execute(text(f"CREATE TEMPORARY TABLE seed_{real.name} AS SELECT * FROM {real.name}"))
            names = real.c.keys()
            moved = [text("t + :later") if name == "t" else column(name) for name in names]
            copies.append(real.insert().from_select(names, select(*moved).select_from(table(f"seed_{real.name}"))))
        for later in range(SEED_S, round(days * DAY), SEED_S):
            for copy in copies:
                connection.execute(copy, {"later": later})
            connection.commit()
        if engine.dialect.name == "postgresql":
            connection.execute(text("ANALYZE"))
            connection.commit()
    engine.dispose()  # what is measured has the archive's own settings


def size(engine):
    """Of the whole database, with its indexes and every page's slack. SQLite's free pages are used again."""
    with engine.connect() as connection:
        if engine.dialect.name == "postgresql":
            return connection.scalar(text("SELECT pg_database_size(current_database())"))
        pages = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count"
        return connection.scalar(text(f"{pages}, pragma_page_size"))


def fill(engine, wire, days):
    empty = size(engine)
    seed(engine, wire)
    repeat(engine, days)
    with engine.connect() as connection:
        readings, phrases = (connection.scalar(select(func.count(of.c[0]))) for of in (tables.readings, tables.phrases))
    each = (size(engine) - empty) / readings
    print(f"{wire}: {readings:,} readings, {each:.1f} bytes each with its assessment (target 150); {phrases} phrases")


def ecg(engine, folder, minutes=5):
    """Every record is a wearer. Blocks arrive and are joined as the minutes pass, so that pages fill as they would."""
    records = [wfdb.rdrecord(str(path.with_suffix("")), channels=[0]) for path in sorted(folder.glob("*.hea"))]
    intake, empty, samples, chance = Intake(engine), size(engine), 0, random.Random(0)
    for first in range(0, minutes * 60, 10):
        blocks = []
        for second, record in itertools.product(range(first, first + 10), records):
            fs, step = int(record.fs), 1 / record.adc_gain[0]
            if len(values := record.p_signal[second * fs : (second + 1) * fs, 0]):
                described = {"subject": record.record_name, "signal": "ECG", "unit": "mV", "fs": fs, "n": len(values)}
                t = round(START + second + chance.random() / 1000, 6)
                block = Waveform(**described, t=t, step=step, origin=0, data=pack(values, step, 0))
                blocks.append(block.model_dump(mode="json"))
                samples += len(values)
        store(intake, "lifesigns/v1/main/g/waveforms", blocks, START + first)
        while compaction.join_one(engine, START + first):
            pass
    while compaction.join_one(engine, START + DAY):
        pass
    each = (size(engine) - empty) / samples
    print(f"ECG: {samples:,} samples of {len(records)} records, {each:.2f} bytes each (target 1)")


def speeds(engine, folder, days):
    """Through the archive's web application, from request to JSON. The slowest of several wearers is reported."""
    access = Access(folder)
    client = TestClient(build_app(engine, access, lambda: None))
    client.headers["Authorization"] = f"Bearer {access.issue_token('benchmark', 'hospital')}"

    def get(url):
        return client.get(url).raise_for_status().json()

    def timed(url):
        wall, work = time.perf_counter(), time.process_time()
        get(url)
        return time.perf_counter() - wall, time.process_time() - work

    def report(name, urls, target):
        runs = [[timed(url) for _ in range(5)] for url in urls]
        wall, work = (max(statistics.median(run[clock] for run in five) for five in runs) * 1000 for clock in (0, 1))
        print(f"{name}: {wall:.0f} ms, {work:.0f} ms of processor time; the median of 5 (target {target})")

    subjects = [row["subject"] for row in get("/api/subjects")][::10]
    middle = START + days * DAY // 2
    day = f"start={middle - DAY // 2}&end={middle + DAY // 2}"
    report("a day's trend", [f"/api/subjects/{subject}/trends?{day}" for subject in subjects], 300)
    patients = [get(f"/fhir/Patient?identifier={subject}")["entry"][0]["resource"]["id"] for subject in subjects]
    since = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(middle))
    searches = {"first": "", "from midweek": f"&date=ge{since}", "newest": "&_sort=-date", "one code": "&code=8867-4"}
    for name, terms in searches.items():
        urls = [f"/fhir/Observation?patient={patient}&_count=100{terms}" for patient in patients]
        following = [link["url"] for url in urls for link in get(url)["link"] if link["relation"] == "next"]
        assert len(following) == len(urls)
        report(f"a FHIR page of 100 and the next, {name}", urls + following, 200)
    return subjects[0]


def export_memory(folder, database, subject, days):
    """The command's peak resident memory. A small process starts it, since a child's peak begins at its parent's."""
    starter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", starter, sys.executable, "-m", "lifesigns", "export", subject, "--data", folder]
    command += ["--database", database] if database else []
    for kind, seconds in itertools.product(("csv", "fhir"), (HOUR, days * DAY)):
        peak = int(subprocess.check_output([*command, "--format", kind, "--end", str(START + seconds)]))
        megabytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
        print(f"{kind} export of {seconds / HOUR:g} h: {megabytes:.0f} MB of memory at most")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="?", type=Path, help="a folder with mitdb/ in it")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--database", metavar="URL", help="an empty database for the week, in place of SQLite")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given.recordings:
            ecg(open_database(None, folder / "ecg"), given.recordings / "mitdb")
        else:
            print("ECG: not measured, since no folder of recordings was given")
        fill(open_database(None, folder / "straps"), "straps", min(given.days, 0.25))
        engine = open_database(given.database, folder)
        fill(engine, "hubs", given.days)
        export_memory(folder, given.database, speeds(engine, folder, given.days), given.days)


if __name__ == "__main__":
    main()
