"""A whole station under load, through its real broker: `make benchmark-load`. docs/load.md gives the method."""

import argparse
import collections
import contextlib
import itertools
import json
import multiprocessing
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt
import psutil
from pydantic_core import from_json
from websockets.sync.client import connect

from lifesigns.archive.spool import ROUND_S
from lifesigns.common.access import STATION_USER, Access
from lifesigns.common.batch import MOST_GATHER_S
from lifesigns.common.bus import BrokerAddress
from tests.support import wait_for
from tests.support.station import Station, packet

from .crowd import PERIOD_S, Crowd

GATEWAYS = 250
WARM_UP_S = 10
STEP = 1000
PARTS = ("broker", "redis", "assessor", "archive", "dispatch")


@contextlib.contextmanager
def station_for(gateways):
    with tempfile.TemporaryDirectory() as folder:
        station = Station(Path(folder))
        access = Access(station.data)
        secrets = {name: access.enroll(name) for name in (f"g{number}" for number in range(gateways))}
        with station:
            yield station, [(BrokerAddress("127.0.0.1", station.mqtt_port, *pair), pair[0]) for pair in secrets.items()]


def in_a_process(job, *arguments):
    """Starts it, and gives the function that stops it and returns its result."""
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.Process(target=job, args=(theirs, *arguments), daemon=True).start()
    ours.recv()
    return lambda: (ours.send(None), ours.recv())[1]


def watch_the_board(pipe, url, token):
    """Milliseconds from a strap's packet to its row on the stream that a browser reads, counted by value."""
    delays, latest, began = collections.Counter(), {}, None
    headers = {"Authorization": f"Bearer {token}"}
    with connect(url, additional_headers=headers, max_size=None, compression=None, proxy=None) as stream:
        pipe.send("ready")
        while not pipe.poll():
            text, now = stream.recv(), time.time()
            for row in from_json(text)["subjects"]:
                began = began or now
                if latest.get(row["subject"]) != row["t"] and now > began + WARM_UP_S:
                    delays[round(1000 * (now - row["t"]))] += 1
                latest[row["subject"]] = row["t"]
    pipe.send(delays)


def processes(station):
    named = {name: psutil.Process(station.pid(name)) for name in PARTS}
    parent = psutil.Process(station.process.pid)
    return named, [parent, *parent.children(recursive=True)]


def cpu_s(process):
    return sum(process.cpu_times()[:2])


def stored(station, table):
    with contextlib.closing(sqlite3.connect(station.data / "archive.db")) as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def is_filed(station, sent):
    """Assessments that a timer made are not counted: they would stand in for readings' that are still in the spool."""
    return min(stored(station, "readings"), stored(station, "assessments WHERE nth >= 0")) >= sent


