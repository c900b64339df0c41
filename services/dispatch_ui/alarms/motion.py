"""What a subject's movement explains. After WO 2010/135516 (Moon et al.).

Someone who walks or runs is expected to have high rates, and motion corrupts optical and breathing sensors.
"""

from dataclasses import dataclass, field

from ...common.gait import Gait, fell, gait, tells_of_movement
from ...common.reading import Reading
from ...common.rules.model import Holds, Parameter

PERIOD_S = 2.0
"""What a sensor has said stands this long. We do not know that someone kept going through a silence."""
ARTEFACT = "Held: movement can disturb this sensor"


@dataclass(slots=True)
class Movement:
    gait: Gait | None = None
    posture: str | None = None
    """The last known, since a strap cannot tell while it moves."""
    turned: bool = False
    ambulatory_since: float | None = None
    stopped_at: float | None = None
    ran_at: float | None = None
    at_stop: dict[str, float] = field(default_factory=dict)
    up_since: float | None = None
    fallen: bool = False
    holds_barred: bool = False
    last_at: float = 0.0

    def follow(self, holds: Holds, reading: Reading, values: dict[str, float], at: float, unbroken: bool) -> None:
        if self.gait and at - self.last_at < PERIOD_S - 1e-6 and not tells_of_movement(reading):
            self.at_stop |= values  # from another of the wearer's sensors
            return
        if self.gait and not unbroken:
            self._stop(at)
        posture = reading.get("posture")
        self.turned = posture is not None and posture != self.posture
        self.posture = posture or self.posture
        if now := gait(reading, self.posture):
            self.at_stop = (self.at_stop if self.gait else {}) | values
            self.gait, self.stopped_at = now, None
            self.ambulatory_since = at if self.ambulatory_since is None else self.ambulatory_since
            self.ran_at = at if now == "running" else self.ran_at
            self.holds_barred = self.holds_barred and at - self.ambulatory_since < holds.after_fall_s
        elif self.gait:
            self._stop(at)

        up = now is not None or posture == "upright"
        self.up_since = (at if self.up_since is None or not unbroken else self.up_since) if up else None
        self.fallen = self.fallen and (self.up_since is None or at - self.up_since < holds.after_fall_s)
        if fell(reading):
            self.fall()
        self.last_at = at

    def fall(self) -> None:
        self.fallen = self.holds_barred = True
        self.up_since = self.ambulatory_since = None

    def artefact(self, holds: Holds, at: float, held_s: float) -> str | None:
        """Why a value may be the sensor's and not the body's, if it may."""
        if self.holds_barred or held_s >= holds.artefact_most_s or not self._within(holds.artefact_after_s, at):
            return None
        return ARTEFACT

    def exertion(self, holds: Holds, name: str, parameter: Parameter, value: float, at: float) -> str | None:
        """Why exercise explains a high rate, if it does."""
        if self.holds_barred or not self._within(holds.recovery_s, at):
            return None
        ran = self.ran_at is not None and at - self.ran_at < holds.recovery_s + PERIOD_S
        limit = parameter.running_limit if ran else parameter.walking_limit or parameter.running_limit
        if limit is None or value > limit:
            return None
        if self.gait:
            return "Held: exertion explains it"
        # A runner's pulse falls when they stop; a bleeding casualty's does not.
        falling = name in self.at_stop and value <= self.at_stop[name] - parameter.margin
        return "Held: recovering from exertion" if falling or self._within(holds.recovery_grace_s, at) else None

    def _within(self, seconds: float, at: float) -> bool:
        """Ambulatory now, or less than this long ago."""
        return self.gait is not None or (self.stopped_at is not None and at - self.stopped_at < seconds)

    def _stop(self, at: float) -> None:
        self.gait, self.ambulatory_since = None, None
        self.stopped_at = min(at, self.last_at + PERIOD_S)
