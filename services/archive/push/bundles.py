"""FHIR transaction Bundles that can be sent twice: every entry is conditional on its resource's identifier."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

from ..fhir.elements import IDS, SUBJECTS

Resource = dict[str, Any]
Find = Callable[[str], Resource | None]
"""From one of our references to a Reference that the server will understand."""


def key_of(resource: Resource) -> str:
    return f"{resource['resourceType']}/{resource['id']}"


def portable(resource: Resource, site: str) -> Resource:
    """With the identifier that it is matched on, and without what only the server that holds it may say."""
    meta = {name: value for name, value in resource.get("meta", {}).items() if name not in ("lastUpdated", "versionId")}
    ours = {system: f"{system}:{site}" if site else system for system in (SUBJECTS, IDS)}
    given = [*(one for one in resource["identifier"] if one["system"] != IDS), {"system": IDS, "value": resource["id"]}]
    identifiers = [one | {"system": ours.get(one["system"], one["system"])} for one in given]
    return {
        name: value for name, value in (resource | {"meta": meta, "identifier": identifiers}).items() if value != {}
    }


def by_identifier(resource: Resource) -> Resource:
    """A Reference to something that the server has not been given yet."""
    return {"type": resource["resourceType"], "identifier": _mark(resource)}


def transaction(resources: Sequence[Resource], find: Find) -> Resource:
    urns = {key: uuid.uuid5(uuid.NAMESPACE_URL, key).urn for key in map(key_of, resources)}

    def relinked(value: Any) -> Any:
        if isinstance(value, list):
            return [relinked(item) for item in value]
        if not isinstance(value, dict):
            return value
        if not isinstance(target := value.get("reference"), str):
            return {name: relinked(item) for name, item in value.items()}
        # Our own id must never get through: on their server it could be somebody else's.
        there = {"reference": urns[target]} if target in urns else find(target) or {"display": target}
        return there | {name: item for name, item in value.items() if name != "reference"}

    entries = [
        {
            "fullUrl": urns[key_of(resource)],
            "resource": relinked({name: value for name, value in resource.items() if name != "id"}),
            "request": _request(resource),
        }
        for resource in resources
    ]
    return {"resourceType": "Bundle", "type": "transaction", "entry": entries}


def _request(resource: Resource) -> Resource:
    """A conditional create would never update, and even a reading changes: a merge gives it to somebody else."""
    mark = _mark(resource)
    return {"method": "PUT", "url": f"{resource['resourceType']}?identifier={mark['system']}%7C{mark['value']}"}


def _mark(resource: Resource) -> Resource:
    """Matching is on our id and not the subject's, since servers disagree about | , $ and \\ in a search."""
    return dict(resource["identifier"][-1])  # where `portable` put it
