"""The roster as a spreadsheet: reading a clerk's, and writing ours."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from ..common.dates import Order, past_dates
from ..common.errors import InputError
from ..common.sheets import guarded
from ..common.tables import Row, read_table
from ..common.topics import check_name
from .roster import COLUMNS, DETAILS, Person

MOST_BYTES = 2 * 2**20
MOST_PEOPLE = 5000

_LONGEST = {"allergies": 500}
_SPELLINGS = {
    "subject": ("subject id", "subject no", "subject number", "subjects", "person id", "soldier id", "patient id",
                "wearer id", "id", "identifier", "service number", "service no", "call sign", "wearer"),
    "name": ("full name", "display name", "subject name", "soldier name", "patient name", "names"),
    "first_name": ("given name", "given names", "forename"),
    "last_name": ("surname", "family name"),
    "unit": ("unit name", "squad", "section", "team", "platoon", "company", "group"),
    "gateway": ("gateway name", "gateway id", "gw", "hub"),
    "sensor_id": ("sensor", "sensor no", "sensor number", "strap id", "strap", "strap no", "strap number", "device id"),
    "rule_set": ("rules", "rule set name", "rule", "profile"),
    "battle_roster": ("battle roster number", "battle roster no", "roster number", "roster no", "brn"),
    "sex": ("gender",),
    "birth_date": ("date of birth", "dob", "born", "birthday"),
    "service": ("branch", "branch of service"),
    "allergies": ("allergy", "known allergies"),
    "blood_type": ("blood group", "blood"),
}  # fmt: skip


class Listed(NamedTuple):
    place: str
    person: Person
    columns: frozenset[str]
    """Those that the file has. It says nothing about the others."""


class RosterFile(NamedTuple):
    listed: list[Listed]
    warnings: list[str]


def read_roster(
    data: bytes, rule_sets: Collection[str], today: date, order: Order | None = None, encoding: str | None = None
) -> RosterFile:
    """Everyone or no one: the first thing wrong is raised, with its row."""
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is over the limit of {MOST_BYTES >> 20} MiB")
    rows, warnings = (table := read_table(data, _SPELLINGS, "subject", MOST_PEOPLE, encoding)).rows, table.warnings
    if not rows:
        raise InputError("there is nobody under the header row")
    listed = check_rows(rows, rule_sets, today, order)
    if loose := [one.place for one in listed if one.person.sensor_id and not one.person.gateway]:
        more = f" and {len(loose) - 1} more" if loose[1:] else ""
        warnings.append(f"{loose[0]}{more}: a sensor id names a strap only together with a gateway")
    return RosterFile(listed, warnings)


def check_rows(rows: Sequence[Row], rule_sets: Collection[str], today: date, order: Order | None) -> list[Listed]:
    born = past_dates({place: cells["birth_date"] for place, cells in rows if cells.get("birth_date")}, order, today)
    listed = []
    for place, given in rows:
        cells = {column: unicodedata.normalize("NFC", cell) for column, cell in given.items()}
        if halves := [cells.pop(half) for half in ("first_name", "last_name") if half in cells]:
            whole = cells.get("name", "")
            if whole and "last_name" not in given and halves[0] not in whole:  # "Name" beside "First name"
                halves.append(whole)
            elif whole:
                halves = [whole] if halves[-1] in whole or len(halves) == 2 else [whole, *halves]
            cells["name"] = " ".join(filter(None, halves))
        if place in born:
            cells["birth_date"] = born[place].isoformat()
        try:
            listed.append(Listed(place, _person(cells, rule_sets), frozenset(cells)))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    check_distinct(listed)
    return listed


def check_distinct(listed: Iterable[Listed]) -> None:
    first: dict[str, str] = {}
    for place, person, _ in listed:
        claims = [f"the subject {person.subject!r}"]
        if person.sensor_id:
            claims.append(f"strap {person.sensor_id}" + (f" of gateway {person.gateway}" if person.gateway else ""))
        for claim in claims:
            if first.setdefault(claim, place) != place:
                raise InputError(f"{place}: {claim} is a duplicate of {first[claim]}")


def person_from(flat: Mapping[str, Any]) -> Person:
    """The reverse of `Person.flat`."""
    own = {column: value for column, value in flat.items() if column not in DETAILS}
    return Person(**own, details={column: flat[column] for column in DETAILS if column in flat})


def write_roster(people: Iterable[Person]) -> bytes:
    """With a BOM, without which Excel does not take it for UTF-8."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_ALL)  # or a spreadsheet that splits at semicolons would start a cell
    writer.writerow(COLUMNS)
    for flat in map(Person.flat, people):
        writer.writerow(guarded(str(flat.get(column, ""))) for column in COLUMNS)
    return out.getvalue().encode("utf-8-sig")


def _person(cells: Mapping[str, str], rule_sets: Collection[str]) -> Person:
    flat: dict[str, Any] = {column: cell for column, cell in cells.items() if cell}
    if "subject" not in flat:
        raise InputError("the subject is missing")
    for column, cell in flat.items():
        if len(cell) > (longest := _LONGEST.get(column, 64 if column == "subject" else 100)):
            raise InputError(f"{column} is over the limit of {longest} characters")
        if not (cell if column == "subject" else re.sub("[\u200c\u200d\xad]", "", cell)).isprintable():
            raise InputError(f"{column} holds a character that cannot be printed")
    if "gateway" in flat:
        check_name(flat["gateway"], "gateway")
    if "sensor_id" in flat:
        whole = re.fullmatch(r"\+?(\d+)([.,]0{1,2})?", flat["sensor_id"])
        if not whole or not 1 <= int(whole[1]) <= 250:
            raise InputError(f"the sensor id {flat['sensor_id']!r} is not a whole number from 1 to 250")
        flat["sensor_id"] = int(whole[1])
    if (asked := flat.get("rule_set")) and asked not in rule_sets:
        flat["rule_set"] = next((name for name in rule_sets if _loose(name) == _loose(asked)), None)
        if not flat["rule_set"]:
            raise InputError(f"the rule set {asked!r} is not one of {', '.join(rule_sets)}")
    return person_from(flat)


def _loose(name: str) -> str:
    return re.sub(r"[ _-]+", "-", name.casefold())
