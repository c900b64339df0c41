"""The one exception that is shown to people."""

from pydantic import ValidationError


class InputError(Exception):
    """Something a person can put right. The message is one line that names the cause."""


def explain(error: ValidationError) -> str:
    """The first complaint of a failed validation, as `key: what is wrong`."""
    first = error.errors(include_url=False)[0]
    message = first["msg"].removeprefix("Value error, ")
    message = {"missing": "is missing", "extra_forbidden": "is not a known key"}.get(first["type"], message)
    key = ".".join(str(part)[:60] for part in first["loc"] if not str(part).startswith(("constrained-", "[key]")))
    return f"{key}: {message[0].lower()}{message[1:]}" if key else message
