"""Laying one rule file over another. Both are plain tables here; the result is checked afterwards."""

import copy
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from ..errors import InputError

Table = dict[str, Any]

_NOT_INHERITED = ("name", "version", "description")
_EXCEPTION_LIMITS = {"at_most", "under", "over"}


def did_you_mean(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word[:80].lower(), [name for name in known if name != word], 1)
    return f"; did you mean {close[0]!r}?" if close else ""


def extend(base: Table, changes: Table) -> Table:
    """`drop` comes first, so that a part can be dropped and then written afresh."""
    result = copy.deepcopy({key: value for key, value in base.items() if key not in _NOT_INHERITED})
    changes = dict(changes)
    drops = changes.pop("drop", [])
    if not isinstance(drops, list) or not all(isinstance(path, str) for path in drops):
        raise InputError('drop: give a list of keys, such as ["alarms.battery"]')
    for path in drops:
        _drop(result, path)
    for name in base["parameters"].keys() - result.get("parameters", {}).keys():
        if not (isinstance(own := changes.get("parameters"), dict) and name in own):
            _forget_parameter(result, name)
    _merge(result, changes, ())
    if isinstance(alarms := result.get("alarms"), dict):
        _settle_alarms(alarms, base["alarms"])
    return result


def _merge(into: Table, changes: Table, path: tuple[str, ...]) -> None:
    if path[:-1] == ("exceptions",) and changes.keys() & _EXCEPTION_LIMITS:
        for limit in _EXCEPTION_LIMITS:  # an exception has one
            into.pop(limit, None)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict) and key != "when":
            _merge(into[key], value, (*path, key))
        else:
            into[key] = value


def _drop(table: Table, path: str) -> None:
    *outer, last = path.split(".")
    inner: Any = table
    for key in (*outer, last):
        if not isinstance(inner, dict) or key not in inner:
            hint = did_you_mean(key, inner) if isinstance(inner, dict) else ""
            raise InputError(f"drop: there is no {path[:80]!r}{hint}")
        table, inner = inner, inner[key]
    del table[last]


def _forget_parameter(rules: Table, name: str) -> None:
    """What cannot work without it goes too."""
    for section in ("exceptions", "alarms", "rows"):
        for key, part in list(rules.get(section, {}).items()):
            if part.get("parameter") == name or name in part.get("when", {}).get("classes", {}):
                del rules[section][key]
    for key, indicator in list(rules.get("indicators", {}).items()):
        levels = indicator.get("levels", {}).items()
        indicator["levels"] = {word: level for word, level in levels if name not in level.get("when", {})}
        indicator["shows"] = [shown for shown in indicator.get("shows", ()) if shown != name]
        if not indicator["levels"]:
            del rules["indicators"][key]
    if weights := rules.get("confidence", {}).get("weights"):
        rules["confidence"]["weights"] = [weight for weight in weights if name not in weight["needs"]]


def _settle_alarms(alarms: Table, inherited: Table) -> None:
    gone = [kind for kind in inherited if kind not in alarms]
    rules = {kind: rule for kind, rule in alarms.items() if isinstance(rule, dict)}
    for kind, rule in rules.items():
        if isinstance(rule.get("held_under"), list):
            rule["held_under"] = [other for other in rule["held_under"] if other not in gone]
        if alarms.keys() - inherited.keys() and rule.get("sign") in ("pulse_lost", "red"):
            alarms[kind] = alarms.pop(kind)  # these look at the alarms before them, so they follow any new one
