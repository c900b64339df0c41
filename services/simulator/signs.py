"""What a casualty's course looks like from outside: vital signs, bearing, and a word for their condition."""

from .body import Vitals
from .injuries import Course, along

WELL, MINOR, RECOVERING, ARREST = "well", "minor wound", "recovering", "arrest"

_LOSS = (0, 0.15, 0.3, 0.4, 0.48)  # the bounds of the classes of shock
_CORE_C = (24, 28, 32, 34, 35.5, 36.5, 38.5, 40, 42)  # shivering quickens the body; deeper cold slows it


def vitals(course: Course, healthy: Vitals) -> Vitals:
    """`healthy` is how the same body would be, unhurt."""
    shock, core_c, convulsing = course.shock, course.core_c, course.seizure_s > 0
    skin_c = healthy.skin_c - along(shock, _LOSS, (0, 0.6, 2, 3.2, 4))
    skin_c += (core_c - healthy.core_c) * (1.6 if core_c < healthy.core_c else 1) if course.thermal else 0
    skin_c = min(max(skin_c, core_c - 12), core_c - 0.5)
    if course.rhythm != "sinus":
        gasping = course.rhythm == "fibrillation" and course.arrested_s < 30
        return Vitals(0, 5 if gasping else 0, 0, 0, course.spo2, core_c, skin_c - min(course.arrested_s / 600, 3))

    hypoxia = along(course.spo2, (70, 94), (1, 0))
    after_fit = course.drowsy_s / 600
    struggle = along(course.airway_spo2, (66, 91, 100), (1, 0.6, 0))
    hr_drives = (
        along(shock, _LOSS, (0, 28, 54, 76, 88)),
        24 * course.fright,
        45 * hypoxia,
        35 * course.tension,
        75 if convulsing else 30 * after_fit,
        along(core_c, _CORE_C, (0, 0, 0, 22, 14, 0, 0, 58, 88)) if course.thermal else 0,
    )
    rr_drives = (
        along(shock, _LOSS, (0, 6, 15, 21, 24)),
        7 * course.fright,
        18 * hypoxia,
        along(course.tension, (0, 0.3, 1), (0, 15, 26)),
        17 * struggle,
        8 * after_fit,
        along(core_c, _CORE_C, (0, 0, 0, 6, 4, 0, 0, 14, 22)) if course.thermal else 0,
    )
    cold = along(core_c, (24, 28, 32, 34), (0.35, 0.5, 0.8, 1))
    failing = along(course.debt, (0.55, 1), (0, 1))  # the last slowing, as the heart itself starves
    hr = _driven(healthy.hr, hr_drives, 195) * cold
    rr = _driven(healthy.rr, rr_drives, 48) * cold
    share = course.pressure * along(core_c, (24, 32, 40, 42.5), (0.55, 1, 1, 0.7)) * (1 - 0.55 * failing)
    sys = (healthy.sys + 10 * course.fright + 30 * convulsing) * share
    # The pulse pressure narrows before the systolic falls.
    dia = min((healthy.dia + along(shock, (0, 0.25), (0, 12))) * share, 0.8 * sys)
    return Vitals(hr + failing * (22 - hr), rr + failing * (3 - rr), sys, dia, course.spo2, core_c, skin_c)


def _driven(rate: float, drives: tuple[float, ...], ceiling: float) -> float:
    """The strongest drive counts in full and the others in part, and all for less in someone already at work."""
    drive = max(drives) + 0.15 * (sum(drives) - max(drives))
    room = min(max(ceiling - rate, 0) / (0.64 * ceiling), 1)
    return min(rate + drive * room, max(ceiling, rate))


def helpless(course: Course) -> bool:
    """Unable to stay on their feet."""
    return bool(
        course.rhythm != "sinus"
        or course.stunned_s
        or course.drowsy_s
        or course.shock >= 0.3
        or course.spo2 < 80
        or not 32 < course.core_c < 40.5
    )


def stridor(course: Course) -> bool:
    """A fully blocked airway is silent."""
    return course.rhythm == "sinus" and 50 < course.airway_spo2 < 100


def condition(course: Course) -> str:
    """The gravest thing that is true."""
    bleeds, lost, core_c = course.open_bleeds(), course.lost, course.core_c
    goal_c = course.thermal[1] if course.thermal else 37
    gravest_first = (
        (course.rhythm != "sinus", ARREST),
        (course.debt > 0.55 and course.starving, "near arrest"),
        (lost >= 0.4 or (lost >= 0.39 and not bleeds), "class IV shock"),
        (course.airway_spo2 < 100, "blocked airway"),
        (course.leak and not course.vented_s, "tension pneumothorax"),
        (bleeds and lost >= 0.3, "class III shock"),
        (course.seizure_s, "convulsing"),
        (goal_c > 40 and core_c >= 40, "heat stroke"),
        (bleeds and lost >= 0.15, "class II shock"),
        (goal_c < 35 and core_c < 28, "severe hypothermia"),
        (goal_c < 35 and core_c < 32, "moderate hypothermia"),
        (any(bleed.grade for bleed in bleeds), "bleeding"),
        (goal_c < 35 and core_c < 35, "mild hypothermia"),
        (course.lung_spo2 < 100 and course.spo2 < 92, "blast lung"),
        (course.stunned_s, "stunned"),
        (course.drowsy_s, "unresponsive" if course.drowsy_s > 300 else RECOVERING),
        (goal_c > 40, "overheating"),
        (goal_c < 35, "getting cold"),
        (bleeds, MINOR),
    )
    return next((words for true, words in gravest_first if true), RECOVERING)


def needs_help(course: Course) -> bool:
    mending = condition(course) in (MINOR, RECOVERING, "overheating", "getting cold")
    return not mending or course.lost >= 0.15 or helpless(course) or not 35 <= course.core_c < 40
