import contextlib
import itertools
import json
import os
import signal
import socket
import stat
import subprocess
import time

import pytest
import redis

from tests.support import PATIENCE_S, run, wait_for
from tests.support.station import HEALTHY, Client, Station, assessed_as, is_alive

pytestmark = pytest.mark.servers

PARTS = ("broker", "redis", "assessor", "archive", "dispatch")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.embedded
def test_however_a_station_ends_it_leaves_no_process_and_starts_again(own_station, how):
    station = own_station
    sent = station.client("alpha").report("kept")
    wait_for(lambda: station.archived("kept"))
    pids = [station.pid(name) for name in PARTS]
    station.process.send_signal(how)
    assert station.process.wait(PATIENCE_S) == (0 if how == signal.SIGINT else -how)
    wait_for(lambda: not any(map(is_alive, pids)))
    station.start()
    assert [reading["t"] for reading in station.archived("kept")] == [sent["t"]]


def test_a_folder_or_a_port_in_use_is_a_one_line_error(station, tmp_path):
    done = run(*station.command)
    assert (done.returncode, done.stderr.count("\n"), "in use by another station" in done.stderr) == (1, 1, True)
    other = Station(tmp_path)
    with socket.create_server(("127.0.0.1", other.archive_port)):
        done = run(*other.command)
    assert (done.returncode, done.stderr.count("\n"), f"port {other.archive_port}" in done.stderr) == (1, 1, True)


def test_a_service_that_cannot_start_says_why(tmp_path):
    done = run(*Station(tmp_path, "--database", "nonsense").command)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert "the archive could not start: a database's URL" in done.stderr


def test_a_request_that_is_cut_off_is_no_error_of_the_station(station):
    def refused():
        return [line for line in station.request("GET", "/metrics").text.splitlines() if '"400"' in line]

    before = refused()
    with socket.create_connection(("127.0.0.1", station.http_port)) as link:
        head = f"POST /api/handovers HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {station.token('medic')}"
        link.sendall(f"{head}\r\nContent-Length: 99\r\n\r\n{{".encode())
    wait_for(lambda: refused() != before)  # and the station's logs are searched for tracebacks when it stops


def test_every_reading_is_archived_once_while_each_process_is_killed_in_turn(own_station):
    station = own_station
    straps = station.straps("alpha", period=0.1)
    for sensor_id in (1, 2, 3):
        straps.wear(sensor_id)
    for step, name in enumerate(PARTS):
        straps.wear(1, hr=60 + step)
        wait_for(lambda: station.shown("alpha-1").get("hr") == 60 + step and station.is_healthy())  # noqa: B023
        station.kill(name)
    assert straps.finish() == 0
    wait_for(station.is_healthy)
    for sensor_id in (1, 2, 3):
        sent = [raw.hex() for raw in straps.sent if raw[2] == sensor_id]
        assert [reading["raw"] for reading in station.archived(f"alpha-{sensor_id}")] == sent
    assessed = [row["t"] for row in station.archived("alpha-1", "assessments")]
    assert len(assessed) == len(set(assessed)) > 0


def test_a_restart_of_the_assessor_resets_no_timer(tmp_path):
    # A silence rightly ends the timer, so a slow restart must not be one.
    (rules := tmp_path / "patient.toml").write_text('name = "patient"\nextends = "healthy-adult"\nsilence_s = 300')
    with Station(tmp_path, "--rules", str(rules)) as station:
        client, began = station.client("alpha"), time.time()
        # A sender whose clock runs fast, so that four minutes need not be waited for.
        client.publish(
            {"items": [HEALTHY | {"subject": "arrested", "t": began + t, "hr": 0} for t in range(0, 236, 2)]}
        )
        wait_for(lambda: station.shown("arrested").get("t") == began + 234)
        assert not station.shown("arrested")["red_exception"]
        store = station.redis()
        wait_for(lambda: repr(began + 234).encode() in (store.hget("lifesigns:assessor", "arrested") or b""))
        station.kill("assessor")
        times = itertools.count(began + 240.001, 0.001)

        def assessed_again():
            client.report("arrested", t=next(times), hr=0)
            return station.shown("arrested")["t"] != began + 234

        wait_for(assessed_again)
        assert station.shown("arrested")["reasons"][0] == "No pulse for 4 min"


