"""Which rule sets the station has, and which each subject is under: a view of the ledger."""

import contextlib
import copy
import logging
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from ..common.errors import InputError
from ..common.event import Event
from ..common.rules.baseline import narrowed
from ..common.rules.limits import Range, check_limit, unfit_as_primary, with_limits
from ..common.rules.loader import load_rules, shipped
from ..common.rules.model import RuleSet

log = logging.getLogger(__name__)

_ranges = TypeAdapter(dict[str, Range])


@dataclass
class Choices:
    """What people have chosen for one subject."""

    rostered: str | None = None
    rule_set: str | None = None
    """None follows the roster."""
    baseline: dict[str, Range] = field(default_factory=dict)
    limits: dict[str, Range] = field(default_factory=dict)
    beside: set[str] = field(default_factory=set)


class Ruling(NamedTuple):
    """What those choices come to."""

    base: RuleSet
    limits: dict[str, Range]
    rules: RuleSet
    beside: tuple[str, ...]
    problem: str | None


class RuleBook:
    kinds = (
        "rules_stored", "rules_removed", "rules_always", "rules_chosen", "rules_limit", "rules_baseline",
        "rules_beside", "roster_person", "roster_removed", "merged", "unmerged",
    )  # fmt: skip

    def __init__(self, default: RuleSet) -> None:
        self.default = default
        self.built_in = {name: load_rules(name) for name in shipped()} | {default.name: default}
        self.revision = 0
        self.reset()

    def reset(self) -> None:
        self.sets = dict(self.built_in)
        self.always: set[str] = set()
        self.choices: dict[str, Choices] = {}
        self._before_merge: dict[str, dict[str, Choices]] = {}
        self._rulings: dict[str | None, Ruling] = {}
        self.revision += 1

    def apply(self, entry: Event) -> None:
        try:
            if entry.event in ("rules_stored", "rules_removed", "rules_always"):
                self._apply_to_station(entry.event, entry.details)
                self._rulings.clear()
            elif entry.event in ("merged", "unmerged"):
                self._follow_merge(entry)
                self._rulings.clear()
            else:
                subject = entry.subject or entry.details["subject"]
                _choose(self.choices.setdefault(subject, Choices()), entry.event, entry.details)
                self._rulings.pop(subject, None)
        except (KeyError, TypeError, ValueError):
            log.warning("the entry %s (%s) cannot be used", entry.id, entry.event)
        self.revision += 1

    def names(self) -> list[str]:
        return sorted(self.sets)

    def rules_for(self, subject: str) -> RuleSet:
        return self.ruling(subject).rules

    def ruling(self, subject: str | None) -> Ruling:
        """None stands for anyone for whom nothing was chosen."""
        key = subject if subject in self.choices else None
        if key not in self._rulings:
            self._rulings[key] = self._rule(self.choices[key] if key else Choices())
        return self._rulings[key]

    def users(self, name: str) -> list[str]:
        """Those whose primary set it is."""
        return [subject for subject in self.choices if self.ruling(subject).base.name == name]

    def problem(self) -> str | None:
        wrong = [f"{subject}: {problem}" for subject in self.choices if (problem := self.ruling(subject).problem)]
        return wrong[0] + (f" (and {len(wrong) - 1} more)" if wrong[1:] else "") if wrong else None

    def _apply_to_station(self, kind: str, details: dict[str, Any]) -> None:
        name = details["name"]
        if kind == "rules_always":
            (self.always.add if details["on"] else self.always.discard)(name)
        elif name in self.built_in:
            return
        elif kind == "rules_stored":
            self.sets[name] = RuleSet.model_validate(details["rules"] | {"name": name})
        else:
            self.sets.pop(name, None)
            self.always.discard(name)
            for choices in self.choices.values():
                choices.beside.discard(name)

    def _follow_merge(self, entry: Event) -> None:
        """What a medic chose goes with the person, since their former id may pass to the strap's next wearer."""
        if entry.event == "unmerged":
            for subject, before in self._before_merge.pop(entry.details["merge"], {}).items():
                self.choices[subject] = replace(before, rostered=self.choices[subject].rostered)
            return
        old, new = entry.details["former"], entry.subject
        if not new or old == new or old not in self.choices:
            return
        former, survivor = self.choices[old], self.choices.get(new, Choices())
        self._before_merge[entry.id] = copy.deepcopy({old: former, new: survivor})
        self.choices[old] = Choices(former.rostered)
        self.choices[new] = Choices(
            survivor.rostered,
            former.rule_set or survivor.rule_set,
            former.baseline or survivor.baseline,
            survivor.limits | former.limits,
            survivor.beside | former.beside,
        )

    def _rule(self, choices: Choices) -> Ruling:
        base, problem = self.default, None
        if (name := choices.rule_set or choices.rostered) and name != base.name:
            cause = unfit_as_primary(self.sets[name]) if name in self.sets else f"there is no rule set {name}"
            base, problem = (base, f"{cause}, so {base.name} is used") if cause else (self.sets[name], None)
        limits = narrowed(base, choices.baseline)
        for parameter, normal in choices.limits.items():
            with contextlib.suppress(InputError):  # made under a set with other parameters
                check_limit(base, parameter, normal)
                limits[parameter] = normal
        beside = (self.always | choices.beside) & self.sets.keys() - (set() if limits else {base.name})
        return Ruling(base, limits, with_limits(base, limits), tuple(sorted(beside)), problem)


def _choose(choices: Choices, kind: str, details: dict[str, Any]) -> None:
    if kind == "roster_removed":
        choices.rostered = None
    elif kind == "roster_person":
        # The later change wins, but importing the same roster again is no change.
        if (name := str(details.get("rule_set") or "") or None) != choices.rostered:
            choices.rostered, choices.rule_set = name, None
    elif kind == "rules_chosen":
        choices.rule_set = str(details["name"] or "") or None
    elif kind == "rules_baseline":
        choices.baseline = _ranges.validate_python(details["ranges"])
    elif kind == "rules_beside":
        (choices.beside.add if details["on"] else choices.beside.discard)(details["name"])
    elif details["normal"] is None:
        choices.limits.pop(details["parameter"], None)
    else:
        choices.limits |= _ranges.validate_python({details["parameter"]: details["normal"]})
