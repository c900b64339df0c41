"""How long one subject's trends take: `python -m benchmarks.trends [URL of an empty database]`."""

import random
import statistics
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

from lifesigns.archive import tables
from lifesigns.archive.database import open_database
from lifesigns.archive.queries import Span
from lifesigns.archive.trends import trends

DAY = 86_400
NOISY = '{"faults":{"hr":"noisy"}}'


def fill(engine):
    """A week of a strap: a reading and an assessment every 2 s, one reading in twenty with a fault."""
    chance, times = random.Random(0), range(0, 7 * DAY, 2)
    reading = {"subject_id": 1, "digest": 0, "gateway_id": 1, "received": 0, "rr": 14, "skin_c": 36, "raw": bytes(14)}
    assessment = {"subject_id": 1, "nth": 0, "state": "green", "reasons_id": 1, "basis_id": 1}
    assessment |= dict.fromkeys(("red_exception", "history", "exercise"), False)
    with engine.begin() as connection:
        connection.execute(tables.subjects.insert(), {"id": 1, "text": "s"})
        varied = ({"t": t, "hr": chance.randint(60, 90), "more": None if t % 40 else NOISY} for t in times)
        connection.execute(tables.readings.insert(), [reading | fields for fields in varied])
        connection.execute(tables.assessments.insert(), [assessment | {"t": t} for t in times])


def main(url=None):
    with tempfile.TemporaryDirectory() as folder:
        engine = open_database(url, Path(folder))
        fill(engine)
        for name, seconds in (("5 minutes", 300), ("1 day", DAY), ("7 days", 7 * DAY)):
            runs = timeit.repeat(partial(trends, engine, "s", Span(0, seconds), 500), number=1, repeat=5)
            print(f"{name}: {seconds // 2:,} readings in {statistics.median(runs) * 1000:.0f} ms, the median of 5")


if __name__ == "__main__":
    main(*sys.argv[1:])
