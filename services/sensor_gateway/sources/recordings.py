"""Opens a recording of any supported format."""

from collections.abc import Mapping
from pathlib import Path

from ...common.errors import InputError
from ..signals.names import named
from .csv_samples import CsvRecording
from .edf import EdfRecording
from .formats import format_of, wfdb_header
from .recording import Recording
from .stream import head_of
from .wfdb_record import WfdbRecording


def open_recording(path: Path, names: Mapping[str, str] = {}, fs: float | None = None) -> Recording:
    """`names` maps the file's signal names to known ones. `fs` is the rate of a CSV file that has no times."""
    recording: Recording
    if header := wfdb_header(path):
        recording = WfdbRecording(header)
    else:
        match format_of(head_of(path), fs):
            case "edf":
                recording = EdfRecording(path)
            case "wav":
                from .wav import WavRecording  # loads a C library

                recording = WavRecording(path)
            case "samples":
                recording = CsvRecording(path, fs)
            case _:
                raise InputError(f"{path} is not a recording of signals: WFDB, EDF, BDF, WAV or CSV of samples")
    recording.channels = named(recording.channels, names)
    return recording
