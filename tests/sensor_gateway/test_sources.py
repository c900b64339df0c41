"""Band sensors, attaching, Bluetooth and joining, without a station."""

import itertools
import sys
import threading

import numpy as np
import pytest

from lifesigns.common.commands import AttachList
from lifesigns.common.errors import InputError
from lifesigns.common.reading import Reading
from lifesigns.sensor_gateway.feeds import Source
from lifesigns.sensor_gateway.sensor_fusion import Joiner, Sensor
from lifesigns.sensor_gateway.serials import Serials
from lifesigns.sensor_gateway.sources.bluetooth import BluetoothStrap
from lifesigns.sensor_gateway.sources.files import FileOptions, from_start, open_file
from lifesigns.sensor_gateway.sources.notes import Notes
from lifesigns.sensor_gateway.wire import band, band_records, heart_rate, hub, manchester
from lifesigns.sensor_gateway.wire.band_records import Record
from tests.support.bands import band_seconds
from tests.support.station import packet

URL = "ble://aa:bb:cc:dd:ee:ff"


@pytest.fixture
def decoded(tmp_path):
    def decode(data, wire=None):
        (tmp_path / "file").write_bytes(data)
        return list(from_start(open_file(tmp_path / "file", Notes(print), FileOptions(wire=wire)).moments(None)))

    return decode


@pytest.mark.parametrize(
    ("data", "rows"),
    [
        (hub.encode(9, Reading(subject="s", t=0, hr=72)) * 2, [("9", 0, 72), ("9", 2, 72)]),
        (manchester.encode(packet(3, hr=80)), [("3", 0, 80)]),
        (manchester.encode_text(packet(3, hr=80)).decode().encode("utf-16"), [("3", 0, 80)]),
        (b"16 3C 00 04", [("ble", 0, 60)]),
        ("Strap log\r\n10.0 16 3C 00 04\r\n11.5 04 00\r\n".encode("utf-16"), [("ble", 0, 60), ("ble", 1.5, None)]),
        (b"%s\n06 50 # ble AA:BB\n" % packet(3, hr=80).hex().encode(), [("3", 0, 80), ("AA:BB", 0, 80)]),
    ],
)
def test_a_files_format_is_detected(decoded, data, rows):
    assert [(reading.subject, reading.t, reading.hr) for reading in decoded(data)] == rows


def test_a_forced_format_is_obeyed(decoded):
    with pytest.raises(InputError, match="holds no packet"):
        decoded(packet() * 3, "hub")


@pytest.mark.parametrize("send", [bytes, band.as_hex])
def test_band_samples_give_rates_and_posture_and_a_loss_keeps_the_time(decoded, send):
    seconds = band_seconds(5, 60)
    readings = decoded(send(b"".join(seconds[:20] + seconds[25:])))
    assert [reading.t for reading in readings] == [*range(1, 21), *range(26, 61)]
    last = readings[-1]
    assert (last.subject, last.hr, last.rr, last.posture) == ("5", 75, pytest.approx(15, abs=1), "upright")
    assert not any(reading.hr == 0 or reading.rr == 0 for reading in readings)


def test_a_sensor_of_beats_and_breath_cycles_gives_rates_and_then_zero(decoded):
    def second(s):
        beats = [Record("beat", s + 0.1), Record("beat", s + 0.6)] if s < 70 else []
        breath = [Record("inspiration", 4.0)] if s % 4 == 0 and s < 70 else []
        return band.encode_second(2, s, {}, [*beats, *breath, Record("core_c", 38.5)])

    readings = decoded(b"".join(map(second, range(95))))
    assert [(r.hr, r.rr, r.core_c) for r in (readings[68], readings[-1])] == [(120, 15, 38.5), (0, 0, 38.5)]


def test_bare_words_of_beats_are_detected_in_hex(decoded):
    words = b"".join(band_records.encode(Record("beat", t)).to_bytes(2) for t in np.arange(0, 20, 0.75))
    assert decoded(band.as_hex(words))[15].hr == 80


def test_a_serial_keeps_its_id_and_never_gets_somebody_elses(tmp_path):
    straps = AttachList(command="attach", version=1, wearers={250: "smith"})
    first = Serials(tmp_path, lambda: straps)
    first.heard.add(249)
    assert [first.id_for(serial) for serial in (11, 12, 11)] == [248, 247, 248]
    closed = Serials(tmp_path, lambda: straps.model_copy(update={"ignore_others": True}))
    assert (closed.id_for(12), closed.id_for(13)) == (247, None)


