"""A casualty's record as HL7 v2.6: ADT for who they are, and PCD-01 for what was found and done.

A control id is a digest of what its message reports, and not of the name or the header. So the same fact has the same
id whenever it is sent, and learning somebody's name does not make their readings new.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..common.event import Event
from . import pcd
from .er7 import escape, segment, stamp
from .queries import Span
from .record import Record
from .rows import Row

_SENDER, _FACILITY = "LIFESIGNS", "FIELD"
_PCD_01 = "IHE_PCD_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.1.1^ISO"
_ORU = "ORU^R01^ORU_R01"
_VISIT = "PV1||E"


class Header(NamedTuple):
    """What a receiver may want in MSH-5, MSH-6, MSH-15 and MSH-16; and the site, for MSH-4 and the subject's id."""

    application: str = ""
    facility: str = ""
    accept_ack: str = "AL"
    application_ack: str = "NE"
    site: str = ""


class Message(NamedTuple):
    about: str
    """A later message about the same thing takes this one's place."""
    control_id: str
    exercise: bool
    text: str


class _Draft(NamedTuple):
    about: str
    control_id: str
    kind: str
    t: float
    segments: Sequence[str]
    exercise: bool = False


def messages(record: Record, span: Span, everything: bool = False, estimates: bool = True) -> Iterator[str]:
    """Identity first. Every segment ends in a carriage return."""
    return (message.text for message in labelled(record, span, everything, estimates, Header()))


def labelled(record: Record, span: Span, everything: bool, estimates: bool, header: Header) -> Iterator[Message]:
    record = record.register.record(record.holder)
    site = header.site or _FACILITY
    for draft in _drafts(record, span, everything, estimates, site):
        exercise = record.exercise or draft.exercise
        # Or a receiver would drop one site's arrival of `alpha-7` as a repeat of another's.
        control_id = draft.control_id if site == _FACILITY else _digest(site, draft.control_id)
        fields = {
            2: "^~\\&", 3: _SENDER, 4: site, 5: escape(header.application), 6: escape(header.facility),
            7: stamp(draft.t), 9: draft.kind, 10: control_id, 11: "D" if exercise else "P", 12: "2.6",
            15: header.accept_ack, 16: header.application_ack, 18: "UNICODE UTF-8",
            21: _PCD_01 if draft.kind == _ORU else "",
        }  # fmt: skip
        text = "\r".join([segment("MSH", fields), *draft.segments, ""])
        yield Message(draft.about, control_id, exercise, text)


def _drafts(record: Record, span: Span, everything: bool, estimates: bool, site: str) -> Iterator[_Draft]:
    events = [Event.model_validate(row) for row in record.events(Span())]
    events.sort(key=lambda event: (event.clock, event.id))
    patient = _patient(record, site)
    yield from _identity(record, patient, events, site)
    yield from _card(record, patient, span)
    for event in events:
        if event.event in ("raised", "cleared") and span.start <= event.t <= span.end:
            words = f"{event.event.capitalize()}, {event.priority} priority: {event.reason or event.kind}"
            key, rows = _digest("alarm", event.id), [row | {11: "R"} for row in pcd.text("alarm", words)]
            yield _Draft(key, key, _ORU, event.t, _report(patient, key, event.t, rows))
    for reading in record.readings(span, everything):
        yield from _reading(record, patient, reading, estimates)


def _patient(record: Record, site: str) -> str:
    person = record.person
    name, born = person.get("name"), str(person.get("birth_date") or "")
    ids = [_identifier(record.subject, site)]
    ids += [f"{escape(number)}^^^BATTLE_ROSTER^U" for number in [person.get("battle_roster")] if number]
    return segment(
        "PID",
        {
            3: "~".join(ids),
            5: f"{escape(name)}^^^^^^D" if name else "UNKNOWN^^^^^^U",  # a roster does not say which is the surname
            7: born.replace("-", ""),
            8: {"male": "M", "female": "F"}.get(person.get("sex") or "", "U"),
            31: "N" if name else "Y",
        },
    )


