"""False alarms and missed casualties in the shipped scenarios: `python -m benchmarks.exercises [SCENARIO...]`.

The readings go through the station's own assessor and alarms, and nobody is treated. Each wearer is judged apart from
the others, so a scenario with casualties follows only them.
"""

import argparse
import itertools
import math
import statistics
from collections import Counter
from dataclasses import dataclass, field

from lifesigns.assessor.offline import assess_all
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms.watch import Watch
from lifesigns.simulator.exercise import Exercise
from lifesigns.simulator.offline import delivered
from lifesigns.simulator.scenario import load_scenario, shipped

TECHNICAL = {"sensor", "battery", "no_signal", "system"}


@dataclass
class Score:
    wearer_days: float = 0
    held: Counter = field(default_factory=Counter)
    """Physiological alarms raised when nobody is hurt, by kind, with holds."""
    unheld: Counter = field(default_factory=Counter)
    waits: list = field(default_factory=list)
    """For each casualty who was found: from first needing help to the first medium or high alarm."""
    missed: list = field(default_factory=list)


def without_holds(rules):
    alarms = {kind: rule.model_copy(update={"hold": None}) for kind, rule in rules.alarms.items()}
    return type(rules).model_validate(rules.model_dump() | {"alarms": alarms})


def play(scenario, seed, score):
    """A casualty is missed without a medium or high physiological alarm after the injury and before any arrest.

    A sudden arrest gives no warning, so it has 30 s.
    """
    exercise, rules = Exercise(scenario, seed), load_rules()
    hurt, needy, last_chance, found = {}, {}, {}, {}
    fated = {
        exercise.wearers[place].subject
        for cue in scenario.events
        for who in (cue.who if cue.injury else ())
        for place in itertools.chain(*scenario.places(who))
    }

    def readings():
        while not exercise.over:
            step = exercise.step()
            for happening in step.happenings:
                if happening.what == "injured":
                    hurt.setdefault(happening.subject, step.t)
                if happening.kind in ("cardiac_arrest", "arrest"):
                    last_chance.setdefault(happening.subject, step.t + 30 * (happening.what == "injured"))
            needy.update({s: step.t for s in hurt if s not in needy and exercise.truth(s).needs_help})
            yield from (reading for reading in delivered(step) if not fated or reading.subject in fated)

    trials = [(rules, score.held)] + ([] if fated else [(without_holds(rules), score.unheld)])
    watches = {wearer.subject: [Watch(wearer.subject) for _ in trials] for wearer in exercise.wearers}
    for reading, assessment in assess_all(rules, readings(), Counter()):
        subject, t = assessment.subject, assessment.t
        for watch, (rule_set, counts) in zip(watches[subject], trials, strict=True):
            for event in watch.follow(rule_set, reading, assessment, t, t) if reading else watch.fall_silent(t, t):
                if event.event != "raised" or event.kind in TECHNICAL:
                    continue
                if subject not in hurt:
                    counts[event.kind] += 1
                elif event.priority != "low":
                    found.setdefault(subject, t)
    score.wearer_days += len(exercise.wearers) * scenario.duration / 86_400
    for subject, since in needy.items():
        if subject in found and found[subject] <= last_chance.get(subject, scenario.duration):
            score.waits.append(max(found[subject] - since, 0))
        else:
            score.missed.append(f"{subject} (seed {seed})")


def summary(score):
    if score.waits or score.missed:
        text = f"missed {len(score.missed)} of {len(score.missed) + len(score.waits)} {score.missed}"
        waits = score.waits or [math.nan]
        return f"{text}; alarm after {statistics.median(waits):.0f} s at the median, {max(waits):.0f} s at worst"
    held, unheld = score.held.total(), score.unheld.total()
    return (
        f"{held / score.wearer_days:.2f} alarms a wearer-day {dict(score.held)}; "
        f"{unheld / score.wearer_days:.1f} without holds, so {100 * (1 - held / unheld) if unheld else 0:.1f} % fewer"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=shipped())
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        scenario, score = load_scenario(name), Score()
        for seed in range(1, arguments.seeds + 1):
            play(scenario, seed, score)
            print(f"{name}, seeds 1 to {seed}: {summary(score)}", flush=True)


if __name__ == "__main__":
    main()
