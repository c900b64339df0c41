"""The evacuation requests that have been recorded, as a view of the ledger."""

import contextlib

from pydantic import ValidationError

from ..common.event import Event
from ..common.nine_line import NineLine

KIND = "evacuation_request"


class Evacuations:
    kinds = (KIND,)

    def __init__(self) -> None:
        self.requests: dict[str, tuple[Event, NineLine]] = {}
        """By id, oldest first."""

    def reset(self) -> None:
        self.requests = {}

    def apply(self, entry: Event) -> None:
        with contextlib.suppress(ValidationError):
            self.requests[entry.id] = entry, NineLine.model_validate(entry.details)
