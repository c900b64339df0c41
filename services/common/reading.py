"""A reading: what one wearer's sensors reported at one moment."""

import contextlib
import itertools
from typing import Annotated, Any, Literal, get_args

from msgspec import Meta, Struct, ValidationError, convert, structs, to_builtins
from pydantic import AfterValidator, Field

from .errors import InputError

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
    Annotated[int, Field(strict=True, ge=0, le=int(LATEST_TIME)), Meta(ge=0, le=int(LATEST_TIME))]
    | Annotated[float, Field(strict=True, ge=0, le=LATEST_TIME), Meta(ge=0, le=LATEST_TIME)]
)
Number = Annotated[int, Meta(ge=-(10**9), le=10**9)] | Annotated[float, Meta(ge=-1e9, le=1e9)]
Name = Annotated[str, Meta(max_length=64)]
Byte = Annotated[int, Meta(ge=0, le=255)]


class Reading(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """What was not measured is None, never 0. Making one checks little; `reading_of` checks the rest."""

    subject: str
    t: Time
    hr: Number | None = None
    rr: Number | None = None
    skin_c: Number | None = None
    core_c: Number | None = None
    spo2: Number | None = None
    sys: Number | None = None
    dia: Number | None = None
    map: Number | None = None
    estimated: Annotated[tuple[Name, ...], Meta(max_length=64)] | None = None
    activity: Activity | None = None
    motion: Motion | None = None
    posture: Posture | None = None
    battery: Battery | None = None
    faults: Annotated[dict[Name, Fault], Meta(max_length=64)] | None = None
    sources: Annotated[dict[Name, Name], Meta(max_length=64)] | None = None
    lat: Annotated[float, Meta(ge=-90, le=90)] | None = None
    lon: Annotated[float, Meta(ge=-180, le=180)] | None = None
    exercise: bool | None = None
    stridor: bool | None = None
    sensor_id: Byte | None = None
    strap_state: State | None = None
    strap_confidence: Byte | None = None
    raw: Annotated[str, Meta(pattern=r"^[0-9a-fA-F]+\Z", max_length=1024)] | None = None
    extra: dict[str, Any] | None = None
    """Fields that this version does not know. In JSON they stand beside the others."""

    def __post_init__(self) -> None:
        check_subject(self.subject)
        if self.raw and len(self.raw) % 2:  # in the pattern, pairs would take as long as every other check together
            raise ValueError("raw is whole bytes")

    def fault(self, field: str) -> Fault | None:
        return self.faults.get(field) if self.faults else None

    def get(self, field: str) -> Any:
        """A field's value by name, or None when it is absent or has a fault."""
        if self.faults and field in self.faults:
            return None
        return getattr(self, field) if field in FIELDS else self.extra.get(field) if self.extra else None

    def measured(self) -> dict[str, Any]:
        """The fields that are there and have no fault."""
        fields = self.plain()
        for name in self.faults or ():
            fields.pop(name, None)
        return fields

    def plain(self) -> dict[str, Any]:
        """The reading as it goes into JSON."""
        fields: dict[str, Any] = to_builtins(self)
        if self.extra is not None:
            fields.update(fields.pop("extra"))
        return fields

    def essentials(self) -> "Reading":
        """Without the raw packet, and without what a sender could pad until it no longer fits in a message."""
        if not self.extra:
            return structs.replace(self, raw=None)
        numbers = (pair for pair in self.extra.items() if isinstance(pair[1], bool | int | float))
        small = itertools.islice((pair for pair in numbers if len(pair[0]) <= 40 and abs(pair[1]) <= 1e9), 32)
        return structs.replace(self, raw=None, extra=dict(small) or None)


FIELDS = frozenset(Reading.__struct_fields__) - {"extra"}

_SHOULD_BE = {
    **dict.fromkeys(NUMBERS, "a number"),
    **dict.fromkeys(("exercise", "stridor"), "true or false"),
    **dict.fromkeys(("sensor_id", "strap_confidence"), "a whole number from 0 to 255"),
    **{
        name: f"one of {', '.join(get_args(words))}"
        for name, words in zip((*WORDS, "strap_state"), (Activity, Motion, Posture, Battery, State), strict=True)
    },
    "subject": "1 to 64 printable characters",
    "t": "Unix seconds, from 0 to the year 2286",
    "lat": "a number from -90 to 90",
    "lon": "a number from -180 to 180",
    "estimated": "a list of at most 64 field names",
    "faults": f"an object that gives at most 64 fields one of {', '.join(get_args(Fault))}",
    "sources": "an object that gives at most 64 fields a name of at most 64 characters",
    "raw": "at most 512 bytes in hex",
}


def reading_of(fields: dict[str, Any]) -> Reading:
    """Checked, and refused for anything that is wrong."""
    # msgspec refuses NumPy's float, which is a subclass.
    fields = {name: float(value) if isinstance(value, float) else value for name, value in fields.items()}
    if not FIELDS.issuperset(fields):
        extra = {name: value for name, value in fields.items() if name not in FIELDS}
        fields = {name: value for name, value in fields.items() if name in FIELDS} | {"extra": extra}
    try:
        return convert(fields, Reading)
    except ValidationError:
        raise InputError(next(iter(_complaints(fields).values()))) from None


def parse_reading(fields: object) -> tuple[Reading, str | None]:
    """A reading, and what had to be repaired in it.

    One bad measurement must not cost the others, so it becomes the fault `out_of_range` for that field alone.
    Anything else that is wrong refuses the reading: without its faults or its exercise mark it would mislead.
    """
    if not isinstance(fields, dict):
        raise InputError("a reading is a JSON object with subject and t")
    try:
        if "extra" not in fields:
            return convert(fields, Reading), None
    except ValidationError:  # `suppress` would cost half as much again, on every reading
        pass
    fields = _as_meant(fields)
    with contextlib.suppress(InputError):
        return reading_of(fields), None
    complaints = _complaints(fields)
    bad = complaints.keys() & {*NUMBERS, *WORDS}
    faults = fields.get("faults") or {}
    if isinstance(faults, dict):
        known = {key: fault if fault in get_args(Fault) else "inoperative" for key, fault in faults.items()}
        faults = dict.fromkeys(sorted(bad), "out_of_range") | known
    kept = {key: value for key, value in fields.items() if key not in bad}
    return reading_of(kept | {"faults": faults or None}), next(iter(complaints.values()))


def _complaints(fields: dict[str, Any]) -> dict[str, str]:
    """For each field that is wrong, since a failed check names only the first."""
    complaints = {name: f"{name}: is missing" for name in ("subject", "t") if name not in fields}
    for name in filter(FIELDS.__contains__, fields):
        try:
            convert({"subject": "anyone", "t": 0, name: fields[name]}, Reading)
        except ValidationError:
            complaints[name] = f"{name}: should be {_SHOULD_BE[name]}"
    return complaints


def _as_meant(fields: dict[str, Any]) -> dict[str, Any]:
    """Other letter case, stray spaces, numbers in quotes and a subject without them."""
    meant = {}
    for given, value in fields.items():
        key = given.strip().lower()
        key = key if key in FIELDS and key not in fields else given
        if key == "subject" and type(value) is int:
            value = str(value)
        elif key in (*WORDS, "strap_state") and isinstance(value, str):
            value = value.strip().lower() or None
        elif key in ("t", *NUMBERS, "sensor_id", "strap_confidence") and isinstance(value, str | float):
            with contextlib.suppress(ValueError):
                value = int(float(value)) if float(value).is_integer() else float(value)
        meant[key] = value
    return meant
