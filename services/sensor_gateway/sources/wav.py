"""WAV files. Every channel is sound, from -1 to 1."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from ...common.errors import InputError
from ...common.waveform import Samples
from ..signals.names import Channel
from .recording import FASTEST_HZ, Recording, cut_short, frames_in_chunk

_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24}
_UNKNOWN_SIZE = 0x7FFF0000  # and above: written to a pipe, by a program that could not go back


class WavRecording(Recording):
    def __init__(self, path: Path) -> None:
        self.files = [path]
        try:
            with path.open("rb") as file:
                info = soundfile.info(file)
        except soundfile.LibsndfileError as error:
            raise InputError(f"{path} is a damaged WAV file: {error.error_string}") from None
        if not info.frames or info.samplerate > FASTEST_HZ:
            raise InputError(f"{path} holds no sound, or its rate is over the limit of 1 MHz")
        step = 2.0 ** (1 - _BITS[info.subtype]) if info.subtype in _BITS else 0
        self.channels = [Channel("SOUND", "", float(info.samplerate), step, 0)] * info.channels
        self._duration_s = info.frames / info.samplerate

    def __iter__(self) -> Iterator[list[Samples]]:
        path = self.files[0]
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            size = frames_in_chunk(sound.samplerate, sound.channels)
            while len(block := sound.read(size, always_2d=True)):
                yield list(np.ascontiguousarray(block.T))
            file.seek(0)
            head = file.read(8)
        promised, found = int.from_bytes(head[4:], "little"), path.stat().st_size
        if head.startswith(b"RIFF") and found + 1 < promised < _UNKNOWN_SIZE:
            raise cut_short(path, self.duration_s, self.duration_s * promised / found)
