"""A record's zip as it arrives. Nothing in it is believed until all of it has been checked, and none is unpacked."""

import contextlib
import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Annotated

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from ...common.arrival import MOST_ZIP_BYTES, TOO_LARGE
from ...common.assessment import Assessment, assessment_of
from ...common.batch import MOST_BYTES, dump
from ...common.errors import InputError, explain
from ...common.event import Event
from ...common.reading import Reading, Time, reading_of
from ...common.waveform import Waveform, unpack
from ..rows import Row
from .native import FORMAT, KINDS, MANIFEST, VERSION, Manifest, member

MOST_UNPACKED_BYTES = 16 * 2**30
MOST_EVENT_BYTES = 64 * 2**20  # these alone are held in memory
_MOST_MANIFEST_BYTES = 16 * 2**20
_MOST_LINE_BYTES = MOST_BYTES - 2048  # so that each fits in a batch
_BROKEN = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class _Origin(BaseModel):
    gateway: Annotated[str, Field(pattern=r"^[^/\x00]{1,200}$")] = "imported"
    received: Time = 0
    clock: Annotated[int, Field(ge=0, lt=2**48)] = 0
    nth: Annotated[int, Field(ge=-1, lt=2**15)] = 0


class Parcel:
    def __init__(self, file: IO[bytes]) -> None:
        if file.seek(0, 2) > MOST_ZIP_BYTES:
            raise InputError(TOO_LARGE)
        try:
            self._zip = zipfile.ZipFile(file)
        except _BROKEN:
            raise InputError("this is not a zip, or it was cut short") from None
        if sum(entry.file_size for entry in self._zip.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError("unpacked, the zip is over the limit of 16 GiB")
        # Someone may have unpacked it and zipped the folder again.
        manifests = [name for name in self._zip.namelist() if name.rpartition("/")[2] == MANIFEST]
        if len(manifests) != 1:
            raise InputError(f"this is not one casualty's record: the zip should hold one {MANIFEST}")
        self._folder = manifests[0].removesuffix(MANIFEST)
        self.manifest = self._manifest()
        self._check_sums()
        for kind in KINDS:
            self._check_rows(kind)

    def rows(self, kind: str) -> Iterator[Row]:
        with self._open(member(kind)) as file:
            while line := file.readline(_MOST_LINE_BYTES):
                if len(line) == _MOST_LINE_BYTES:
                    raise InputError(f"{member(kind)} has a line over the limit of 254 KiB")
                yield from_json(line, allow_inf_nan=False)

    @contextlib.contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            entry = self._zip.getinfo(self._folder + name)
        except KeyError:
            raise InputError(f"the zip is damaged: {name[:100]} is missing") from None
        try:
            with self._zip.open(entry) as file:
                yield file
        except _BROKEN:
            raise InputError(f"the zip is damaged: {name[:100]} cannot be read") from None

    def _manifest(self) -> Manifest:
        with self._open(MANIFEST) as file:
            found = from_json(file.read(_MOST_MANIFEST_BYTES))
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise InputError("this zip is not a lifesigns record")
        if isinstance(version := found.get("version"), int) and version > VERSION:
            raise InputError(f"this record was written by a newer lifesigns (format {version}); upgrade this one")
        try:
            return Manifest.model_validate(found)
        except ValidationError as error:
            raise InputError(f"the zip is damaged: {MANIFEST}: {explain(error)}") from None

    def _check_sums(self) -> None:
        if missing := {member(kind) for kind in KINDS} - self.manifest.files.keys():
            raise InputError(f"the zip is damaged: {min(missing)} is not in its manifest")
        if self.manifest.files[member("events")].bytes > MOST_EVENT_BYTES:
            raise InputError("the record's events are over the limit of 64 MiB")
        for name, listed in self.manifest.files.items():
            with self._open(name) as file:
                digest = hashlib.sha256()
                while chunk := file.read(2**20):
                    digest.update(chunk)
                if (digest.hexdigest(), file.tell()) != (listed.sha256, listed.bytes):
                    raise InputError(f"the zip is damaged: {name[:100]} does not match its checksum")

    def _check_rows(self, kind: str) -> None:
        for number, row in enumerate(self.rows(kind), 1):
            try:
                _Origin.model_validate(row)
                if _parsed(kind, row).subject != self.manifest.subject:
                    raise InputError("it is about someone else")
            except (ValidationError, InputError) as error:
                cause = explain(error) if isinstance(error, ValidationError) else error
                raise InputError(f"the zip is damaged: {member(kind)}, line {number}: {cause}") from None


def _parsed(kind: str, row: Row) -> Reading | Assessment | Event | Waveform:
    if kind == "waveforms":
        block = Waveform.model_validate_json(dump(row))
        unpack(block.data, block.n)
        return block
    if kind == "events":
        return Event.model_validate(row)
    return reading_of(row) if kind == "readings" else assessment_of(row)
