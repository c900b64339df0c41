import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.sensor_gateway.sources.stream import Notes, hear
from lifesigns.sensor_gateway.wearers import Wearers
from lifesigns.sensor_gateway.wire.strap import Gap, Packet, StrapDecoder, encode
from tests.support.station import packet

EXAMPLE = bytes.fromhex("0D 1C 07 04 01 25 48 00 10 0E 5F 00 F6 00")


def framed(data):
    return b"\x0d\x1c" + bytes(data) + sum(data).to_bytes(2, "little")


def with_byte(number, value):
    data = bytearray(EXAMPLE[2:12])
    data[number - 1] = value
    return Packet(framed(data)).reading("s", 0)


def decode(data, cuts=()):
    decoder, edges = StrapDecoder(), [0, *sorted(cuts), None]
    events = [event for a, b in itertools.pairwise(edges) for event in decoder.feed(data[a:b])]
    return events + decoder.finish(), decoder.counts


def test_the_documented_example():
    reading = Packet(EXAMPLE).reading("s", 0)
    assert reading.plain() == {
        "subject": "s", "t": 0, "sensor_id": 7, "activity": "low", "skin_c": 37, "hr": 72, "battery": "high",
        "posture": "upright", "rr": 14, "strap_state": "green", "strap_confidence": 95, "raw": EXAMPLE.hex(),
    }  # fmt: skip
    assert encode(7, reading) == EXAMPLE


@pytest.mark.parametrize(
    ("number", "value", "field", "fault"),
    [
        (5, 250, "hr", "leads_off"),
        (5, 251, "hr", "noisy"),
        (5, 252, "hr", "weak"),
        (5, 241, "hr", "out_of_range"),
        (8, 250, "rr", "noisy"),
        (8, 101, "rr", "out_of_range"),
        (3, 4, "activity", "out_of_range"),
        (6, 3, "battery", "out_of_range"),
        (7, 0x50, "posture", "out_of_range"),
        (2, 5, "strap_state", "out_of_range"),
    ],
)
def test_a_fault_touches_its_own_field_alone(number, value, field, fault):
    reading = with_byte(number, value)
    assert (getattr(reading, field), reading.faults, reading.skin_c) == (None, {field: fault}, 37)


def test_skin_is_signed_and_an_unknown_posture_is_left_out():
    assert with_byte(4, 0xFB).skin_c == -5
    assert (with_byte(7, 0x03).posture, with_byte(7, 0x03).faults) == (None, None)


def test_errors_are_counted_and_the_gap_is_marked():
    events, counts = decode(b"noise" + EXAMPLE + EXAMPLE[:-1] + b"\x07" + EXAMPLE + EXAMPLE[:5])
    assert events == [Gap(5), Packet(EXAMPLE), Gap(14), Packet(EXAMPLE), Gap(5)]
    assert counts == {"packets": 2, "header errors": 2, "checksum errors": 1, "bytes skipped": 24}


packets = st.builds(packet, st.integers(1, 250), hr=st.integers(0, 240), rr=st.integers(0, 100))
noise = st.binary(max_size=20) | st.builds(lambda raw, n: raw[:n], packets, st.integers(1, 12))


@given(st.lists(st.tuples(noise, packets), max_size=10), st.lists(st.integers(0, 300)))
def test_noise_and_torn_packets_cost_no_good_packet_however_the_bytes_arrive(parts, cuts):
    data = b"".join(junk + good for junk, good in parts)
    events, counts = decode(data, cuts)
    assert [event.raw for event in events if isinstance(event, Packet)] == [good for _, good in parts]
    assert (events, counts) == decode(data)


@pytest.mark.parametrize(
    ("line", "t"),
    [
        (EXAMPLE.hex(" ").upper(), None),
        (EXAMPLE.hex(), None),
        (", ".join(f"0x{byte:02x}" for byte in EXAMPLE) + "  # resting", None),
        (f"1797846363.250 {EXAMPLE.hex(' ')}", 1797846363.25),
        (f'"2026-01-05T10:00:00Z";"{EXAMPLE.hex(" ")}"', 1767607200),
    ],
)
def test_a_hex_log_reads_as_people_write_it(line, t):
    saved = f"Strap log, day 2\r\n\r\n{line}\r\n".encode("utf-16")
    assert list(hear([saved], Notes(print))) == [(t, Packet(EXAMPLE))]


def test_subject_names_the_first_strap_and_never_a_neighbour():
    wearers = Wearers("alpha", "smith", exercise=False)
    assert [wearers.label(Packet(packet(n)), 0).subject for n in (7, 8, 7)] == ["smith", "alpha-8", "smith"]


def test_identical_packets_in_one_burst_stay_distinct():
    wearers = Wearers("alpha", None, exercise=False)
    assert [wearers.label(Packet(EXAMPLE), t).t for t in (5, 5, 5, 7, 1)] == [5, 5.001, 5.002, 7, 1]
