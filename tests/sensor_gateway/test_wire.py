"""Every wire format: round trips under any chunking, noise, and detection."""

import itertools
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifesigns.common.reading import reading_of
from lifesigns.sensor_gateway.wire import band, band_records, heart_rate, hub, manchester
from lifesigns.sensor_gateway.wire.band_records import LAYOUTS, Record
from lifesigns.sensor_gateway.wire.detect import DECODERS, Detector
from lifesigns.sensor_gateway.wire.packets import Frame, Gap
from tests.support.station import packet

quick = settings(max_examples=40, deadline=None, derandomize=True)
ids, cuts = st.integers(1, 250), st.lists(st.integers(0, 1500))
hub_fields = st.fixed_dictionaries(
    {},
    optional={
        "hr": st.integers(0, 250),
        "rr": st.integers(0, 100),
        "activity": st.sampled_from(["none", "low", "medium", "high"]),
        "vocalization": st.integers(0, 255),
        "skin_c": st.integers(-400, 600).map(lambda tenths: tenths / 10),
        "battery": st.sampled_from(["high", "moderate", "low"]),
    },
)


def hub_frame(sensor_id=1, **fields):
    return hub.encode(sensor_id, reading_of({"subject": "s", "t": 0} | fields))


straps = st.builds(packet, ids, hr=st.integers(0, 240))
hubs = st.builds(lambda n, fields: hub_frame(n, **fields), ids, hub_fields) | st.builds(hub.attach, ids, ids)
blocks = st.builds(band.encode_block, ids, st.integers(0, 255), st.lists(st.integers(0, 0xFFFF), max_size=30))
measurements = st.builds(
    heart_rate.encode,
    st.integers(0, 350),
    st.sampled_from([True, False, None]),
    st.none() | st.integers(0, 0xFFFF),
    st.lists(st.integers(1, 4000).map(lambda count: count / 1024), max_size=4),
)
SENT = {
    "strap": (straps, bytes),
    "hub": (hubs, bytes),
    "band": (blocks, bytes),
    "band-hex": (blocks, band.as_hex),
    "radio": (straps, lambda raw: manchester.encode(raw, 8 + raw[2] % 9)),
    "radio-text": (straps, lambda raw: manchester.encode_text(raw, 8 + raw[2] % 9)),
    "hex-log": (straps | hubs | blocks, lambda raw: b"\n%s\n" % raw.hex(" ").encode()),
    "ble": (measurements, lambda raw: b"\n%s\n" % raw.hex(" ").encode()),
}


def decode(decoder, data, at=()):
    edges = [0, *sorted(at), None]
    return [*(event for a, b in itertools.pairwise(edges) for event in decoder.feed(data[a:b])), *decoder.finish()]


def raws(events):
    return [event.raw for event in events if isinstance(event, Frame)]


@pytest.mark.parametrize("wire", SENT)
@quick
@given(data=st.data(), at=cuts)
def test_every_format_round_trips_without_a_gap_and_is_detected(wire, data, at):
    packets, send = SENT[wire]
    sent, counts = data.draw(st.lists(packets, min_size=1, max_size=6)), Counter()
    stream = b"".join(map(send, sent))
    assert raws(decode(DECODERS[wire](counts), stream, at)) == sent
    assert counts == {"packets": len(sent)}
    assert raws(decode(Detector(), stream, at)) == sent


