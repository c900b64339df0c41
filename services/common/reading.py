"""A reading: what one wearer's sensors reported at one moment."""

import contextlib
import itertools
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, ValidationError

from .errors import InputError, explain

LATEST_TIME = 1e10  # the year 2286; anything later is milliseconds by mistake

# The archive stores these words by their position, so new ones go at the end.
State = Literal["black", "blue", "red", "yellow", "green"]
Activity = Literal["none", "low", "medium", "high", "shock"]
Motion = Literal["resting", "walking", "running", "other", "falling", "convulsing"]
Posture = Literal["upright", "slanted", "inverted", "supine", "prone", "right", "left", "lying"]
Battery = Literal["high", "moderate", "low"]
Fault = Literal["leads_off", "noisy", "weak", "out_of_range", "inoperative", "fibrillation"]

NUMBERS = ("hr", "rr", "skin_c", "core_c", "spo2", "sys", "dia", "map", "lat", "lon")
WORDS = ("activity", "motion", "posture", "battery")


def check_subject(subject: str) -> str:
    if not 1 <= len(subject) <= 64 or not subject.isprintable() or not subject.strip():
        raise ValueError("a subject is 1 to 64 printable characters")
    return subject


Subject = Annotated[str, AfterValidator(check_subject)]
Time = (
    Annotated[int, Field(strict=True, ge=0, le=int(LATEST_TIME))]
    | Annotated[float, Field(strict=True, ge=0, le=LATEST_TIME)]
)
Number = (
    Annotated[int, Field(strict=True, ge=-(10**9), le=10**9)] | Annotated[float, Field(strict=True, ge=-1e9, le=1e9)]
)
Name = Annotated[str, Field(max_length=64)]
Byte = Annotated[int, Field(strict=True, ge=0, le=255)]


class Reading(BaseModel):
    """What was not measured is None, never 0. Fields that this version does not know are kept."""

    model_config = ConfigDict(frozen=True, extra="allow")

    subject: Subject
    t: Time
    hr: Number | None = None
    rr: Number | None = None
    skin_c: Number | None = None
    core_c: Number | None = None
    spo2: Number | None = None
    sys: Number | None = None
    dia: Number | None = None
    map: Number | None = None
    estimated: Annotated[tuple[Name, ...], Field(max_length=64)] | None = None
    activity: Activity | None = None
    motion: Motion | None = None
    posture: Posture | None = None
    battery: Battery | None = None
    faults: Annotated[dict[Name, Fault], Field(max_length=64)] | None = None
    sources: Annotated[dict[Name, Name], Field(max_length=64)] | None = None
    lat: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = None
    exercise: StrictBool | None = None
    stridor: StrictBool | None = None
    sensor_id: Byte | None = None
    strap_state: State | None = None
    strap_confidence: Byte | None = None
    raw: Annotated[str, Field(pattern=r"^([0-9a-fA-F]{2})+$", max_length=1024)] | None = None

    def fault(self, field: str) -> Fault | None:
        return self.faults.get(field) if self.faults else None

    def get(self, field: str) -> Any:
        """A field's value by name, or None when it is absent or has a fault."""
        fields = self.__dict__
        if fields["faults"] and field in fields["faults"]:
            return None
        value = fields.get(field)
        return self.__pydantic_extra__.get(field) if value is None and self.__pydantic_extra__ else value

    def measured(self) -> dict[str, Any]:
        """What `get` gives, for every field at once. Do not change it."""
        fields, extra = self.__dict__, self.__pydantic_extra__
        if not (faults := fields["faults"]) and not extra:
            return fields
        return {name: value for name, value in (fields | (extra or {})).items() if not faults or name not in faults}

    def plain(self) -> dict[str, Any]:
        """The reading as it goes into JSON."""
        fields = {key: value for key, value in self.__dict__.items() if value is not None}
        return fields | self.__pydantic_extra__ if self.__pydantic_extra__ else fields

    def essentials(self) -> dict[str, Any]:
        """Without the raw packet, and without what a sender could pad until it no longer fits in a message."""
        fields = {key: value for key, value in self.__dict__.items() if value is not None and key != "raw"}
        if self.__pydantic_extra__:
            small = (pair for pair in self.__pydantic_extra__.items() if isinstance(pair[1], bool | int | float))
            fields |= itertools.islice((pair for pair in small if len(pair[0]) <= 40 and abs(pair[1]) <= 1e9), 32)
        return fields


def parse_reading(fields: object) -> tuple[Reading, str | None]:
    """A reading, and what had to be repaired in it.

    One bad measurement must not cost the others, so it becomes the fault `out_of_range` for that field alone.
    Anything else that is wrong refuses the reading: without its faults or its exercise mark it would mislead.
    """
    if not isinstance(fields, dict):
        raise InputError("a reading is a JSON object with subject and t")
    try:
        if not (reading := Reading.model_validate(fields)).__pydantic_extra__:
            return reading, None
    except ValidationError:  # `suppress` would cost a fifth as much again, on every reading
        pass
    fields = _as_meant(fields)
    try:
        return Reading.model_validate(fields), None
    except ValidationError as error:
        bad, repair = {str(problem["loc"][0]) for problem in error.errors()}, explain(error)
    bad &= {*NUMBERS, *WORDS}
    faults = fields.get("faults") or {}
    if isinstance(faults, dict):
        known = {key: fault if fault in get_args(Fault) else "inoperative" for key, fault in faults.items()}
        faults = dict.fromkeys(sorted(bad), "out_of_range") | known
    kept = {key: value for key, value in fields.items() if key not in bad}
    try:
        return Reading.model_validate(kept | {"faults": faults or None}), repair
    except ValidationError as error:
        raise InputError(explain(error)) from None


def _as_meant(fields: dict[str, Any]) -> dict[str, Any]:
    """Other letter case, stray spaces, numbers in quotes and a subject without them."""
    meant = {}
    for given, value in fields.items():
        key = given.strip().lower()
        key = key if key in Reading.model_fields and key not in fields else given
        if key == "subject" and type(value) is int:
            value = str(value)
        elif key in (*WORDS, "strap_state") and isinstance(value, str):
            value = value.strip().lower() or None
        elif key in ("t", *NUMBERS, "sensor_id", "strap_confidence") and isinstance(value, str | float):
            with contextlib.suppress(ValueError):
                value = int(float(value)) if float(value).is_integer() else float(value)
        meant[key] = value
    return meant