@pytest.mark.parametrize(
    ("text", "source"),
    [("smith=ble://AA", ("ble://AA", "smith")), ("logs/a=b.bin", ("logs/a=b.bin", None)), ("-", ("-", None))],
)
def test_a_source_may_name_its_wearer(text, source):
    assert Source.parse(text) == source


def fake_client(*sessions):
    """Each session is an error to fail with, or the notifications before the link drops."""
    sessions = iter(sessions)

    class Client:
        is_connected = False

        def __init__(self, address):
            assert address == "AA:BB:CC:DD:EE:FF"
            self.session = next(sessions)

        async def connect(self):
            if isinstance(self.session, Exception):
                raise self.session

        async def start_notify(self, characteristic, callback):
            assert characteristic.startswith("00002a37")
            for data in self.session:
                callback(None, bytearray(data))

        async def disconnect(self):
            pass

    return Client


def test_a_bluetooth_strap_is_connected_again_and_its_absence_is_a_problem(caplog):
    client = fake_client(TimeoutError(), [heart_rate.encode(60)], OSError("gone"), [heart_rate.encode(61)])
    strap = BluetoothStrap(URL, Notes(print), threading.Event(), client, retry_s=0)
    assert [heard.event.rate for heard in itertools.islice(strap, 2)] == [60, 61]
    assert (strap.problem, caplog.text.count("trying again")) == (None, 2)


def test_a_missing_adapter_or_package_or_a_bad_address_is_one_line(monkeypatch):
    with pytest.raises(InputError, match="no Bluetooth adapter"):
        list(BluetoothStrap(URL, Notes(print), threading.Event(), fake_client(FileNotFoundError(2, "no bus"))))
    monkeypatch.setitem(sys.modules, "bleak", None)
    with pytest.raises(InputError, match="pip install bleak"):
        BluetoothStrap(URL, Notes(print), threading.Event())
    with pytest.raises(InputError, match="should have the form"):
        BluetoothStrap("ble://polar", Notes(print), threading.Event())


STRAP, CLIP = Sensor(0, "strap 7"), Sensor(1, "clip")


def joined(*reports):
    joiner = Joiner()
    return [joiner.join(sensor, Reading(subject="s", t=t, **fields)) for sensor, t, fields in reports]


def test_sensors_are_joined_and_named_and_each_keeps_its_own_report():
    alone, both = joined(
        (STRAP, 10, {"hr": 70, "rr": 14, "raw": "aa"}), (CLIP, 11, {"hr": 74, "spo2": 97, "raw": "bb"})
    )
    assert (alone.sources, alone.raw) == (None, "aa")
    assert (both.hr, both.rr, both.spo2, both.raw, both.get("overruled")) == (70, 14, 97, "bb", {"hr": 74})
    assert both.sources == {"hr": "strap 7", "rr": "strap 7", "spo2": "clip"}


def test_a_silent_sensors_value_becomes_a_fault_and_then_goes():
    *_, stale, gone = joined((STRAP, 0, {"hr": 70, "rr": 14}), (CLIP, 3.5, {"hr": 74}), (CLIP, 400, {"hr": 74}))
    assert (stale.hr, stale.rr, stale.faults, gone.faults) == (74, None, {"rr": "inoperative"}, None)


@pytest.mark.parametrize(("fault", "hr"), [("leads_off", 74), ("fibrillation", None)])
def test_a_working_sensor_overrules_any_fault_but_fibrillation(fault, hr):
    last = joined((CLIP, 5, {"hr": 74}), (STRAP, 4.9, {"faults": {"hr": fault}}))[-1]
    assert (last.hr, last.t) == (hr, 5.001)


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ("0|2|10|12|100|1000", [0, 2, 10, 12, 100, 1000]),
        ("10|12|50|50", [0, 2, 40, 40]),
        ("23:59:58|00:00:00|00:00:40", [0, 2, 42]),
        ("[10:00:00.123]|[10:00:02.623]|[10:00:40.123]", [0, 2.5, 40]),
        ("1797846363200|1797846365200|1797846403200", [0, 2, 40]),
        ("|55||77", [0, 2, 4, 6]),  # noise
        ("14|14|14", [0, 2, 4]),  # a length
        ("0000|0014|0028", [0, 2, 4]),  # offsets
    ],
)
def test_what_stands_before_a_packet_in_a_hex_log_is_its_time_if_it_can_be(decoded, stamps, times):
    log = "".join(f"{stamp} {packet().hex(' ')}\r\n" for stamp in stamps.split("|"))
    assert [reading.t for reading in decoded(log.encode())] == times
