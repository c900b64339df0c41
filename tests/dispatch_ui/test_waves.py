import math

import numpy as np
import pytest

from lifesigns.common.batch import dump
from lifesigns.common.waveform import Waveform, pack
from lifesigns.dispatch_ui import waves as module
from lifesigns.dispatch_ui.waves import MOST_WAITING, Waves


def block(subject="s", t=100, **changes):
    data = pack(np.array([1, math.nan, 2, 3]), 1, 0)
    fields = {"signal": "II", "unit": "mV", "fs": 4, "n": 4, "step": 1, "origin": 0, "data": data}
    return Waveform(subject=subject, t=t, **fields | changes)


def message(*items, **envelope):
    return dump({"stream": "x", "sent": 101.5, "items": items} | envelope)


def test_every_page_gets_its_own_subject_with_gaps_kept():
    waves = Waves()
    with waves.watch("s") as one, waves.watch("s") as two, waves.watch("absent") as three:
        waves.take(message(block(), block("other")), 10)
        for watcher in (one, two):
            (got,) = watcher.drain(11)
            assert (got["subject"], dump(got["samples"]), got["age_s"]) == ("s", b"[1.0,null,2.0,3.0]", 1.5)
        assert one.drain(11) == three.drain(11) == []


@pytest.mark.parametrize(
    "envelope", [{"history": True}, {"stream": "import-1", "seq": 0}, {"stream": "import-1"}, {"sent": 200}]
)
def test_the_past_is_never_live(envelope):
    waves = Waves()
    with waves.watch("s") as watcher:
        waves.take(message(block(), **envelope), 0)
        assert watcher.drain(0) == []


def test_bad_blocks_do_not_cost_the_good_one():
    waves = Waves()
    with waves.watch("s") as watcher:
        waves.take(b"\xff", 0)
        waves.take(message(7, {"subject": []}, {"subject": "s"}, block(t=99, data=b"torn"), block()), 0)
        assert [got["t"] for got in watcher.drain(0)] == [100]


def test_a_slow_page_gets_only_the_newest_and_nothing_stale():
    waves = Waves()
    with waves.watch("s") as watcher:
        for t in range(1000):
            waves.take(message(block(t=t), sent=t + 1), 0)
        assert [got["t"] for got in watcher.drain(0)] == list(range(1000 - MOST_WAITING, 1000))
        waves.take(message(block()), 0)
        assert watcher.drain(60) == []


def test_nothing_is_parsed_once_nobody_watches(monkeypatch):
    waves, parsed = Waves(), []
    with waves.watch("s"):
        pass
    monkeypatch.setattr(module, "parse_batch", parsed.append)
    waves.take(message(block()), 0)
    assert parsed == []
