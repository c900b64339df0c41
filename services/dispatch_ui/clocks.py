"""Gateways whose clocks are wrong. The board needs no clock of theirs, but the record is dated by them."""

from collections.abc import Mapping

from .network import DOWN_AFTER_S, Peer

WRONG_FROM_S = 120
_MOST_NAMED = 3


def clock_problems(gateways: Mapping[str, Peer], now: float, wall: float) -> dict[str, str]:
    """One problem for them all, since it may be the station's own clock that is wrong."""
    ahead = {
        name: peer.status.sent - wall + now - peer.status_heard
        for name, peer in gateways.items()
        if peer.status and not peer.finished and now - peer.status_heard < DOWN_AFTER_S
    }
    wrong = sorted(name for name, seconds in ahead.items() if abs(seconds) >= WRONG_FROM_S)
    if not wrong:
        return {}
    named = [f"gateway {name} is {_in_words(ahead[name])}" for name in wrong[:_MOST_NAMED]]
    more = f", and {len(wrong) - _MOST_NAMED} more are wrong" if wrong[_MOST_NAMED:] else ""
    advice = "Alarms work, but the record's times will be off: set that clock, or this station's"
    return {"Timekeeping": f"The clock of {', that of '.join(named)}{more}. {advice}"}


def _in_words(ahead_s: float) -> str:
    size = abs(ahead_s)
    unit, name = (86_400, "days") if size >= 2 * 86_400 else (3600, "h") if size >= 2 * 3600 else (60, "min")
    return f"{size / unit:,.0f} {name} {'ahead' if ahead_s > 0 else 'behind'}"
