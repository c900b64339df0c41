"""A set of sequence numbers, kept as runs so that a long stream stays small."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence


class Ranges:
    def __init__(self, runs: Iterable[Sequence[int]] = ()) -> None:
        self.runs = [[first, last] for first, last in runs]

    def add(self, number: int) -> bool:
        """Add a number, and say whether it was new."""
        i = bisect_right(self.runs, number, key=lambda run: run[0])
        before = self.runs[i - 1] if i else None
        after = self.runs[i] if i < len(self.runs) else None
        if before and number <= before[1]:
            return False
        if before and before[1] == number - 1:
            before[1] = self.runs.pop(i)[1] if after and after[0] == number + 1 else number
        elif after and after[0] == number + 1:
            after[0] = number
        else:
            self.runs.insert(i, [number, number])
        return True
