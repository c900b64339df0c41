"""TOML as people save it, or paste it from a page or a message."""

import re
import tomllib
from typing import Any

from . import text

_FENCE = re.compile(r"\A\s*```\w*[ \t]*$|^```\s*\Z", re.MULTILINE)


def read_toml(data: bytes) -> dict[str, Any]:
    """Raises ValueError, with the line as the file numbers it."""
    content = re.sub(r"\r\n?", "\n", text.decode(data)).replace("\N{NO-BREAK SPACE}", " ")
    return tomllib.loads(_FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), content))
