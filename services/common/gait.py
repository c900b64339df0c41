"""Whether a reading shows someone on foot, or a fall. Alarms and triage indicators must agree on it."""

from typing import Literal

from .reading import Reading

LYING = frozenset({"supine", "prone", "right", "left", "lying"})

Gait = Literal["walking", "running"]


def fell(reading: Reading) -> bool:
    return bool(reading.get("motion") == "falling" or reading.get("activity") == "shock")


def tells_of_movement(reading: Reading) -> bool:
    return bool(reading.activity or reading.motion or reading.posture)


def is_still(reading: Reading) -> bool:
    activity = reading.get("activity")
    return bool(activity == "none" if activity else reading.get("motion") == "resting")


def gait(reading: Reading, last_posture: str | None) -> Gait | None:
    """None when the subject is not ambulatory."""
    motion, activity = reading.get("motion"), reading.get("activity")
    if motion == "convulsing" or fell(reading):
        return None
    if reading.get("posture") in LYING:
        return "running" if activity == "high" else None  # a crawl
    if motion:
        return motion if motion in ("walking", "running") else None
    if activity == "medium" and last_posture not in LYING:  # a litter shakes about as much as a walk
        return "walking"
    return "running" if activity == "high" else None
