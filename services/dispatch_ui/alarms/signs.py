"""What one reading says of each alarm's condition. These use single values, so an arrest is not averaged away."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from ...common.assessment import Assessment
from ...common.event import Priority
from ...common.gait import LYING, is_still
from ...common.reading import Reading
from ...common.rules.model import AlarmRule, Parameter, RuleSet, Sign
from .alarm import RANK, Alarm
from .motion import Movement

TECHNICAL: tuple[Sign, ...] = ("sensor", "battery")


class Finding(NamedTuple):
    """`near` is inside the limit but not by its margin: it resets a delay, and clears nothing."""

    verdict: Literal["met", "near", "clear"]
    reason: str = ""
    priority: Priority | None = None
    parameter: str | None = None
    value: float = 0.0
    title: str | None = None
    over: bool = False
    """It is an upper limit that was crossed."""
    presumed: bool = False
    """The reading only fails to mention it, as one from another of the wearer's sensors would."""


class Scene(NamedTuple):
    rules: RuleSet
    reading: Reading
    assessment: Assessment
    values: dict[str, float]
    movement: Movement
    casualty: bool
    others: Callable[[], Sequence[Alarm]]
    """The subject's other alarms that have been raised and whose conditions still hold."""


NEAR, CLEAR, UNMENTIONED = Finding("near"), Finding("clear"), Finding("clear", presumed=True)


def is_unremarkable(scene: Scene) -> bool:
    """No condition can begin. That is nearly every reading, and it is much quicker to see than to try each alarm."""
    rules, reading, assessment, values, movement, casualty, _ = scene
    if casualty or movement.fallen or assessment.state != "green" or assessment.indicators:
        return False
    if reading.faults or reading.stridor or reading.motion == "convulsing" or reading.battery == "low":
        return False
    quiet = rules.quiet
    return all(quiet[name][0] < value < quiet[name][1] for name, value in values.items())


def find(rule: AlarmRule, scene: Scene, watched: str | None) -> Finding | None:
    """None when the reading does not tell. `watched` is the parameter that the alarm was raised on, if it was."""
    if rule.parameter:
        return _beyond_limit(rule, rule.parameter, rule.under, rule.over, scene)
    if rule.sign == "temperature":
        return _temperature(rule, scene, watched)
    return _SIGNS[rule.sign](scene)


def _beyond_limit(
    rule: AlarmRule, name: str, under: float | str | None, over: float | str | None, scene: Scene, graded: bool = True
) -> Finding | None:
    if (value := scene.values.get(name)) is None:
        return None
    parameter = scene.rules.parameters[name]
    low = parameter.normal[0] if isinstance(under, str) else under
    high = parameter.normal[1] if isinstance(over, str) else over
    if rule.at_most is not None and value <= rule.at_most:
        reason = parameter.absent if value == 0 and parameter.absent else _said(parameter, value)
    elif low is not None and value < low:
        reason = f"{_said(parameter, value)}, under {low:g}"
    elif high is not None and value > high:
        reason = f"{_said(parameter, value)}, over {high:g}"
    else:
        floor, margin = low if rule.at_most is None else rule.at_most, parameter.margin - 1e-9
        near = (floor is not None and value < floor + margin) or (high is not None and value > high - margin)
        return NEAR if near else CLEAR
    if rule.at_rest and scene.movement.gait:
        return NEAR
    priority = min(
        [rule.priority, *(w.priority for w in rule.worse if graded and w.met_by(value))], key=RANK.__getitem__
    )
    if rule.if_estimated and name in (scene.reading.estimated or ()):
        priority, reason = rule.if_estimated, f"{reason}, by estimate: check with a cuff"
    reason = f"{reason}, at rest" if rule.at_rest else reason
    return Finding("met", reason, priority, name, value, over=high is not None and value > high)


def _said(parameter: Parameter, value: float) -> str:
    return f"{parameter.label} {round(value, 1):g} {parameter.unit}".strip()


