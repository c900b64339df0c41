"""Queues whatever a record holds that its destination has not been given."""

import hashlib
import json
from collections.abc import Iterator

from .. import hl7
from ..fhir import resources
from ..queries import Span
from ..record import Record
from . import bundles
from .destinations import Destination
from .parcels import BarredError, Parcel, Queue

_AT_ONCE = 200  # the archive's one writer is held for no longer than this takes


def gather(queue: Queue, record: Record, destination: Destination, everything: bool, since: float = 0) -> None:
    """The whole record is compared, so that backlog and back-dated entries are found wherever in time they fall.

    With `since`, only what is new after that time is looked for.
    """
    known = queue.versions()
    # A FHIR server finds its own copy of what it is sent again. An HL7 receiver may not.
    subjects = [record.subject, *record.former_ids]
    sent = (queue.delivered_before(destination, subjects) if destination.format == "hl7" else {}) | known
    fresh: dict[str, Parcel] = {}
    for parcel, exercise in _parcels(record, destination, Span(since), everything):
        if objection := destination.objection(exercise):
            raise BarredError(objection)
        if parcel.key not in sent or (not since and sent[parcel.key] != parcel.digest):
            fresh[parcel.key], sent[parcel.key] = parcel, parcel.digest
        if len(fresh) == _AT_ONCE:
            queue.put(list(fresh.values()), known)
            known |= dict.fromkeys(fresh, "")
            fresh.clear()
    if fresh:
        queue.put(list(fresh.values()), known)


def _parcels(record: Record, destination: Destination, span: Span, everything: bool) -> Iterator[tuple[Parcel, bool]]:
    """Each with whether it is exercise data."""
    if destination.format == "hl7":
        accept, application = ("", "") if destination.acks == "original" else destination.acks.split("/")
        header = hl7.Header(destination.application, destination.facility, accept, application, destination.site)
        for message in hl7.labelled(record, span, everything, destination.estimates, header):
            yield Parcel(message.about, message.control_id, message.text), message.exercise
        return
    for resource in resources.everything(record, span, everything, destination.estimates):
        body = json.dumps(bundles.portable(resource, destination.site), separators=(",", ":"))
        marked = any(label.get("code") == "HTEST" for label in resource.get("meta", {}).get("security", ()))
        digest = hashlib.blake2b(body.encode(), digest_size=10).hexdigest()
        rank = resources.TYPES.index(resource["resourceType"])
        yield Parcel(bundles.key_of(resource), digest, body, rank), marked or record.exercise
