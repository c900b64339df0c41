import itertools

from hypothesis import given
from hypothesis import strategies as st

from lifesigns.archive import queries
from lifesigns.archive.intake import Delivery, Intake
from lifesigns.archive.links import former_ids
from lifesigns.archive.trends import trends
from lifesigns.common.batch import dump
from lifesigns.common.commands import AttachList, parse_command
from lifesigns.common.event import Event
from lifesigns.common.links import Link, Links
from lifesigns.common.status import Adoption
from lifesigns.dispatch_ui.straps import Straps
from lifesigns.sensor_gateway.attached import Attached
from tests.support.postgres import open_archive

_numbers = itertools.count(1)


def entry(event, subject, t=0, **details):
    number = next(_numbers)
    return Event(id=str(number), clock=number, t=t, subject=subject, event=event, details=details)


def attach(version, **more):
    return AttachList(**{"command": "attach", "version": version, "wearers": {1: "a"}} | more)


@given(st.lists(st.tuples(*[st.sampled_from("abcd")] * 2, st.integers(0, 6), st.integers(0, 6)), max_size=8))
def test_every_record_has_one_owner_whatever_is_merged(merges):
    links = Links()
    for former, survivor, start, end in merges:
        links.apply(entry("merged", survivor, former=former, start=start, end=end))
    for stored, t in itertools.product("abcd", range(7)):
        claims = [s for s in "abcd" for a in links.former(s) if a.subject == stored and a.start <= t < a.end]
        assert claims == [owner for owner in [links.owner(stored, t)] if owner != stored]


def test_a_gateway_keeps_the_newest_list_through_a_restart(tmp_path):
    attached = Attached(tmp_path)
    for version in (5, 9, 5, 9):
        attached.offer(attach(version), t=version)
    again = Attached(tmp_path)
    assert (again.straps, again.adoption) == (attach(9), Adoption(version=9, since=9, before=5))
    assert parse_command(b'{"command": "dance"}') is None


def test_an_unlisted_strap_never_lands_on_a_listed_person():
    assert attach(1, wearers={1: "g-7"}).subject_of("g", 7) == "g-7+"
    assert attach(1, ignore_others=True).subject_of("g", 7) is None


def test_moves_that_a_gateway_missed_are_dated_by_its_own_clock():
    straps = Straps()
    for subject, t in (("a", 10), ("b", 20), ("c", 30)):
        straps.apply(entry("roster_person", subject, t, gateway="g", sensor_id=1))
    late = straps.mislabelled("g", Adoption(version=30_000, since=150, before=10_000), 100, merged_at=())
    assert late == [
        Link(former="a", survivor="b", start=120, end=130),
        Link(former="a", survivor="c", start=130, end=150),
    ]


def test_the_archive_follows_merges_swaps_and_undoing(tmp_path):
    engine = open_archive(tmp_path)

    def store(topic, items):
        batch = {"stream": "s", "seq": next(_numbers), "sent": 0, "items": items}
        Intake(engine).store([Delivery(topic, dump(batch), 0)])

    def enter(event):
        store("lifesigns/station/from/dispatch/events", [event])

    def rates(subject):
        return [row["hr"] for row in queries.readings(engine, subject, queries.Span())]

    stored = {"a": (1, 5), "g-7": (2, 3, 6), "b": (4, 5.5)}
    store("lifesigns/v1/u/g/readings", [{"subject": s, "t": t, "hr": t * 10} for s in stored for t in stored[s]])
    enter(merge := entry("merged", "a", former="g-7", start=0, end=6))
    assert (rates("a"), rates("g-7"), former_ids(engine, "a")) == ([10, 20, 30, 50], [20, 30, 60], [("g-7", 0, 6)])
    assert len(trends(engine, "a", queries.Span(), 500)["buckets"]) == 4
    swap = [{"former": a, "survivor": b, "start": 5, "end": 6} for a, b in ("ab", "ba")]
    enter(entry("straps_confirmed", None, relabelled=swap))
    enter(entry("unmerged", "a", merge=merge.id))
    assert (rates("a"), rates("b")) == ([10, 55], [40, 50])
