"""What a medic has entered that the rules may use."""

from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from .casualty import Card

_VITALS = ("hr", "rr", "sys", "spo2", "core_c")
_BLOODLESS = ("burn",)


class Taken(NamedTuple):
    value: float
    age_s: float


class Findings(BaseModel):
    """Ages and not times, since the assessor's clock may not be dispatch's."""

    model_config = ConfigDict(frozen=True)

    wound: bool = False
    chest_wound: bool = False
    avpu: str | None = None
    vitals: dict[str, Taken] = {}
    """The last of each that was taken by hand."""
    highest_sys: float = 0

    def aged(self, seconds: float) -> Self:
        vitals = {name: Taken(taken.value, taken.age_s + seconds) for name, taken in self.vitals.items()}
        return self.model_copy(update={"vitals": vitals}) if vitals else self


def findings(card: Card, now: float) -> Findings:
    vitals = {
        name: Taken(value, max(now - taken.at, 0))
        for taken in card.vitals
        for name in _VITALS
        if (value := getattr(taken, name)) is not None
    }
    return Findings(
        wound=bool(card.tourniquets) or any(injury.mechanism not in _BLOODLESS for injury in card.injuries),
        chest_wound=any(injury.region in ("chest", "neck", "back") for injury in card.injuries),
        avpu=card.avpu[-1].level if card.avpu else None,
        vitals=vitals,
        highest_sys=max((taken.sys or 0 for taken in card.vitals), default=0),
    )
