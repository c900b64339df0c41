"""What an import would change, worked out before anything is."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .roster import COLUMNS, Person, Roster
from .roster_file import Listed, check_distinct, person_from


class Change(NamedTuple):
    subject: str
    before: Person | None
    after: Person | None

    def describe(self) -> dict[str, Any]:
        old, new = (person.flat() if person else {} for person in (self.before, self.after))
        return {
            "subject": self.subject,
            "change": "added" if not self.before else "changed" if self.after else "removed",
            "fields": {name: [old.get(name), new.get(name)] for name in COLUMNS[1:] if old.get(name) != new.get(name)},
        }


def changes(roster: Roster, listed: Sequence[Listed], remove_others: bool) -> list[Change]:
    """An empty cell clears a field; a column that the file lacks leaves it as it is."""
    merged = []
    for place, person, columns in listed:
        known = roster.people.get(person.subject)
        kept = {name: value for name, value in known.flat().items() if name not in columns} if known else {}
        merged.append(Listed(place, person_from(kept | person.flat()), columns))
    check_distinct(merged)
    after: dict[str, Person | None] = {one.person.subject: one.person for one in merged}
    straps = {one.person.strap for one in merged if one.person.strap}
    for subject, person in roster.people.items():
        if subject not in after and (remove_others or person.strap in straps):
            after[subject] = None if remove_others else person.model_copy(update={"sensor_id": None})
    every = (Change(subject, roster.people.get(subject), new) for subject, new in after.items())
    return [change for change in every if change.before != change.after]
