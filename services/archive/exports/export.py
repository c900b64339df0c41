"""A subject's record, or everyone's, in one of the formats."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Engine

from ...common.access import Person
from ...common.batch import dump
from ...common.errors import InputError
from .. import hl7, queries
from ..audit import log_reads
from ..fhir import resources
from ..queries import Span
from ..record import Record, Register
from . import edf, native, table, wfdb
from .files import File, gathered, stem, zipped
from .summary import summary

Format = Literal["fhir", "hl7", "csv", "edf", "wfdb", "zip"]
WAVEFORM_FORMATS = {"edf": edf.files, "wfdb": wfdb.files}
_SUFFIXES = {"fhir": ".fhir.json", "hl7": ".hl7", "csv": ".csv", "edf": "-edf.zip", "wfdb": "-wfdb.zip", "zip": ".zip"}
_MARKED_PART_BY_PART = ("csv", *WAVEFORM_FORMATS)  # so they can hold what a real person wore in an exercise
_FULL_URL = "https://lifesigns.invalid/fhir"  # a file has no server, but relative references need a base


class NothingToExportError(InputError):
    pass


@dataclass(frozen=True)
class Export:
    register: Register
    format: Format
    subject: str | None
    span: Span
    everything: bool
    exercise: bool

    @property
    def stem(self) -> str:
        return stem(self.subject, self.exercise)

    @property
    def name(self) -> str:
        return self.stem + _SUFFIXES[self.format]

    def chunks(self) -> Iterator[bytes]:
        """As one file. Waveforms can take several, so they come in a zip."""
        if self.format in WAVEFORM_FORMATS:
            return zipped(self.waveform_files(self.format))
        if self.format == "zip":
            return zipped(self._whole_record(next(self._records())))
        return gathered({"fhir": self._fhir, "hl7": self._hl7, "csv": self._csv}[self.format]())

    def waveform_files(self, kind: str, name: str | None = None) -> Iterator[File]:
        for record in self._records():
            called = name or stem(record.subject, record.exercise)
            yield from WAVEFORM_FORMATS[kind](record.waveforms, self.span, record.subject, called)

    def _records(self) -> Iterator[Record]:
        return _records(self.register, self.subject, mixed=self.format in _MARKED_PART_BY_PART)

    def _fhir(self) -> Iterator[bytes]:
        yield b'{"resourceType":"Bundle","type":"collection"'
        if self.exercise:
            tag = {"system": "http://terminology.hl7.org/CodeSystem/v3-ActReason", "code": "HTEST"}
            yield b',"meta":' + dump({"security": [tag]})
        shared: set[str] = set()
        any_yet = False
        for record in self._records():
            for resource in resources.everything(record, self.span, self.everything):
                address = f"{_FULL_URL}/{resource['resourceType']}/{resource['id']}"
                if address in shared:
                    continue
                if resource["resourceType"] in ("Patient", "Device"):
                    shared.add(address)
                yield (b",\n" if any_yet else b',"entry":[\n') + dump({"fullUrl": address, "resource": resource})
                any_yet = True
        yield b"\n]}\n" if any_yet else b"}\n"

    def _hl7(self) -> Iterator[bytes]:
        for record in self._records():
            for message in hl7.messages(record, self.span, self.everything):
                yield message.rstrip("\r").encode() + b"\r"

    def _csv(self) -> Iterator[bytes]:
        found = (
            table.with_states(*(native.stored(record, kind, self.span) for kind in ("readings", "assessments")))
            for record in self._records()
        )
        return table.lines(itertools.chain.from_iterable(found))

    def _whole_record(self, record: Record) -> Iterator[File]:
        subject, span, person = record.subject, self.span, native.identity(record)
        readings, events = record.readings(span, everything=True), record.events(span)
        page = summary(subject, person, record.card, self.exercise, readings, events, span, time.time())
        contents = itertools.chain(
            [File("summary.txt", ["\n".join(page).encode("utf-8-sig") + b"\n"])],
            [File("readings.csv", self._csv()), File("fhir.json", self._fhir()), File("messages.hl7", self._hl7())],
            (File(f"{kind}/{one.name}", one.chunks) for kind in WAVEFORM_FORMATS for one in self.waveform_files(kind)),
            native.files(record, span),
        )
        return native.with_manifest(contents, subject, person, self.exercise, span)


def begin_export(
    engine: Engine, reader: Person | None, kind: Format, subject: str | None, span: Span, everything: bool = False
) -> Export:
    """Whatever can be refused is refused here, before the first byte. With no reader it is only a check, not logged."""
    if span.start > span.end:
        raise InputError("the start is after the end")
    if subject is None and kind == "zip":
        raise InputError("a zip holds one casualty's record; name the subject")
    register = Register(engine)
    subject = subject and register.record(subject).holder  # an id that was merged away gives the survivor's record
    marks = {record.subject: record.exercise for record in _records(register, subject)}
    if not marks:
        raise NothingToExportError(
            f"the archive holds nothing for {'anyone' if subject is None else repr(subject[:64])}"
        )
    if kind in WAVEFORM_FORMATS and not any(next(queries.waveforms(engine, one, span), None) for one in marks):
        raise NothingToExportError(f"no waveforms were recorded{' in that time' * (span != Span())}")
    if reader:
        log_reads(engine, reader, marks, f"export as {kind}")
    return Export(register, kind, subject, span, everything, all(marks.values()))


def _records(register: Register, subject: str | None, mixed: bool = False) -> Iterator[Record]:
    """One at a time, so that everyone's take no more memory than one."""
    subjects = register.subjects if subject is None else [subject]
    records = (Record(register.engine, one, register, mixed) for one in subjects)
    return (record for record in records if record.exists and not record.replaced_by)
