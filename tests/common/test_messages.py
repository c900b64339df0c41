import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common import text
from lifesigns.common.batch import MOST_BYTES, bodies, dump, parse_batch
from lifesigns.common.errors import InputError
from lifesigns.common.ranges import Ranges
from lifesigns.common.reading import FIELDS, parse_reading, reading_of
from lifesigns.common.waveform import Waveform, pack


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "fast", True, [72], 10**400])
def test_a_value_that_is_no_number_is_a_fault_of_that_field_alone(value):
    reading, repair = parse_reading({"subject": "s", "t": 1, "hr": value, "rr": 0})
    assert (reading.hr, reading.faults, reading.rr) == (None, {"hr": "out_of_range"}, 0)
    assert repair.startswith("hr")


def test_a_reading_is_understood_in_other_letter_case_and_with_numbers_in_quotes():
    reading, repair = parse_reading({"Subject": 7, "t": "1.5", "HR": "72", "posture": " Prone"})
    assert (reading.plain(), repair) == ({"subject": "7", "t": 1.5, "hr": 72, "posture": "prone"}, None)


@pytest.mark.parametrize("unknown", [{"etco2": 38}, {"extra": {"hr": 0}}, {"extra": 1, "plain": [None]}])
def test_a_field_that_is_not_known_is_kept_as_it_came(unknown):
    fields = {"subject": "s", "t": 1, "hr": 70} | unknown
    reading, repair = parse_reading(fields)
    assert (reading.plain(), repair) == (fields, None)
    assert {name: reading.get(name) for name in fields} == fields


@pytest.mark.parametrize("field", sorted(FIELDS))
def test_every_field_says_what_it_should_be(field):
    with pytest.raises(InputError, match=f"^{field}: should be "):
        reading_of({"subject": "s", "t": 1, field: [[]]})


def test_a_number_from_numpy_is_a_number():
    assert dump(reading_of({"subject": "s", "t": np.float64(1.5)}).plain()) == b'{"subject":"s","t":1.5}'
    assert dump([np.float64(1.5), np.nan]) == b"[1.5,null]"


def test_a_fault_that_is_not_known_is_still_a_fault():
    reading, _ = parse_reading({"subject": "s", "t": 1, "hr": 70, "faults": {"hr": "melted"}})
    assert reading.get("hr") is None


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"t": 1}, "subject"),
        ({"subject": "a\0b", "t": 1}, "subject"),
        ({"subject": "s", "t": float("nan")}, "t"),
        ({"subject": "s", "t": 1.8e12}, "t"),
        ({"subject": "s", "t": 1, "exercise": "yes"}, "exercise"),
        ({"subject": "s", "t": 1, "faults": ["hr"]}, "faults"),
        ({"subject": "s", "t": 1, "raw": "0d1"}, "raw"),
    ],
)
def test_a_reading_that_would_mislead_is_refused_by_its_key(fields, key):
    with pytest.raises(InputError, match=f"^{key}:"):
        parse_reading(fields)


@pytest.mark.parametrize(
    "payload", [b"", b"\xff\xfe", b"[1]", b"[" * 100_000, b'{"items": 3}', b" " * MOST_BYTES + b"{}"], ids=len
)
def test_a_malformed_payload_is_refused(payload):
    with pytest.raises(InputError):
        parse_batch(payload)


def test_many_items_are_split_into_messages_that_fit():
    items = [{"n": n, "pad": "x" * 1000} for n in range(1000)]
    split = bodies(items)
    assert max(map(len, split)) < MOST_BYTES
    assert [item for body in split for item in json.loads(body)] == items


@given(st.lists(st.integers(0, 30)))
def test_ranges_behave_as_a_set(numbers):
    ranges, seen = Ranges(), set()
    for number in numbers:
        assert ranges.add(number) == (number not in seen)
        seen.add(number)
    assert [n for first, last in ranges.runs for n in range(first, last + 1)] == sorted(seen)
    assert len(ranges.runs) == sum(n - 1 not in seen for n in seen)


@given(st.lists(st.integers(-(2**31) + 1, 2**31 - 1) | st.none(), min_size=1, max_size=200))
def test_a_waveform_comes_back_exactly_with_its_gaps(counts):
    samples = np.array([np.nan if count is None else 3 + count * 0.5 for count in counts])
    sent = Waveform(
        subject="s", signal="II", unit="mV", t=0, fs=250, n=len(counts), step=0.5, origin=3, data=pack(samples, 0.5, 3)
    )
    np.testing.assert_array_equal(Waveform.model_validate_json(sent.model_dump_json()).samples(), samples)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved_and_cut(encoding, ending):
    saved = ending.join(["first line", "", "Zoë €5"]).encode(encoding)
    assert list(text.lines(bytes([byte]) for byte in saved)) == ["first line", "", "Zoë €5"]


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="line 1 is over the limit"):
        list(text.lines(iter(lambda: b"x" * 65536, b"")))
