"""What the server says of itself and of its failures."""

import logging
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic_core import to_json
from sqlalchemy.exc import DBAPIError
from starlette.exceptions import HTTPException

from ...common.errors import InputError
from .criteria import PARAMETERS
from .elements import DEFINITION, Json, instant
from .vitals import PRESSURE, VITALS

log = logging.getLogger(__name__)

_BULK = "http://hl7.org/fhir/uv/bulkdata/OperationDefinition/"
_ISSUES = {400: "invalid", 401: "login", 403: "forbidden", 404: "not-found", 413: "too-long", 422: "too-costly"}
_ISSUES |= {429: "throttled", 500: "exception", 503: "transient"}


def answer(resource: Json, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json(resource), status, headers, "application/fhir+json; charset=utf-8")


def outcome(status: int, why: str, headers: Mapping[str, str] | None = None) -> Response:
    issue = {"severity": "error", "code": _ISSUES.get(status, "not-supported"), "diagnostics": why}
    return answer({"resourceType": "OperationOutcome", "issue": [issue]}, status, headers)


class FhirRoute(APIRoute):
    """Whatever goes wrong is an OperationOutcome."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            try:
                return await handle(request)
            except HTTPException as error:
                return outcome(error.status_code, error.detail, error.headers)
            except InputError as error:
                return outcome(400, str(error))
            except DBAPIError:
                return outcome(503, "The database cannot be used just now.", {"Retry-After": "5"})
            except Exception:
                log.exception("a FHIR request failed")
                return outcome(500, "The request failed. The archive's log has the cause.")

        return handler


def capabilities(base: str, started: float) -> Json:
    everything = {"name": "everything", "definition": "http://hl7.org/fhir/OperationDefinition/Patient-everything"}
    more: dict[str, Json] = {
        "Patient": {"operation": [everything, {"name": "export", "definition": _BULK + "patient-export"}]},
        "Observation": {"supportedProfile": [DEFINITION + one.profile for one in (*VITALS.values(), PRESSURE)]},
    }
    resources = [
        {
            "type": kind,
            "interaction": [{"code": "read"}, {"code": "search-type"}],
            "versioning": "no-version",
            "searchParam": [{"name": name, "type": one.type} for name, one in parameters.items()],
        }
        | more.get(kind, {})
        for kind, parameters in PARAMETERS.items()
    ]
    server = {
        "mode": "server",
        "documentation": "Sensor readings are thinned to about one a minute; add `resolution=full` for all of them.",
        "security": {"description": "A bearer token from the station's admin. Every read is logged."},
        "resource": resources,
        "operation": [{"name": "export", "definition": _BULK + "export"}],
    }
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": instant(started),
        "kind": "instance",
        "software": {"name": "lifesigns"},
        "implementation": {"description": "A field station's archive", "url": base},
        "fhirVersion": "4.0.1",
        "format": ["json", "application/fhir+json"],
        "rest": [server],
    }