@pytest.mark.parametrize("wire", SENT)
@quick
@given(data=st.data(), at=cuts)
def test_noise_and_torn_packets_cost_no_good_packet_and_chunking_changes_nothing(wire, data, at):
    packets, send = SENT[wire]
    noise = st.binary(max_size=20) | st.builds(
        lambda raw, n: send(raw)[: n * len(raw) // 10], packets, st.integers(0, 7)
    )
    if wire == "ble":  # it has no checksum, so a torn line may pass for a shorter one
        noise = st.binary(max_size=20).map(lambda junk: b"?" + junk.replace(b"\n", b"").replace(b"\r", b""))
    parts = data.draw(st.lists(st.tuples(noise, packets), max_size=6))
    stream = b"".join(junk + send(good) for junk, good in parts)
    whole, cut = Counter(), Counter()
    events = decode(DECODERS[wire](cut), stream, at)
    assert raws(events) == [good for _, good in parts]
    assert (events, cut) == (decode(DECODERS[wire](whole), stream), whole)


@quick
@given(ids, hub_fields)
def test_a_hub_frame_gives_back_its_fields(sensor_id, fields):
    raw = hub_frame(sensor_id, **fields)
    expected = fields | {"subject": "s", "t": 0, "sensor_id": sensor_id, "raw": raw.hex()}
    assert hub.Data(raw).reading("s", 0).plain() == expected


def test_the_hub_frame_has_the_standard_crc():
    assert hub.frame(b"123456789") == b"\x0b\xf4123456789\x29\xb1"


def test_new_hub_fields_pass_through_and_faults_stay_in_their_field():
    raw = hub.frame(bytes.fromhex("07 87 80 50 025F FB 0E AABBCC"))
    reading = hub.Data(raw).reading("s", 0)
    assert (reading.strap_state, reading.rr, reading.hr, reading.faults) == ("green", 14, None, {"hr": "leads_off"})
    assert reading.get("hub_unknown") == {"presence": "8050", "data": "aabbcc"}
    assert hub.encode(7, reading) == raw
    assert hub.Data(hub.frame(b"\x07\x06\x48")).reading("s", 0).faults == {"rr": "out_of_range"}


def test_a_false_long_header_does_not_hold_up_the_next_frame():
    decoder, good = hub.HubDecoder(), hub_frame(hr=70)
    assert decoder.feed(b"x\xff\x00" + good) == [Gap(3), hub.Data(good)]
    assert decoder.counts == {"packets": 1, "header errors": 1, "checksum errors": 1, "bytes skipped": 3}


@pytest.mark.parametrize("offset", range(8))
def test_radio_bits_need_not_begin_on_a_byte(offset):
    levels = manchester.encode_text(packet(), 8)
    assert levels.startswith(b"01" * 8 + b"0101010110100110")
    levels = b"1" * offset + levels + b"0" * (8 - offset)
    assert raws(decode(manchester.ManchesterDecoder(), int(levels, 2).to_bytes(len(levels) // 8))) == [packet()]


def test_every_known_band_word_round_trips_and_has_the_sources_type():
    types = {name: set() for name in LAYOUTS}
    for word in range(0, 0x10000, 7):
        if record := band_records.decode(word):
            assert band_records.encode(record) == word
            types[record.name].add(word >> 11 & 15)
    assert (types["beat"], types["ECG"], types["RC"], types["AB"]) == ({8, 9}, {10, 11}, *[{12, 13, 14, 15}] * 2)


@quick
@given(st.lists(st.integers(0, 0xFFFF), max_size=300), cuts)
def test_bare_words_all_come_through(words, at):
    binary = b"".join(word.to_bytes(2) for word in words)
    for wire, stream in (("bare-band", binary), ("bare-band-hex", band.as_hex(binary))):
        assert [word for block in decode(DECODERS[wire](Counter()), stream, at) for word in block.words] == words


def test_a_sample_that_is_not_a_number_goes_as_not_ok():
    assert not band_records.decode(band_records.encode(Record("ECG", float("nan")))).ok


@pytest.mark.parametrize(
    ("raw", "fields"),
    [
        ("16 3C 00 04", {"hr": 60, "beat_intervals_s": [1.0]}),
        ("1F 2C 01 10 00 00 01 00 02", {"hr": 300, "energy_kj": 16, "beat_intervals_s": [0.25, 0.5]}),
        ("00 48", {"hr": 72}),
        ("04 00", {"faults": {"hr": "leads_off"}}),
        ("04 48", {"faults": {"hr": "leads_off"}}),
        ("00 00", {"faults": {"hr": "weak"}}),
    ],
)
def test_a_bluetooth_measurement(raw, fields):
    reading = heart_rate.decode(bytes.fromhex(raw)).reading("s", 0)
    assert reading.plain() == fields | {"subject": "s", "t": 0, "raw": raw.replace(" ", "").lower()}


@pytest.mark.parametrize("raw", ["", "16", "01 48", "16 3C 00", "06 3C 00 04"])
def test_a_bluetooth_measurement_of_the_wrong_length_is_refused(raw):
    assert heart_rate.decode(bytes.fromhex(raw)) is None


def test_a_link_changes_over_when_another_kind_of_sensor_is_plugged_in():
    sent = [packet(), *(hub_frame(hr=hr) for hr in range(60, 65))]
    assert raws(decode(Detector(), b"".join(sent), itertools.accumulate(map(len, sent)))) == sent
