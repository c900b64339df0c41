import contextlib
import os
import select
import socket
import tty

from lifesigns.common.reading import Reading
from lifesigns.sensor_gateway.wire import hub
from tests.support import PATIENCE_S, json_lines, run, wait_for
from tests.support.bands import band_seconds
from tests.support.station import free_port, packet


def connect(port):
    def attempt():
        with contextlib.suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port), timeout=30)

    return wait_for(attempt)


def test_one_gateway_attaches_and_joins_sensors_beside_sources_that_hang_and_fail(station, tmp_path):
    (radio, device), port, hung, log = os.openpty(), free_port(), free_port(), tmp_path / "packets.hex"
    tty.setraw(device)  # or, until the gateway has opened it, its echo would pass for an answer
    later = {"presence": "8008", "data": "2a"}  # a field that this version does not know
    others = (f"jones=listen://127.0.0.1:{port}", f"listen://127.0.0.1:{hung}", tmp_path / "ttyGone")
    gateway = station.gateway("several", f"jones={os.ttyname(device)}", *others, "--hex-log", log)
    with connect(port) as link, connect(hung) as stuck:
        stuck.sendall(packet()[:5])
        link.sendall(hub.announce(0xC0FFEE))
        assert link.recv(99) == hub.attach(0xC0FFEE, 250)
        wait_for(lambda: os.write(radio, hub.announce(0xBEEF)) and select.select([radio], [], [], 0.5)[0])
        assert hub.attach(0xBEEF, 249) in os.read(radio, 999)
        breaths = hub.encode(249, Reading(subject="s", t=0, rr=17, extra={"hub_unknown": later}))
        beats = hub.encode(250, Reading(subject="s", t=0, hr=66))

        def both_are_shown():
            os.write(radio, breaths)
            link.sendall(beats)
            return station.shown("jones").get("sources") == {"hr": "hub 250", "rr": "hub 249"}

        wait_for(both_are_shown)
        for problem in ("ttyGone has failed", f"{hung} is sending nothing"):  # while the other two keep sending
            wait_for(lambda: both_are_shown() and problem in str(station.get("/api/network")))  # noqa: B023
    wait_for(lambda: {row["raw"] for row in station.archived("jones")} == {breaths.hex(), beats.hex()})
    assert any(row.get("hub_unknown") == later for row in station.archived("jones"))
    gateway.terminate()
    gateway.wait(PATIENCE_S)
    os.close(radio)
    os.close(device)
    assert {row["subject"] for row in json_lines(run("decode", log).stdout)} == {"249", "250"}


def test_a_band_capture_and_a_bluetooth_log_are_imported_as_one_wearer(station, tmp_path):
    (tmp_path / "band.bin").write_bytes(b"".join(band_seconds(5, 6)))
    (tmp_path / "polar.txt").write_text("16 3C 00 04\n" * 6)
    flags = ("--subject", "banded", "--import", "--start", "1767607200")
    assert station.gateway("bands", tmp_path / "band.bin", tmp_path / "polar.txt", *flags).wait(PATIENCE_S) == 0
    readings, blocks = station.archived("banded"), station.archived("banded", "waveforms", signal="ECG")
    assert (len(readings), readings[-1]["hr"], readings[-1]["sources"]["hr"]) == (12, 75, "band 5 ECG")
    assert [(block["t"] - 1767607200, len(block["samples"])) for block in blocks] == [(s, 200) for s in range(6)]