def test_a_frozen_service_shows_in_health_and_bare_readings_wait_for_the_archive(own_station):
    station, client = own_station, own_station.client("alpha")
    with station.frozen("archive"):
        wait_for(lambda: station.health()["down"] == ["archive"])
        assert station.http.get(f"{station.board_url}/healthz").status_code == 503
        client.report("patient")
        station.kill("archive")
    assert len(wait_for(lambda: station.archived("patient"))) == 1


def test_bad_messages_are_set_aside_and_do_not_cost_the_next_reading(station):
    client, pids = station.client("rough"), [station.pid(name) for name in PARTS]
    for payload in (b"", b"\x00\xff", b"[]", b'{"subject": "x"}', b'{"items": [1]}', b" " * 300_000):
        client.publish(payload)
    client.publish(b'{"sent": "now"}', "lifesigns/v1/main/rough/status")
    client.publish(b'{"items": [{"subject": "x"}]}', "lifesigns/v1/main/rough/waveforms")
    client.report("padded", pad="x" * 260_000)
    client.publish(first := client.report("sound", hr=float("nan")))
    client.report("sound", t=first["t"] - 5, hr=0)
    last = client.report("sound", hr=81)
    wait_for(lambda: station.shown("sound").get("hr") == 81)
    wait_for(lambda: station.archived("sound", start=last["t"]))
    assert [reading.get("hr") for reading in station.archived("sound")] == [0, None, 81]
    assert [assessed_as(station.shown(subject)) for subject in ("sound", "padded")] == ["green", "green"]
    assert len(station.request("GET", f"{station.archive_url}/api/set-aside").json()) == 8
    assert [station.pid(name) for name in PARTS] == pids


def test_nothing_is_open_without_credentials(station):
    closed = [f"{station.board_url}{path}" for path in ("/api/subjects", "/openapi.json", "/static/index.html")]
    closed += [f"{station.archive_url}{path}" for path in ("/api/subjects/x/readings", "/openapi.json")]
    for url in closed:
        assert station.http.get(url).status_code == 401
        assert station.http.get(url, headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert station.request("GET", url, "viewer").status_code == 200
    assert station.request("GET", "/api/subjects", "hospital").status_code == 403
    for login in ("", "station:wrong@"):
        with Client(f"mqtt://{login}127.0.0.1:{station.mqtt_port}") as stranger:
            assert stranger.answer.is_failure
    with pytest.raises(redis.AuthenticationError):
        station.redis(password=None).ping()


def test_secrets_are_hashed_or_private(station):
    token = run("token", "Medic 1", "--role", "medic", "--data", station.data).stdout.removesuffix("\n")
    assert station.request("GET", "/api/subjects", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    secret = station.client("secretive").address.password
    for path in filter(os.path.isfile, station.data.rglob("*")):
        with contextlib.suppress(FileNotFoundError):  # the station's temporary files come and go
            content = path.read_bytes()
            assert token.encode() not in content
            assert secret.encode() not in content or stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "mqtt://" not in subprocess.check_output(
        ["ps", "-ww", "-o", "args=", "-p", str(station.pid("archive"))], text=True
    )


def test_a_gateway_speaks_only_under_its_own_name_and_hears_only_its_own_receipts(station):
    honest, nosy = station.client("honest"), station.client("nosy")
    for client in (honest, nosy):
        for topic in ("#", "lifesigns/v1/+/+/readings", "lifesigns/v1/to/honest/receipts"):
            client.mqtt.subscribe(topic)
    nosy.publish({"subject": "forged", "t": time.time()}, "lifesigns/v1/main/honest/readings")
    honest.publish({"stream": "x", "seq": 1, "items": [{"subject": "real", "t": time.time()}]})
    wait_for(lambda: honest.heard)
    nosy.report("own")
    wait_for(lambda: station.archived("own"))
    receipts = [json.loads(message.payload) for message in honest.heard]
    assert ([(one["stream"], one["runs"]) for one in receipts], nosy.heard) == ([("x", [[1, 1]])], [])
    assert station.archived("forged") == []
