"""A simple platoon that sends strap packets: most rest or walk, one sprints, one collapses, one walks out of range."""

import itertools
import random
from collections.abc import Iterator
from typing import Any

from ..common.reading import Reading
from ..sensor_gateway.wire import strap

SIZE = 40
CASUALTY, RUNNER, STRAY, UNDRESSED = 7, 12, 23, 31


def packets(seed: int = 1) -> Iterator[tuple[float, bytes]]:
    """Each packet with its time from the start, for ever. The straps are spread over their 2 s period."""
    chance = random.Random(seed)
    resting = {sensor_id: (chance.uniform(58, 84), chance.uniform(12, 17)) for sensor_id in range(1, SIZE + 1)}
    for period in itertools.count():
        for sensor_id, (hr, rr) in resting.items():
            t = (period + (sensor_id - 1) / SIZE) * strap.PERIOD_S
            if fields := _wearer(sensor_id, t, hr + chance.gauss(0, 1.5), rr + chance.gauss(0, 0.6)):
                yield t, strap.encode(sensor_id, Reading(subject=str(sensor_id), t=t, **fields))


def _wearer(sensor_id: int, t: float, hr: float, rr: float) -> dict[str, Any] | None:
    fields: dict[str, Any] = {"hr": hr, "rr": rr, "skin_c": 35, "activity": "low", "posture": "upright"}
    fields |= {"battery": "high", "strap_state": "green", "strap_confidence": 90}
    if sensor_id == CASUALTY and t >= 14:
        dying = {"hr": 150 - 9 * (t - 14), "rr": 34} if t < 26 else {"hr": 0, "rr": 0, "strap_state": "red"}
        return fields | {"activity": "none", "posture": "lying"} | dying
    if sensor_id == RUNNER and 6 <= t % 240 < 90:
        return fields | {"hr": hr + 105, "rr": rr + 22, "activity": "high", "posture": None}
    if sensor_id == UNDRESSED and 20 <= t % 300 < 120:
        return fields | {"hr": None, "faults": {"hr": "leads_off"}, "rr": 0, "activity": "none", "strap_state": "blue"}
    if sensor_id == STRAY and 12 <= t % 180 < 80:
        return None
    if sensor_id % 3 == 0:
        return fields | {"hr": hr + 30, "rr": rr + 6, "activity": "medium"}
    return fields
