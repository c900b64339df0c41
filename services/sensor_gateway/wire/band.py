"""Band records on a link: in binary, high byte first, or as four hex digits and a space.

Words alone have no header, checksum, clock or sensor id. So we send each quarter second's words as a block, between
words of type 7 that give all four. Bare words are read too, without that protection.
"""

import binascii
import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from . import band_records as records
from .band_records import BEAT_WRAP_S, RATES, Record
from .packets import Decoder, Frame, FrameDecoder, Gap, Skipping

TICKS_A_SECOND = 4
TICK_WRAP = 256
MOST_WORDS = 255
BARE_ID = 1

_SYNC = b"\x3f\xa5"
_ID, _TICK, _COUNT, _CRC_HIGH, _CRC_LOW = range(0x39, 0x3E)
_HEADER = re.compile(rb"(?=\x3f\xa5\x39.\x3a.\x3b(.))", re.DOTALL)
_HEX_WORD = re.compile(rb"([0-9A-Fa-f]{4})\s")
_NOT_TEXT = b"\0\xef\xbb\xbf\xff\xfe"  # what UTF-16 and byte order marks add


@dataclass(frozen=True, slots=True)
class Block(Frame):
    @property
    def sensor_id(self) -> int:
        return self.raw[3]

    @property
    def tick(self) -> int:
        return self.raw[5]

    @property
    def words(self) -> tuple[int, ...]:
        return struct.unpack_from(f">{self.raw[7]}H", self.raw, 8)


class BandDecoder(FrameDecoder):
    HEADER_BYTES = 8

    def _headers(self, buffer: bytes, start: int) -> Iterator[tuple[int, int]]:
        return ((found.start(), found.start() + 12 + 2 * found[1][0]) for found in _HEADER.finditer(buffer, start))

    def _checked(self, raw: bytes) -> Frame | None:
        return Block(raw) if raw[-4:] == _trailer(raw[:-4]) else None


class BareDecoder(Skipping):
    """Words without blocks. The samples are the clock, or the beats where there are none."""

    def __init__(self, counts: Counter[str] | None = None) -> None:
        super().__init__(counts)
        self._words: list[int] = []
        self._taken: Counter[str] = Counter()
        self._tick, self._sampled = 0, False

    def feed(self, data: bytes) -> list[Frame | Gap]:
        data = self._buffer + data
        whole = len(data) // 2
        self._buffer = data[2 * whole :]
        return [block for word in struct.unpack_from(f">{whole}H", data) for block in self._take(word)]

    def finish(self) -> list[Frame | Gap]:
        self._skip(len(self._buffer))
        self._buffer = b""
        return [*([self._close()] if self._words else []), *self._close_gap()]

    def _take(self, word: int) -> Iterator[Block]:
        record = records.decode(word)
        if record and record.name in RATES:
            if self._taken[record.name] == RATES[record.name] // TICKS_A_SECOND:
                yield self._close()
            self._taken[record.name] += 1
            self._sampled = True
        elif record and record.name == "beat" and not self._sampled:
            while self._tick % (BEAT_WRAP_S * TICKS_A_SECOND) != int(record.value * TICKS_A_SECOND):
                yield self._close()
        if len(self._words) == MOST_WORDS:
            yield self._close()
        self._words.append(word)

    def _close(self) -> Block:
        block = Block(encode_block(BARE_ID, self._tick, self._words))
        self._words, self._taken, self._tick = [], Counter(), self._tick + 1
        self.counts["packets"] += 1
        return block


class HexDecoder:
    """A word is the four digits before a space, so noise that runs into it does not cost it."""

    def __init__(self, words: BandDecoder | BareDecoder) -> None:
        self._words: Decoder = words
        self._counts, self._bare, self._text = words.counts, isinstance(words, BareDecoder), b""

    def feed(self, data: bytes) -> list[Frame | Gap]:
        *parts, rest = _HEX_WORD.split(self._text + data.translate(None, _NOT_TEXT))
        self._text = rest[-4:]
        binary = (
            bytes.fromhex(part.decode()) if i % 2 else self._noise(part) for i, part in enumerate((*parts, rest[:-4]))
        )
        return list(self._words.feed(b"".join(binary)))

    def finish(self) -> list[Frame | Gap]:
        return [*self.feed(b" " * 5), *self._words.finish()]

    def _noise(self, text: bytes) -> bytes:
        """It goes on as bytes that begin no block, to become a gap. Among bare words it can only be counted."""
        length = len(b"".join(text.split()))
        if self._bare and length:
            self._counts["bytes skipped"] += length
        return b"" if self._bare else bytes(length)


def _trailer(block: bytes) -> bytes:
    high, low = binascii.crc_hqx(block, 0xFFFF).to_bytes(2)
    return bytes((_CRC_HIGH, high, _CRC_LOW, low))


def encode_block(sensor_id: int, tick: int, words: Sequence[int]) -> bytes:
    header = _SYNC + bytes((_ID, sensor_id, _TICK, tick % TICK_WRAP, _COUNT, len(words)))
    block = header + struct.pack(f">{len(words)}H", *words)
    return block + _trailer(block)


def encode_second(
    sensor_id: int, second: int, signals: Mapping[str, Sequence[float]], others: Iterable[Record] = ()
) -> bytes:
    """The four blocks of one second: `RATES[name]` samples of each signal, and other records such as beats.

    A beat's value is its time, on the clock that counts `second`.
    """
    blocks: list[list[Record]] = [[] for _ in range(TICKS_A_SECOND)]
    for name, samples in signals.items():
        if len(samples) != RATES[name]:
            raise ValueError(f"a second of {name} is {RATES[name]} samples")
        for i, value in enumerate(samples):
            blocks[i * TICKS_A_SECOND // len(samples)].append(Record(name, float(value)))
    for record in others:
        blocks[int(record.value % 1 * TICKS_A_SECOND) if record.name == "beat" else -1].append(record)
    return b"".join(
        encode_block(sensor_id, second * TICKS_A_SECOND + i, [records.encode(record) for record in block])
        for i, block in enumerate(blocks)
    )


def as_hex(words: bytes) -> bytes:
    return words.hex(" ", 2).upper().encode() + b" " if words else b""
