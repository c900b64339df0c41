"""What a source has to say beside its readings."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

_MOST_WARNINGS = 20


@dataclass
class Notes:
    warn: Callable[[str], None]
    counts: Counter[str] = field(default_factory=Counter)
    progress: Callable[[float], None] = lambda _: None
    """Told from time to time how much of a file is done, from 0 to 1."""
    damaged: bool = False

    @property
    def failed(self) -> bool:
        return self.damaged or bool(self.counts["lines refused"])

    def about_line(self, number: int, outcome: str, cause: str) -> None:
        self.about(f"line {number}", outcome, cause)

    def about(self, line: str, outcome: str, cause: str) -> None:
        self.counts[f"lines {outcome}"] += 1
        if self.counts[f"lines {outcome}"] <= _MOST_WARNINGS:
            self.warn(f"{line} {outcome}: {cause}")

    def about_damage(self, cause: str) -> None:
        self.damaged = True
        self.warn(" ".join(cause.splitlines()))