def _temperature(rule: AlarmRule, scene: Scene, watched: str | None) -> Finding | None:
    """The core where it is measured. Warm skin must not clear an alarm about the core."""
    name = "core_c" if "core_c" in scene.assessment.trend or watched == "core_c" else "skin_c"
    if name in (scene.reading.estimated or ()):
        return None
    return _beyond_limit(rule, name, "normal", "normal", scene, graded=name == "core_c")


def _fibrillation(scene: Scene) -> Finding | None:
    if scene.reading.fault("hr") == "fibrillation":
        return Finding("met", "The ECG looks like ventricular fibrillation")
    return CLEAR if "hr" in scene.values else None


def _convulsing(scene: Scene) -> Finding | None:
    motion = scene.reading.get("motion")
    return Finding("met", "Rhythmic shaking, as in a seizure") if motion == "convulsing" else CLEAR if motion else None


def _fall(scene: Scene) -> Finding | None:
    movement, activity = scene.movement, scene.reading.get("activity")
    if movement.gait or movement.posture not in LYING or not movement.fallen:
        return CLEAR
    if activity is None and scene.reading.get("motion") is None:
        return None
    return Finding("met", "A fall or impact, then lying still") if is_still(scene.reading) else NEAR


def _stridor(scene: Scene) -> Finding | None:
    if (heard := scene.reading.get("stridor")) is not None:
        return Finding("met", "Stridor heard") if heard else CLEAR
    return UNMENTIONED if "rr" in scene.values and not scene.reading.fault("stridor") else None


def _pulse_lost(scene: Scene) -> Finding | None:
    if (fault := scene.reading.fault("hr")) not in ("weak", "noisy"):
        return CLEAR if "hr" in scene.values else None
    if scene.movement.gait:
        return NEAR
    others = any(alarm.physiological and alarm.kind != "pulse_lost" for alarm in scene.others())
    grave = scene.casualty or scene.movement.fallen or others
    return Finding("met", f"The pulse signal is {fault}, and movement does not explain it", "high" if grave else None)


def _red(scene: Scene) -> Finding | None:
    if scene.assessment.state != "red":
        return None if scene.assessment.state == "blue" else CLEAR
    covered = any(alarm.priority == "high" and alarm.physiological and alarm.kind != "red" for alarm in scene.others())
    return NEAR if covered else Finding("met", "; ".join(scene.assessment.reasons[:2]))


def _immobile(scene: Scene) -> Finding | None:
    movement = scene.movement
    if not scene.casualty or movement.posture not in LYING or movement.turned or movement.gait:
        return CLEAR
    return Finding("met", "The casualty has long lain in one position")


def _sensor(scene: Scene) -> Finding:
    if "leads_off" in (scene.reading.faults or {}).values():
        return Finding("met", "Leads off")
    return Finding("met", "The sensors tell too little") if scene.assessment.state == "blue" else UNMENTIONED


def _battery(scene: Scene) -> Finding | None:
    level = scene.reading.get("battery")
    return Finding("met", "The sensor's battery is low") if level == "low" else CLEAR if level else None


def indicators(scene: Scene, watched: Sequence[str]) -> dict[str, Finding | None]:
    """An alarm for each indicator, so that a second one sounds although the first was acknowledged."""
    found = {name: None if name in scene.assessment.undecided else CLEAR for name in watched}
    for indicator in scene.assessment.indicators:
        if indicator.alarm:
            reason = f"{indicator.phrase}: {indicator.detail}" if indicator.detail else indicator.phrase
            found[indicator.name] = Finding("met", reason, indicator.alarm, title=indicator.phrase)
    return found


_SIGNS: dict[Sign | None, Callable[[Scene], Finding | None]] = {
    "fibrillation": _fibrillation,
    "convulsing": _convulsing,
    "fall": _fall,
    "stridor": _stridor,
    "pulse_lost": _pulse_lost,
    "red": _red,
    "immobile": _immobile,
    "sensor": _sensor,
    "battery": _battery,
}
