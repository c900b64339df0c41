"""Inviting a station, and accepting an invitation. An invitation is a board's address, a code, and its pin."""

import re

from pydantic import BaseModel

from .errors import InputError
from .twin_line import Line, NoAnswerError
from .twins import Twin, Twins

_INVITATION = re.compile(r"(?P<url>https?://[^/@\s]+:\d{1,5})/pair/(?P<code>[0-9a-f]{24})(/(?P<pin>[^/\s]+))?")


class Welcome(BaseModel):
    station: Twin
    twins: list[Twin]


def invitations(twins: Twins) -> list[str]:
    """One for each address of this station. They share a code, which works once."""
    own, code = twins.own(), twins.invite()
    return ["/".join(filter(None, (url, "pair", code, own.pin))) for url in own.urls]


def accept(twins: Twins, invitation: str) -> list[Twin]:
    """Returns the inviter, and then the twins that it has already."""
    parts = _INVITATION.fullmatch(invitation.strip())
    if not parts or (parts["url"].startswith("https") and not parts["pin"]):
        raise InputError("that is not a whole invitation; `lifesigns pair` on the other station prints one")
    own, url, line = twins.own(), parts["url"], Line(10)
    if _is_local(own.urls[0]) and not _is_local(url):
        raise InputError("this station listens on loopback, where no twin can reach it; start it with --host 0.0.0.0")
    try:
        welcome = line.ask([url], parts["pin"], parts["code"], "/twin/join", own, Welcome)
    except NoAnswerError as error:
        spent = "refuses" in str(error)
        cause = "refuses this invitation: it has been used, or is too old" if spent else error
        raise InputError(f"the station at {url} {cause}") from None
    finally:
        line.close()
    group = [welcome.station, *(twin for twin in welcome.twins if not twin.gone and twin.id != own.id)]
    for twin in group:
        twins.admit(twin)
    return group


def _is_local(url: str) -> bool:
    return url.partition("://")[2].startswith(("127.", "[::1]", "localhost:"))
