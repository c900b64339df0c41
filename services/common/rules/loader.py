"""Finds a rule set by name or path, and reads it."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from .. import text
from ..errors import InputError, explain
from .model import RuleSet

DEFAULT = "healthy-adult"
_SHIPPED = Path(__file__).parent
_MOST_BYTES = 256 * 1024


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_rules(name_or_file: str = DEFAULT) -> RuleSet:
    path = _SHIPPED / f"{name_or_file}.toml" if name_or_file in shipped() else Path(name_or_file)
    if not path.is_file():
        raise InputError(f"there is no rule set or file {name_or_file!r}; the shipped sets are {', '.join(shipped())}")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: a rule set is at most 256 KiB")
    try:
        return RuleSet.model_validate(tomllib.loads(text.decode(path.read_bytes())))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None
