"""The roster: who there is, in which unit, wearing which strap. A view of the ledger."""

from collections.abc import Container
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from ..common.event import Event
from ..common.reading import Subject

PUT, REMOVED = "roster_person", "roster_removed"
DETAILS = ("battle_roster", "sex", "birth_date", "service", "allergies", "blood_type")
COLUMNS = ("subject", "name", "unit", "gateway", "sensor_id", "rule_set", *DETAILS)


class Person(BaseModel):
    model_config = ConfigDict(frozen=True)

    subject: Subject
    name: str | None = None
    unit: str | None = None
    gateway: str | None = None
    sensor_id: int | None = None
    rule_set: str | None = None
    details: dict[str, str] = {}
    """For the casualty card, under the names in DETAILS."""

    @property
    def strap(self) -> tuple[str, int] | None:
        """Sensor ids are only unique within a gateway, so it takes both."""
        return (self.gateway, self.sensor_id) if self.gateway and self.sensor_id else None

    def flat(self) -> dict[str, Any]:
        """As a row of a spreadsheet, without what is absent."""
        return self.model_dump(exclude={"details"}, exclude_none=True) | self.details


class Roster:
    kinds = (PUT, REMOVED)

    def __init__(self) -> None:
        self.people: dict[str, Person] = {}
        self.wearers: dict[tuple[str, int], str] = {}
        """The subject who wears each strap."""
        self.revision = 0

    def reset(self) -> None:
        self.people.clear()
        self.wearers.clear()
        self.revision += 1

    def apply(self, entry: Event) -> None:
        if entry.subject is None:
            return
        if entry.event == REMOVED:
            self._remove(entry.subject)
            return
        try:
            person = Person.model_validate(entry.details | {"subject": entry.subject})
        except ValidationError:
            return  # it stays in the ledger, for a version that can read it
        self._remove(person.subject)
        self.people[person.subject] = person
        if person.strap:
            if before := self.wearers.get(person.strap):
                self.people[before] = self.people[before].model_copy(update={"sensor_id": None})
            self.wearers[person.strap] = person.subject

    def name(self, subject: str) -> str:
        """What to call them."""
        person = self.people.get(subject)
        return person.name if person and person.name else subject

    def columns(self, subject: str) -> dict[str, Any]:
        person = self.people.get(subject)
        return person.model_dump(include={"name", "unit"}, exclude_none=True) if person else {}

    def unheard(self, heard: Container[str]) -> list[str]:
        """Those who have been given a strap and have never reported. They have no tile, and must not be forgotten."""
        return [subject for subject, person in self.people.items() if person.sensor_id and subject not in heard]

    def _remove(self, subject: str) -> None:
        if (person := self.people.pop(subject, None)) and person.strap:
            del self.wearers[person.strap]
        self.revision += 1
