"""A casualty's record: what a medic can enter, and the card that those entries add up to."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StringConstraints, ValidationError, model_validator

from .errors import InputError, explain
from .event import Event
from .reading import LATEST_TIME

Category = Literal["immediate", "delayed", "minimal", "expectant", "dead"]
Precedence = Literal["urgent", "urgent_surgical", "priority", "routine", "convenience"]
Limb = Literal["left_arm", "right_arm", "left_leg", "right_leg"]
Region = Literal["head", "face", "neck", "chest", "abdomen", "back", "pelvis", Limb]
Mechanism = Literal[
    "artillery", "blunt", "burn", "fall", "grenade", "gunshot", "ied", "landmine", "vehicle_crash", "rpg", "other"
]
Care = Literal[
    "tourniquet",
    "tourniquet_off",
    "dressing",
    "airway",
    "oxygen",
    "needle_decompression",
    "chest_tube",
    "chest_seal",
    "splint",
    "hypothermia_prevention",
    "other",
]

EntryId = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Remark = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]


class Item(BaseModel):
    """An entry's details, with its id and who made it."""

    model_config = ConfigDict(frozen=True)

    id: str
    by: str
    at: Annotated[float, Field(strict=True, ge=0, le=LATEST_TIME)]
    """When it happened, which can be well before it was entered."""
    corrects: EntryId | None = None


class Triage(Item):
    category: Category


class Evacuation(Item):
    precedence: Precedence
    carried: Literal["litter", "ambulatory"] = "litter"


class Injury(Item):
    mechanism: Mechanism = "other"
    region: Region | None = None
    text: Remark = ""


class Avpu(Item):
    level: Literal["A", "V", "P", "U"]


class Vitals(Item):
    """Taken by hand. The limits catch a slip of the thumb, and admit anything that a body can do."""

    hr: Annotated[int, Field(strict=True, ge=0, le=300)] | None = None
    rr: Annotated[int, Field(strict=True, ge=0, le=100)] | None = None
    sys: Annotated[int, Field(strict=True, ge=0, le=300)] | None = None
    dia: Annotated[int, Field(strict=True, ge=0, le=200)] | None = None
    spo2: Annotated[int, Field(strict=True, ge=0, le=100)] | None = None
    core_c: Annotated[float, Field(strict=True, ge=10, le=47)] | None = None
    pain: Annotated[int, Field(strict=True, ge=0, le=10)] | None = None

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if not self.model_dump(exclude=set(Item.model_fields), exclude_none=True):
            raise ValueError("Give at least one vital sign")
        if self.sys is not None and self.dia and self.dia >= self.sys:
            raise ValueError("The diastolic pressure must be below the systolic")
        return self


class Treatment(Item):
    what: Care
    limb: Limb | None = None
    type: Word | None = None
    text: Remark = ""


class Drug(Item):
    name: Word
    amount: Word
    """With its unit, as it was given: "500 mL"."""
    route: Word
    fluid: StrictBool = False


class Note(Item):
    text: Text


class Withdrawn(Item):
    corrects: EntryId


class Tourniquet(Item):
    limb: Limb | None = None
    type: str | None = None
    off_at: float | None = None


SHAPES: dict[str, type[Item]] = {
    "triage": Triage,
    "evacuation": Evacuation,
    "injury": Injury,
    "avpu": Avpu,
    "vitals": Vitals,
    "treatment": Treatment,
    "drug": Drug,
    "note": Note,
    "withdrawn": Withdrawn,
}
KINDS = tuple(SHAPES)


class Card(BaseModel):
    """Every list is in the order in which things happened."""

    model_config = ConfigDict(frozen=True)

    triage: Triage | None = None
    evacuation: Evacuation | None = None
    injured_at: float | None = None
    injuries: list[Injury] = []
    avpu: list[Avpu] = []
    vitals: list[Vitals] = []
    treatments: list[Treatment] = []
    tourniquets: list[Tourniquet] = []
    drugs: list[Drug] = []
    notes: list[Note] = []
    responders: list[str] = []

    @property
    def tourniquet_at(self) -> float | None:
        """When the oldest tourniquet that is still on was put on."""
        return next((one.at for one in self.tourniquets if one.off_at is None), None)


def checked(event: str, details: Mapping[str, Any], now: float) -> dict[str, Any]:
    """The details of a new entry, as they are stored."""
    if event not in SHAPES:
        raise InputError(f"event: should be one of {', '.join(KINDS)}")
    if unknown := details.keys() - (SHAPES[event].model_fields.keys() - {"id", "by"}):
        raise InputError(f"{ascii(min(unknown))[1:-1][:60]}: is not a known key")
    try:
        item = SHAPES[event].model_validate({"at": now, **details, "id": "", "by": ""})
    except ValidationError as error:
        raise InputError(explain(error)) from None
    return item.model_dump(exclude={"id", "by"}, exclude_none=True)


def standing(entries: Iterable[Event]) -> list[Item]:
    """Of an entry and all its corrections, the last one made stands. What cannot be read changes nothing."""
    original_of: dict[str, str] = {}
    latest: dict[str, Item] = {}
    for entry in sorted(entries, key=lambda entry: (entry.clock, entry.id)):
        if item := _read(entry):
            original = original_of.get(item.corrects, item.corrects) if item.corrects else item.id
            original_of[item.id], latest[original] = original, item
    return sorted((item for item in latest.values() if not isinstance(item, Withdrawn)), key=lambda item: item.at)


def fold(entries: Iterable[Event]) -> Card:
    """Events of other kinds are passed over, and the order in which they are given does not matter."""
    items = standing(entries)

    def every(shape: type[Item]) -> list[Any]:
        return [item for item in items if isinstance(item, shape)]

    return Card(
        triage=next(reversed(every(Triage)), None),
        evacuation=next(reversed(every(Evacuation)), None),
        injured_at=next((injury.at for injury in every(Injury)), None),
        injuries=every(Injury),
        avpu=every(Avpu),
        vitals=every(Vitals),
        treatments=every(Treatment),
        tourniquets=_tourniquets(every(Treatment)),
        drugs=every(Drug),
        notes=every(Note),
        responders=list(dict.fromkeys(item.by for item in items if item.by)),
    )


def _read(entry: Event) -> Item | None:
    if entry.event not in SHAPES:
        return None
    try:
        return SHAPES[entry.event].model_validate(
            {"at": entry.t, **entry.details, "id": entry.id, "by": entry.by or ""}
        )
    except ValidationError:
        return None


def _tourniquets(treatments: Iterable[Treatment]) -> list[Tourniquet]:
    """Each `tourniquet_off` stops one clock, the limb's newest, so that a limb's time is never understated."""
    found: list[Tourniquet] = []
    for one in treatments:
        if one.what == "tourniquet":
            found.append(Tourniquet(id=one.id, by=one.by, at=one.at, limb=one.limb, type=one.type))
        elif one.what == "tourniquet_off":
            on = [place for place, other in enumerate(found) if other.limb == one.limb and other.off_at is None]
            if on:
                found[on[-1]] = found[on[-1]].model_copy(update={"off_at": one.at})
    return found
