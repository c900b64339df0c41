"""Where records may be sent. There is none until an admin adds one."""

import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

import httpx
from pydantic import BaseModel, ConfigDict, Field, StrictBool, ValidationError, field_validator, model_validator
from sqlalchemy import Engine, select

from ...common.errors import InputError, explain
from .. import tables
from ..database import insert, writer

_table = tables.destinations
_Label = Annotated[str, Field(max_length=20)]


class Destination(BaseModel):
    """The token is left out of every dump and repr."""

    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    name: str
    address: Annotated[str, Field(max_length=500)]
    exercise: StrictBool = False
    estimates: StrictBool = True
    bundle_size: Annotated[int, Field(strict=True, ge=1, le=500)] = 8
    acks: Literal["AL/NE", "NE/AL", "original"] = "AL/NE"
    application: _Label = ""
    facility: _Label = ""
    site: _Label = ""
    """Whose subject ids these are, at a hospital that hears from stations that are not twins."""
    token: Annotated[str | None, Field(exclude=True, repr=False)] = None

    @field_validator("name")
    @classmethod
    def _named(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w .'()-]{0,63}", name):
            raise ValueError("should be 1 to 64 letters, digits, spaces and . ' ( ) -, starting with a letter or digit")
        return name

    @field_validator("site")
    @classmethod
    def _plain(cls, site: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_-]*", site):
            raise ValueError("should be up to 20 letters, digits, - and _")
        return site

    @field_validator("address")
    @classmethod
    def _reachable(cls, address: str) -> str:
        try:
            url = urlsplit(address)
            whole = url.scheme in ("http", "https") or (url.scheme == "mllp" and url.port and url.path in ("", "/"))
            whole = whole and url.port != 0 and bool(httpx.URL(address).host and (url.hostname or "").encode("idna"))
        except (ValueError, httpx.InvalidURL):
            whole = False
        if not whole or re.search(r"\s", address):
            raise ValueError("should be a FHIR server's base, http(s)://HOST/PATH, or for HL7 mllp://HOST:PORT")
        if "@" in url.netloc or url.query or url.fragment:
            raise ValueError("may hold no password, ? or #; give a token instead")
        return url.geturl().rstrip("/")

    @model_validator(mode="after")
    def _token_fits(self) -> Self:
        if self.token and self.format != "fhir":
            raise ValueError("MLLP has no place for a token")
        if self.token and not re.fullmatch(r"[!-~]{1,8000}", self.token):
            raise ValueError("A token is up to 8000 ASCII characters, without spaces or the word Bearer")
        return self

    @property
    def format(self) -> Literal["fhir", "hl7"]:
        return "hl7" if self.address.startswith("mllp:") else "fhir"

    @property
    def place(self) -> str:
        """What was delivered to another address, or as another site's, is not in this chart."""
        return f"{self.address}#{self.site}" if self.site else self.address

    def shown(self) -> dict[str, Any]:
        return self.model_dump() | {"format": self.format, "has_token": bool(self.token)}

    def objection(self, exercise: bool) -> str | None:
        """A real casualty who went to a test system would look handed over, so the mark works both ways."""
        if exercise == self.exercise:
            return None
        if exercise:
            return f"This record holds exercise data, and {self.name} is not marked for exercises."
        return f"This is a real record, and {self.name} is only for exercises."


def every(engine: Engine) -> dict[str, Destination]:
    with engine.connect() as connection:
        rows = connection.execute(select(_table).order_by(_table.c.name)).all()
    return {
        row.name: Destination.model_validate_json(row.settings).model_copy(update={"token": row.token}) for row in rows
    }


def named(engine: Engine, name: str) -> Destination:
    known = every(engine)
    if name not in known:
        choice = f"choose from {', '.join(known)}" if known else "an admin must add one first"
        raise InputError(f"There is no destination named {name[:64]!r}; {choice}.")
    return known[name]


def put(engine: Engine, fields: dict[str, Any]) -> Destination:
    """A site or a token that is not given is kept, a token never for another address. An empty one removes it."""
    try:
        new = Destination.model_validate(fields)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    old = every(engine).get(new.name)
    if old and "site" not in fields:
        new = new.model_copy(update={"site": old.site})
    if new.token is None and old and old.address == new.address:
        new = new.model_copy(update={"token": old.token})
    values = {"settings": new.model_dump_json(), "token": new.token or None}
    with writer(engine).begin() as connection:
        row = insert(connection, _table).values(name=new.name, **values)
        connection.execute(row.on_conflict_do_update(index_elements=["name"], set_=values))
    return new
