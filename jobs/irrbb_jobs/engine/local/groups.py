"""Cuts sorted streams of rows into groups."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irrbb_jobs.engine.local.rows import LocalRows


def groups_of(frames: Sequence[LocalRows], keys: Sequence[str]) -> Iterator[list[bytes]]:
    """For each value of `keys`, its rows in each frame; `read_group` opens them."""
    streams = [rows.stream(keys) for rows in frames]
    schemas = [next(stream).schema for stream in streams]
    # Python and DuckDB order texts, numbers and dates alike.
    runs = heapq.merge(*(_runs(stream, keys, at) for at, stream in enumerate(streams)), key=itemgetter(0))
    for _, group in groupby(runs, itemgetter(0)):
        batches: list[list[pa.RecordBatch]] = [[] for _ in frames]
        for _, frame, batch in group:
            batches[frame].append(batch)
        yield list(map(_serialise, schemas, batches))


def read_group(group: bytes) -> pa.Table:
    return pa.ipc.open_stream(group).read_all()


def _runs(batches: Iterator[pa.RecordBatch], keys: Sequence[str], frame: int) -> Iterator[tuple]:
    """Each run of rows with equal keys inside a batch, as (keys, frame, rows)."""
    for batch in filter(len, batches):
        changes = np.zeros(len(batch) - 1, dtype=bool)
        for key in keys:
            assert not batch[key].null_count, f"the key {key} is null"
            changes |= pc.not_equal(batch[key][1:], batch[key][:-1]).to_numpy(zero_copy_only=False)
        edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(batch)]
        for start, end in pairwise(edges):
            yield tuple(batch[key][start].as_py() for key in keys), frame, batch[start:end]


def _serialise(schema: pa.Schema, batches: list[pa.RecordBatch]) -> bytes:
    """Pickle would send the whole of the batch that each slice is cut from."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
    return sink.getvalue().to_pybytes()
