"""Short waveform blocks, joined into one row so that they share its overhead and one compression.

A live block of one second costs more in its row than in its samples. It is stored at once all the same, since its
receipt cannot wait, and joined to its neighbours later. Readers get the same blocks back, with the same times.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Engine, delete, select, tuple_, update

from ..common.waveform import pack_counts, unpack
from . import rows, tables
from .database import insert, writer
from .rows import Row

LONGEST_S = 120  # from a joined row's first block to its last
CODEC = "joined"

_MOST_SAMPLES, _MOST_BLOCKS = 2**17, 1000  # so that joining, or reading one second back, takes milliseconds
_SHARED = ("subject_id", "signal", "gateway_id", "unit", "fs", "step", "origin", "exercise")

Stored = Mapping[Any, Any]


def join_one(engine: Engine, now: float) -> bool:
    """Join the block that has waited longest to those after it. False when none has waited long enough."""
    table, of = tables.waveforms, tables.waveforms.c
    due = select(table).where(of.until.is_(None), of.received < round((now - LONGEST_S) * 1000))
    with writer(engine).begin() as connection:
        first = connection.execute(due.order_by(of.received, of.t).limit(1)).mappings().first()
        if first is None:
            return False
        alike = [of[name] == first[name] for name in _SHARED]
        loose = select(table).where(*alike, of.until.is_(None), of.t.between(first["t"], first["t"] + LONGEST_S))
        most = min(_MOST_SAMPLES // first["n"], _MOST_BLOCKS)
        blocks = connection.execute(loose.order_by(of.t, of.digest).limit(most)).mappings().all()
        blocks = blocks[: int((np.cumsum([block["n"] for block in blocks]) <= _MOST_SAMPLES).sum())]
        keys = [(block["t"], block["digest"]) for block in blocks]
        these = [*alike, of.t.between(keys[0][0], keys[-1][0]), tuple_(of.t, of.digest).in_(keys)]
        if len(blocks) == 1:
            connection.execute(update(table).where(*these).values(until=of.t))
        else:
            connection.execute(delete(table).where(*these))
            connection.execute(insert(connection, table).on_conflict_do_nothing(), _joined(blocks))
    return True


def blocks_of(row: Stored, start: float, end: float) -> Iterator[Stored]:
    """The row's blocks that begin from `start` up to but not including `end`, each as its own row was."""
    if row["codec"] != CODEC:
        yield from [row] if start <= row["t"] < end else []
        return
    for t, counts in _parts(row):
        if start <= t < end:
            yield {**row, "t": t, "n": len(counts), "codec": "delta-zlib", "data": pack_counts(counts)}


def times_of(row: Stored) -> list[float]:
    """When each of its blocks begins, without unpacking any samples."""
    if row["codec"] != CODEC:
        return [row["t"]]
    steps, _lengths = np.frombuffer(zlib.decompressobj().decompress(row["data"]), "<i8").reshape(2, -1)
    return list(np.cumsum(steps).view("<f8").tolist())


def not_yet_joined(connection: Connection, new: Sequence[Row]) -> list[Row]:
    """Without the repeats of blocks that are now inside a joined row, where the table's key cannot see them."""
    of, kept = tables.waveforms.c, []
    groups: defaultdict[tuple[int, float], list[Row]] = defaultdict(list)
    for row in new:
        groups[row["subject_id"], row["t"] // LONGEST_S].append(row)
    for (subject_id, _), group in groups.items():
        first, last = min(row["t"] for row in group), max(row["t"] for row in group)
        near = select(tables.waveforms).where(
            of.subject_id == subject_id, of.t.between(first - LONGEST_S - 1, last), of.codec == CODEC, of.until >= first
        )
        held = {
            (joined["gateway_id"], joined["signal"], t, counts.tobytes())
            for joined in connection.execute(near).mappings().all()
            for t, counts in _parts(joined)
        }
        kept += [row for row in group if not held or _identity(row) not in held]
    return kept


def _identity(row: Row) -> tuple[int, str, float, bytes]:
    return row["gateway_id"], row["signal"], row["t"], unpack(row["data"], row["n"]).tobytes()


def _joined(blocks: Sequence[Stored]) -> Row:
    """Its data: a compressed index of the blocks' times and lengths, and then all their samples as one block."""
    times = np.array([block["t"] for block in blocks], "<f8").view("<i8")  # their bits, so that none is rounded
    index = np.array([np.diff(times, prepend=0), [block["n"] for block in blocks]], "<i8")
    counts = np.concatenate([unpack(block["data"], block["n"]) for block in blocks])
    data = zlib.compress(index.tobytes()) + pack_counts(counts)
    return {name: blocks[0][name] for name in (*_SHARED, "t")} | {
        "digest": rows.digest(b"%d" % blocks[0]["gateway_id"], data),
        "received": max(block["received"] for block in blocks),
        "n": len(counts),
        "codec": CODEC,
        "data": data,
        "until": blocks[-1]["t"],
    }


def _parts(joined: Stored) -> Iterator[tuple[float, NDArray[np.int32]]]:
    reader = zlib.decompressobj()
    steps, lengths = np.frombuffer(reader.decompress(joined["data"]), "<i8").reshape(2, -1)
    counts = unpack(reader.unused_data, joined["n"])
    return zip(np.cumsum(steps).view("<f8").tolist(), np.split(counts, np.cumsum(lengths)[:-1]), strict=True)