def trial(subjects, seconds):
    """Prints a row, and says whether the station kept up."""
    with station_for(min(GATEWAYS, -(-subjects // 40))) as (station, addresses):
        crowd, (named, family), memory = Crowd(addresses, subjects), processes(station), []
        board = in_a_process(watch_the_board, f"ws://127.0.0.1:{station.http_port}/api/live", station.token("viewer"))
        named["feed"] = psutil.Process()
        before = {name: cpu_s(process) for name, process in named.items()}
        crowd.play(seconds, lambda: memory.append(sum(process.memory_info().rss for process in family) / 1e6))
        busy = ", ".join(f"{name} {100 * (cpu_s(one) - before[name]) / seconds:.0f}" for name, one in named.items())
        delays = board()
        crowd.settle(60)
        with contextlib.suppress(AssertionError):
            wait_for(lambda: time.sleep(1) or is_filed(station, crowd.sent), 10 + ROUND_S)
        lost = crowd.sent - stored(station, "readings")
        unassessed = crowd.sent - stored(station, "assessments WHERE nth >= 0 AND NOT history")
        crowd.close()
    p50, p99 = np.percentile(np.repeat(list(delays), list(delays.values())), (50, 99)) if delays else (np.inf, np.inf)
    thirds = " → ".join(f"{max(part):.0f}" for part in np.array_split(memory, 3))
    cells = f"{subjects:,}", seconds, f"{crowd.sent:,}", lost, unassessed, f"{p50:.0f}", f"{p99:.0f}", thirds, busy
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return not lost and not unassessed and p99 < 1000


def parse_and_store(pipe, address, path):
    """The baseline: the same batches into a plain SQLite table, committed ten times a second, then receipts."""
    db, waiting = sqlite3.connect(path), collections.deque()
    db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE readings (subject, t, hr, rr, skin_c, raw)")
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.username_pw_set(address.user, address.password)
    client.on_message = lambda _client, _data, message: waiting.append(message)
    client.on_subscribe = lambda *_: pipe.send("ready")
    client.connect(address.host, address.port)
    client.subscribe("baseline/+/+/readings")
    times, count = [], 0
    while not pipe.poll():
        until = time.monotonic() + 0.1
        while time.monotonic() < until:
            client.loop(0.001)
        batches = [(message.topic.split("/")[2], json.loads(message.payload)) for message in waiting]
        waiting.clear()
        rows = [(r["subject"], r["t"], r["hr"], r["rr"], r["skin_c"], r["raw"]) for _, b in batches for r in b["items"]]
        with db:
            db.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?)", rows)
        for name, batch in batches:
            client.publish(f"baseline/to/{name}/receipts", json.dumps({"runs": [[batch["seq"]] * 2]}))
        if rows:
            times.append((time.monotonic(), count := count + len(rows)))
    pipe.send((times[-1][1] - times[0][1]) / (times[-1][0] - times[0][0]))


def baseline(at_once):
    """Readings a second, beside an idle station whose broker it borrows."""
    with station_for(0) as (station, _):
        address = BrokerAddress("127.0.0.1", station.mqtt_port, STATION_USER, Access(station.data).secret("broker"))
        crowd = Crowd([(address, f"g{number}") for number in range(GATEWAYS)], 10_000, "baseline")
        result = in_a_process(parse_and_store, address, station.folder / "baseline.db")
        crowd.flood(15, at_once)
        rate = result()
        crowd.close()
    return rate


def platoon(seconds):
    """Forty straps, out of step, behind one real gateway, with a screen open."""
    with station_for(0) as (station, _):
        gateway, (_, family) = station.gateway("alpha", "-", stdin=subprocess.PIPE), processes(station)
        board = in_a_process(watch_the_board, f"ws://127.0.0.1:{station.http_port}/api/live", station.token("viewer"))

        def wear(duration):
            began = time.monotonic()
            for nth in range(round(duration * 40 / PERIOD_S)):
                time.sleep(max(began + nth * PERIOD_S / 40 - time.monotonic(), 0))
                gateway.stdin.write(packet(nth % 40 + 1, hr=70 + nth % 7, strap_state="green", strap_confidence=90))
            return np.array([sum(map(cpu_s, family)), *on_the_wire(gateway.pid, station.mqtt_port)])

        before = wear(WARM_UP_S)
        cpu, payload, segments = (wear(seconds) - before) / seconds
        board()
    print(f"Idle with 40 subjects: {100 * cpu:.1f} % of a core")
    print(f"Bytes a wearer-second, both ways: {payload / 40:.0f}; {(payload + 52 * segments) / 40:.0f} with TCP/IP")


def on_the_wire(pid, port):
    """The bytes and segments of a process's connection to a port so far, as Linux counts them."""
    own = next(link.laddr.port for link in psutil.Process(pid).net_connections() if link.raddr[1:] == (port,))
    told = subprocess.run(["ss", "-tiH", f"sport = :{own}"], capture_output=True, text=True, check=True).stdout
    counts = dict(word.split(":", 1) for word in told.split() if ":" in word)
    return int(counts["bytes_sent"]) + int(counts["bytes_received"]), int(counts["segs_out"]) + int(counts["segs_in"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="*", type=int, help="only these trials")
    parser.add_argument("--seconds", type=int, default=30, help="of each trial but the long one")
    arguments = parser.parse_args()
    print("| Subjects | Seconds | Readings | Lost | Not assessed live | p50 ms | p99 ms | MB by thirds | % of a core |")
    for subjects in arguments.subjects or (100, 1000):
        trial(subjects, arguments.seconds)
    if arguments.subjects:
        return
    if trial(10_000, 600):
        ceiling = next(n - STEP for n in itertools.count(10_000 + STEP, STEP) if not trial(n, arguments.seconds))
    else:
        ceiling = next((n for n in range(10_000 - STEP, 0, -STEP) if trial(n, arguments.seconds)), 0)
    rate = ceiling / PERIOD_S
    bare = baseline(max(round(rate * MOST_GATHER_S / GATEWAYS), 1))
    print(f"Ceiling: {rate:,.0f} readings a second, {rate / bare:.0%} of the baseline's {bare:,.0f}")
    platoon(arguments.seconds)


if __name__ == "__main__":
    main()
