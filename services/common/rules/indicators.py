"""The shape of a rule set's triage indicators."""

from functools import cached_property
from math import inf, nextafter
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ..event import Priority

_ENTERED = ("wound", "chest_wound", "not_alert", "core_by_hand")
FLAGS = ("at_rest", "pressure_estimated", "stridor", "fallen_and_still", *_ENTERED)
DERIVED = ("shock_index", "heat_strain", "hr_now", "hr_rise", "sys_fall")

_Amount = Annotated[float, Field(strict=True)]
_Seconds = Annotated[float, Field(strict=True, ge=0, le=86_400)]
_Words = Annotated[str, Field(max_length=60, pattern=r"^[^\x00-\x1f]*$")]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Bound(_Part):
    at_least: _Amount | None = None
    over: _Amount | None = None
    under: _Amount | None = None

    def ends(self) -> tuple[float, float]:
        """The least and the most that meet it."""
        over = -inf if self.over is None else nextafter(self.over, inf)
        most = inf if self.under is None else nextafter(self.under, -inf)
        return over if self.at_least is None else max(over, self.at_least), most


class Level(_Part):
    """It applies when every fact that it names is known and as it says."""

    when: Annotated[dict[str, Annotated[bool, Field(strict=True)] | Bound], Field(min_length=1)]
    word: _Words = ""
    alarm: Priority | Literal["none"] = "medium"

    @field_validator("when")
    @classmethod
    def _in_one_order(cls, when: dict[str, bool | Bound]) -> dict[str, bool | Bound]:
        """Their order means nothing, so it must not change the set's version."""
        return dict(sorted(when.items()))


class IndicatorRule(_Part):
    """The first level that applies is shown."""

    phrase: _Words
    shows: tuple[str, ...] = ()
    levels: dict[str, Level]

    @cached_property
    def ranges(self) -> list[tuple[Level, list[tuple[str, float, float]]]]:
        """Each level, with the range that each of its facts must lie in. A flag is 0 or 1."""

        def ends(wanted: bool | Bound) -> tuple[float, float]:
            return (wanted, wanted) if isinstance(wanted, bool) else wanted.ends()

        return [(level, [(name, *ends(one)) for name, one in level.when.items()]) for level in self.levels.values()]


class Facts(_Part):
    """How the facts behind the indicators are worked out."""

    rest_after_s: _Seconds = 120
    recovery_most_s: _Seconds = 360
    change_within_s: _Seconds = 300
    spot_value_s: _Seconds = 600
    resting_core_c: Annotated[_Amount, Field(ge=35, le=38.5)] = 37.0
    resting_hr: Annotated[_Amount, Field(ge=30, le=130)] = 60
