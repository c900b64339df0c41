import contextlib
import os
import signal
import socket
import time
from types import SimpleNamespace

import numpy as np
import pytest
import wfdb

from lifesigns.sensor_gateway import feeds
from lifesigns.sensor_gateway.sources.files import FileOptions, open_file
from lifesigns.sensor_gateway.sources.notes import Notes
from tests.support import PATIENCE_S, SHARED, json_lines, needs_shared, run, wait_for
from tests.support.signals import breathing, ecg, write_record
from tests.support.station import Station, free_port, packet

pytestmark = pytest.mark.servers


def test_a_serial_port_is_read_again_after_it_was_unplugged(station, tmp_path):
    port, gateway = tmp_path / "ttyUSB0", None
    for hr in (61, 62):
        radio, device = os.openpty()
        port.symlink_to(os.ttyname(device))
        gateway = gateway or station.gateway("serial", port)
        log = station.folder / "gateway-serial.log"
        wait_for(lambda: ("connected" if hr == 61 else "is back") in log.read_text())  # noqa: B023
        wait_for(lambda: os.write(radio, packet(7, hr=hr)) and station.shown("serial-7").get("hr") == hr)  # noqa: B023
        os.write(radio, packet(7)[:6])
        port.unlink()
        os.close(radio)
        os.close(device)
        wait_for(lambda: "unplugged" in log.read_text())  # noqa: B023
    assert gateway.poll() is None


def test_senders_over_tcp_do_not_tear_each_others_packets_and_the_hex_log_reads_back(station, tmp_path):
    port, log = free_port(), tmp_path / "packets.hex"
    station.gateway("radio", f"listen://127.0.0.1:{port}", "--hex-log", log)

    def connect():
        with contextlib.suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port))

    with wait_for(connect) as first, connect() as second:
        first.sendall(b"noise" + packet(1)[:7])
        second.sendall(packet(2, hr=90))
        wait_for(lambda: station.archived("radio-2"))
        first.sendall(packet(1)[7:])
        assert wait_for(lambda: station.archived("radio-1"))[0]["raw"] == packet(1).hex()
    assert [(row["subject"], row["hr"]) for row in json_lines(run("decode", log).stdout)] == [("2", 90), ("1", 72)]


def test_a_capture_plays_in_real_time_and_ends_with_its_receipts(station, tmp_path):
    (tmp_path / "capture.bin").write_bytes(packet(4) * 3)
    assert station.gateway("player", tmp_path / "capture.bin", "--subject", "smith").wait(PATIENCE_S) == 0
    first, second, third = (reading["t"] for reading in station.archived("smith"))
    assert (second - first > 1, third - first > 3) == (True, True)  # a busy machine can only make a packet late


def test_a_captures_packets_are_due_two_seconds_apart(tmp_path, monkeypatch):
    (tmp_path / "capture.bin").write_bytes(packet(4) * 3)
    monkeypatch.setattr(feeds, "steady", lambda: 0)
    waits, capture = [], open_file(tmp_path / "capture.bin", Notes(print), FileOptions())
    assert len(list(feeds.play(capture, SimpleNamespace(wait=waits.append)))) == 3
    assert waits == [0, 2, 4]


def test_an_import_is_history_and_a_second_one_adds_nothing(station, tmp_path):
    (tmp_path / "arrest.hex").write_text(f"{packet(1, hr=0, rr=0).hex(' ')}\n" * 450)
    began = time.time()
    for data in ("here", "elsewhere"):
        done = run(
            "gateway", tmp_path / "arrest.hex", "--import", "--to", station.enroll("old"), "--data", tmp_path / data
        )
        assert done.returncode == 0
        readings = station.archived("old-1")
        assert len(readings) == 450
    assert began - 2 <= readings[-1]["t"] <= time.time()
    wait_for(lambda: len(station.archived("old-1", "assessments")) == 450)
    assert all(row["history"] for row in station.archived("old-1", "assessments"))
    assert station.shown("old-1") == {}


def test_an_imported_recording_keeps_its_date_and_every_sample(station, tmp_path):
    heart = ecg(np.arange(0.5, 130, 0.8), 130)
    heart[1000:1100] = np.nan
    record = write_record(tmp_path, "ward", II=heart, RESP=breathing(15, 130))
    assert station.gateway("clerk", record, "--import", "--start", "2026-01-05T10:00:00Z").wait(PATIENCE_S) == 0
    blocks = station.archived("ward", "waveforms", signal="ii")
    assert [block["t"] - 1767607200 for block in blocks] == [0, 60, 120]
    samples = np.array([sample for block in blocks for sample in block["samples"]], float)
    np.testing.assert_allclose(samples, heart, atol=1e-4)
    assert len(station.archived("ward", "waveforms", signal="II", start=1767607270, end=1767607280)) == 1


@needs_shared
def test_a_real_patient_is_normal_on_the_board_and_agrees_with_the_bedside_monitor(station):
    record = SHARED / "recordings/bidmc/bidmc01"
    gateway = station.gateway("bedside", record.with_suffix(".hea"))
    wait_for(lambda: len(station.archived("bidmc01")) >= 25)
    shown, blocks = station.shown("bidmc01"), station.archived("bidmc01", "waveforms", signal="II")
    gateway.terminate()
    hr, _, rr, _ = wfdb.rdrecord(f"{record}n").p_signal[round(shown["t"] - blocks[0]["t"])]
    assert (shown["word"], shown["hr"], shown["rr"]) == ("NORMAL", pytest.approx(hr, abs=5), pytest.approx(rr, abs=3))
    samples = [sample for block in blocks for sample in block["samples"]]
    np.testing.assert_allclose(samples, wfdb.rdrecord(record, sampto=len(samples)).p_signal[:, 4], atol=1e-6)


def test_wrong_credentials_end_the_gateway_with_the_cause(station, tmp_path):
    (tmp_path / "capture.bin").write_bytes(packet())
    url = f"mqtt://stranger:wrong@127.0.0.1:{station.mqtt_port}"
    done = run("gateway", tmp_path / "capture.bin", "--to", url, "--data", tmp_path)
    assert (done.returncode, "refused the gateway 'stranger'" in done.stderr) == (1, True)


def test_a_station_that_was_away_gets_everything_even_from_a_killed_gateway(station, tmp_path):
    with Station(tmp_path) as second:
        flags = ("--to", second.enroll("twin"))
        second.stop()
        straps = station.straps("twin", *flags, period=0.1)
        straps.wear(1, hr=0, rr=0)
        wait_for(lambda: len(station.archived("twin-1")) >= 10)
        straps.process.send_signal(signal.SIGKILL)
        straps.process.wait()
        second.start()
        straps = station.straps("twin", *flags)
        straps.wear(1)
        assert wait_for(lambda: second.shown("twin-1"))["state"] == "green", "the backlog must not move the board"
        assert straps.finish() == 0
        first_has, second_has = ([(r["t"], r["raw"]) for r in s.archived("twin-1")] for s in (station, second))
        assert first_has == second_has