def _identifier(subject: str, site: str) -> str:
    return f"{escape(subject)}^^^{site}^PI"


def _identity(record: Record, patient: str, events: Sequence[Event], site: str) -> Iterator[_Draft]:
    began = min([*(event.t for event in events), *(record.heard or ())], default=0)

    def adt(about: str, version: object, kind: str, t: float, *rest: str) -> _Draft:
        segments = [segment("EVN", {2: stamp(t)}), patient, *rest]
        return _Draft(f"{about} {record.subject}", _digest(about, record.subject, version), kind, t, segments)

    yield adt("arrival", "", "ADT^A04^ADT_A01", began, _VISIT)
    merges = [event for event in events if event.event == "merged"]
    for former in record.replaces:
        merge = next((one for one in reversed(merges) if one.details.get("former") == former), None)
        t = merge.t if merge else began
        yield adt(f"merge {former}", t, "ADT^A40^ADT_A39", t, segment("MRG", {1: _identifier(former, site)}))
    # By the entry as well as by what it says, so that a name changed and changed back is sent again.
    if listed := [event for event in events if event.event == "roster_person"]:
        known = [(name, record.person.get(name)) for name in ("blood_type", "allergies")]
        told = (row for name, value in known if value for row in pcd.text(name, str(value)))
        rows = _observations((row | {11: "P"}, None) for row in told)
        yield adt("identity", (listed[-1].id, patient, rows), "ADT^A08^ADT_A01", listed[-1].t, _VISIT, *rows)


def _card(record: Record, patient: str, span: Span) -> Iterator[_Draft]:
    """An entry and its corrections share an order number, so that a receiver replaces the one with the other."""
    for first, item, withdrawn, received in record.entries:
        if span.start <= item.at <= span.end:
            fate: pcd.Fields = {5: "", 11: "W"} if withdrawn else {11: "C" if item.corrects else "F"}
            rows = [row | {16: f"^{escape(item.by)}" if item.by else ""} | fate for row in pcd.of_entry(item)]
            order, version = _digest("entry", first["id"]), _digest("entry", item.id, fate[11])
            yield _Draft(order, version, _ORU, received, _report(patient, order, item.at, rows))


def _reading(record: Record, patient: str, reading: Row, estimates: bool) -> Iterator[_Draft]:
    if not (rows := list(pcd.of_reading(reading, estimates))):
        return
    # A40 carries a reading over at the hospital too, so it keeps the id that it was first sent with.
    former = reading.get("recorded_as")
    origin = former if former in record.replaces else record.subject
    key = _digest(origin, float(reading["t"]), reading.get("gateway"), _observations(pcd.of_reading(reading, True)))
    monitor = pcd.MONITOR | {18: escape(reading.get("gateway", ""))}
    timed = [(row | {14: stamp(reading["t"])}, remark) for row, remark in rows]
    segments = [*_report(patient, key, reading["t"], []), *_observations([(monitor, None), *timed])]
    yield _Draft(key, key, _ORU, reading["t"], segments, bool(reading.get("exercise")))


def _report(patient: str, order: str, t: float, rows: Iterable[pcd.Fields]) -> list[str]:
    request = segment("OBR", {1: 1, 3: f"{order}^{_SENDER}", 4: "182777000^monitoring of patient^SCT", 7: stamp(t)})
    return [patient, _VISIT, request, *_observations((row, None) for row in rows)]


def _observations(rows: Iterable[tuple[pcd.Fields, str | None]]) -> list[str]:
    segments = []
    for place, (row, remark) in enumerate(rows, 1):
        segments.append(segment("OBX", row | {1: place}))
        segments += [segment("NTE", {1: 1, 3: escape(remark)})] if remark else []
    return segments


def _digest(*parts: object) -> str:
    """Twenty characters, which is all that older receivers keep of MSH-10."""
    return hashlib.blake2b(ascii(parts).encode(), digest_size=10).hexdigest()
