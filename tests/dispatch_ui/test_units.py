"""Assessors split by unit: who covers what, and which of two is believed."""

import pytest

from lifesigns.assessor.service import service_name
from lifesigns.common.assessment import Assessment, Bulletin, Update
from lifesigns.common.errors import InputError
from lifesigns.common.reading import Reading
from lifesigns.common.status import Status
from lifesigns.common.topics import Route
from lifesigns.dispatch_ui.network import Network
from lifesigns.dispatch_ui.voices import Voices


def blamed(network, seconds, assessors, archive_hears=(), gateways=()):
    """What is blamed after these seconds of heartbeats."""
    network.redis_reachable = True
    for now in seconds:
        for name, units in ({"dispatch": (), "archive": archive_hears} | assessors).items():
            network.hear(Route(False, "from", name, "status"), Status(sent=now, units=units), now)
        for unit in gateways:
            network.hear(Route(True, unit, f"gw-{unit}", "status"), Status(sent=now), now)
    return set(network.station_problems(now) | network.gateway_problems(now))


def test_a_unit_is_a_fault_only_while_it_reports_and_nobody_covers_it():
    network, north, south = Network(), {"assessor-n": ("north",)}, {"assessor-s": ("south",)}
    both = ("north", "south")
    assert blamed(network, range(5), north | south, gateways=both) == set()
    assert blamed(network, range(5, 9), north, gateways=both) == {"unit south"}
    assert blamed(network, range(9, 10), north | {"assessor": ()}, gateways=both) == set()
    assert blamed(network, range(10, 15), {}, gateways=both) == {"assessor"}
    assert blamed(network, range(15, 16), north | south, ("east",), both) == {"unit east"}
    assert blamed(network, range(16, 17), north | south, (), both) == set()


def test_a_bare_client_is_not_blamed_for_the_death_of_its_assessor():
    network, north, south = Network(), {"assessor-n": ("north",)}, {"assessor-s": ("south",)}
    blamed(network, range(5), north | south)
    network.hear_readings("bare", 4, "south")
    assert blamed(network, range(5, 40), north, ("south",)) == {"unit south"}
    assert blamed(network, range(40, 45), north | south) == set()
    assert blamed(network, range(45, 60), north | south) == {"bare"}


def update(at, state="green", **fields):
    assessment = Assessment(subject="s", t=at, state=state, reasons=(), rule_set="r", rule_version="1")
    reading = None if state == "black" else Reading(subject="s", t=at)
    return Update(assessment=assessment, reading=reading, unit="u", gateway="g", age_s=0, at=at, **fields)


def test_one_of_two_assessors_is_followed_until_it_stops_and_the_time_line_carries_on():
    voices, believed = Voices(), []
    for now in range(0, 20, 2):
        believed += voices.sift("first", [update(1000 + now)] if now <= 6 else [], now)
        believed += voices.sift("second", [update(90_000 + now, "red")], now + 0.01)
    assert [one.assessment.state for one in believed] == ["green"] * 4 + ["red"] * 4
    assert [round(one.at) - 1000 for one in believed] == [0, 2, 4, 6, 12, 14, 16, 18]
    assert voices.sift("first", [update(1022, "black")], 22) == []
    assert len(voices.sift("second", [update(90_034, "black")], 34)) == 1


def test_time_queued_between_the_assessor_and_dispatch_counts_towards_the_age():
    voices = Voices()
    heard = [voices.hear("a", Bulletin(sent, [update(sent)]), now)[0] for sent, now in ((500, 0), (502, 7), (508, 8))]
    assert [one.age_s for one in heard] == [0, 5, 0]


def test_a_backlog_that_two_assessors_tell_is_heard_once():
    voices, batches = Voices(), [[update(t, history=True) for t in (first, first + 2)] for first in (0, 4)]
    heard = [one.at for batch in batches for name in "ab" for one in voices.sift(name, batch, 100)]
    assert heard == [0, 2, 4, 6]


def test_an_assessors_name_follows_from_its_units():
    many = [f"company-{n}" for n in range(20)]
    assert [service_name([]), service_name(["b", "a", "b"]), service_name(["a"], "spare")] == [
        "assessor",
        "assessor-a_b",
        "assessor-spare",
    ]
    assert service_name(many) == service_name(many[::-1]) != service_name(many[:-1])
    with pytest.raises(InputError, match="the unit 'a/#'"):
        service_name(["a/#"], "spare")
