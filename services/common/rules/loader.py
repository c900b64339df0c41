"""Finds a rule set by name or path, reads it with whatever it extends, and writes it out again."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from ..errors import InputError, explain
from ..toml_file import read_toml
from .extend import Table, did_you_mean, extend
from .model import RuleSet

DEFAULT = "healthy-adult"
_SHIPPED = Path(__file__).parent
_MOST_BYTES = 256 * 1024
_MOST_RESOLVED_BYTES = 128 * 1024  # a set travels whole in one ledger entry
_MOST_DEPTH = 8


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_rules(name_or_file: str = DEFAULT) -> RuleSet:
    return _load(_find(name_or_file, Path()), ())


def parse_rules(data: bytes, file_name: str, known: Mapping[str, RuleSet]) -> RuleSet:
    """A file that was sent to a station. It can extend only a set that is known there, never a path."""

    def base(name: str) -> RuleSet:
        if name not in known:
            hint = did_you_mean(Path(name).stem, known) or f"; it has {', '.join(known)}"
            raise InputError(f"this station has no rule set {name[:80]!r}{hint}")
        return known[name]

    return _read(data, file_name, base)


def as_table(rules: RuleSet) -> Table:
    return rules.model_dump(mode="json", exclude_defaults=True)


def as_toml(rules: RuleSet) -> str:
    """Complete in itself. It loads back as the same set, with the same version."""
    return tomli_w.dumps(as_table(rules), indent=2)


def _find(name_or_file: str, folder: Path) -> Path:
    path = _SHIPPED / f"{name_or_file}.toml" if name_or_file in shipped() else folder / name_or_file
    if not path.is_file():
        hint = did_you_mean(name_or_file, shipped()) or f"; the shipped sets are {', '.join(shipped())}"
        raise InputError(f"there is no rule set or file {name_or_file!r}{hint}")
    return path


def _load(path: Path, extenders: tuple[Path, ...]) -> RuleSet:
    if path.resolve() in extenders:
        raise InputError(f"{path} extends itself, in a loop")
    if len(extenders) > _MOST_DEPTH:
        raise InputError(f"files may extend one another {_MOST_DEPTH} deep at most")
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    return _read(data, str(path), lambda name: _load(_find(name, path.parent), (*extenders, path.resolve())))


def _read(data: bytes, file_name: str, find_base: Callable[[str], RuleSet]) -> RuleSet:
    try:
        if len(data) > _MOST_BYTES:
            raise InputError("a rule set is at most 256 KiB")
        table, base = read_toml(data), {}
        if "extends" in table:
            base = _base(table.pop("extends"), find_base)
            table = extend(base, table)
        elif "parameters" not in table or "rows" not in table:
            typo = next((f" ({key!r} is not a known key)" for key in table if did_you_mean(key, ["extends"])), "")
            raise InputError(f'this is not a whole rule set{typo}; to change one, begin with extends = "{DEFAULT}"')
        table.setdefault("name", re.sub(r"[^A-Za-z0-9_-]+", "-", Path(file_name).stem)[:64])
        return _checked(table, base)
    except (ValueError, InputError) as error:
        raise InputError(f"{file_name}: {error}") from None
    except RecursionError:
        raise InputError(f"{file_name}: its lists or tables are nested too deeply") from None


def _base(name: object, find_base: Callable[[str], RuleSet]) -> Table:
    try:
        if not isinstance(name, str):
            raise InputError("give one rule set's name or file, in quotes")
        return find_base(name).model_dump(mode="json", exclude_none=True)
    except InputError as error:
        raise InputError(f"extends: {error}") from None


def _checked(table: Table, base: Table) -> RuleSet:
    try:
        rules = RuleSet.model_validate(table)
    except ValidationError as error:
        raise InputError(_cause(error, table, base)) from None
    for kind, rule in rules.alarms.items():
        for other in set(rule.held_under) - (rules.alarms.keys() - {kind}):
            hint = did_you_mean(other, rules.alarms)
            raise InputError(f"alarms.{kind}.held_under: there is no other alarm {other[:80]!r}{hint}")
    if len(rules.model_dump_json().encode()) > _MOST_RESOLVED_BYTES:
        raise InputError("a rule set, with all that it extends, is at most 128 KiB")
    return rules


def _cause(error: ValidationError, table: Table, base: Table) -> str:
    """A misspelt key also leaves a right one missing, and it is the misspelling that helps."""
    for complaint in error.errors():
        if complaint["type"] == "extra_forbidden":
            keys = [str(key)[:60] for key in complaint["loc"]]
            return f"{'.'.join(keys)}: is not a known key{did_you_mean(keys[-1], _known_keys())}"
    first, cause = error.errors()[0], explain(error)
    if first["type"] == "missing" and len(first["loc"]) == 3:
        section, part = map(str, first["loc"][:2])
        return cause + ("" if part in base.get(section, ()) else did_you_mean(part, base.get(section, ())))
    if unknown := re.search(r"there is no parameter '(.*)'", cause):
        return cause + did_you_mean(unknown[1], table["parameters"])
    return cause


@cache
def _known_keys() -> set[str]:
    schema = RuleSet.model_json_schema()
    shapes = [schema, *schema["$defs"].values()]
    return {"extends", "drop"} | {key for shape in shapes for key in shape.get("properties", ())}
