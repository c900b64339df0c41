"""What counts as wrong. Pure, so that tests can show that each check fails when it should."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .feed import Sent

STALE_S = 20.0  # NO SIGNAL is due 16 s after a reading; the rest is for its journey and the screen's


def miscount(stored: Sequence[str], due: Collection[str], possible: Collection[str]) -> str | None:
    """Everything due is stored once, and nothing is stored twice or was never sent."""
    counts = Counter(stored)
    wrong = {
        "missing": sum(one not in counts for one in due),
        "stored twice": sum(count > 1 for count in counts.values()),
        "never sent": sum(one not in possible for one in counts),
    }
    return ", ".join(f"{count} {how}" for how, count in wrong.items() if count) or None


def false_row(row: Mapping[str, Any], sent: Sequence[Sent], now: float, well: bool, audible: bool) -> str | None:
    """`well`: they have never had an arrest. `audible`: nothing stands between their strap and this board."""
    if row["state"] == "black":
        return "NO SIGNAL, though it could be heard" if audible else None
    if well and row["state"] != "green":
        return f"{row['state']}, though well"
    shown = row.get("strap_confidence"), row.get("hr")
    packet = next((one for one in reversed(sent) if shown in ((one.mark, one.hr), (one.mark, None))), None)
    if packet is None:
        return "values that the strap never sent"
    return f"{row['state']} on a reading over {STALE_S:.0f} s old" if now - packet.at > STALE_S else None


def false_alarm(alarm: Mapping[str, Any], well: bool) -> str | None:
    """A silence is judged by its row."""
    return f"a {alarm['kind']} alarm, though well" if well and alarm["kind"] not in ("system", "no_signal") else None
