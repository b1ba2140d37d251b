"""Parquet files, with the columns that a partitioned folder keeps in its names."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import CHUNK_ROWS, Cells, OpenFile, Piece, sample_rows
from irrbb_jobs.inputs.readers.layout import Layout, match_columns
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import StoredFile

PIECE_ROWS = 500_000


def _open(stored: StoredFile) -> pq.ParquetFile:
    # As nanoseconds, the default, Spark's old timestamps wrap round after 2262 and come back as plausible dates.
    return pq.ParquetFile(stored.seekable(), buffer_size=2**20, pre_buffer=False, coerce_int96_timestamp_unit="ms")


@contextmanager
def _readable(stored: StoredFile) -> Iterator[pq.ParquetFile]:
    try:
        with _open(stored) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{stored.name}: not a readable Parquet file ({error})") from error


def count_rows(stored: StoredFile) -> int:
    with _readable(stored) as file:
        return int(file.metadata.num_rows)


def parquet_head(stored: StoredFile, rows: int) -> tuple[list[str], list[list[str]], dict[str, str]]:
    """The header, the first rows as text, and the columns that come from the names of folders."""
    with _readable(stored) as file:
        columns = file.schema_arrow.names
        first = next(file.iter_batches(rows), None) if rows else None
    parts = (stored.path / stored.member).parts[:-1]
    folders = dict(part.split("=", 1) for part in parts if "=" in part)
    partitions = {
        key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "")
        for key, value in folders.items()
        if key not in columns
    }
    header = ["" if column.startswith("__index_level_") else column for column in columns]
    sample = [[*row, *partitions.values()] for row in sample_rows(first)] if first else []
    return [*header, *partitions], sample, partitions


def open_parquet(stored: StoredFile, spec: InputSpec, source: Source) -> OpenFile:
    if source.header_rows is not None or source.data_row:
        raise InputError(f"{stored.name}: header_rows and data_row do not apply to a Parquet file")
    header, sample, partitions = parquet_head(stored, 200 if spec.wide or spec.extra_numbers else 0)
    source = source.model_copy(update={"columns": {"": None, **source.columns}})
    layout = match_columns(stored.name, header, sample, spec, source)
    rows = count_rows(stored)
    step = max(rows, 1) if stored.packing else PIECE_ROWS
    pieces: list[Piece] = [
        partial(read_rows, stored, layout, partitions, start, min(start + step, rows)) for start in range(0, rows, step)
    ]
    return OpenFile(stored.name, layout, pieces, point_by_default=True)


def read_rows(stored: StoredFile, layout: Layout, partitions: dict[str, str], start: int, stop: int) -> Iterator[Cells]:
    names = [layout.header[at] for at in layout.used]
    with _readable(stored) as file:
        held = {name.strip(): name for name in file.schema_arrow.names}
        edges = np.cumsum([0, *(file.metadata.row_group(at).num_rows for at in range(file.num_row_groups))])
        groups = np.flatnonzero((edges[:-1] < stop) & (edges[1:] > start)).tolist()
        row = int(edges[groups[0]])
        wanted = [held[name] for name in names if name in held]
        for batch in file.iter_batches(min(CHUNK_ROWS, stop), groups, wanted, use_threads=False):
            first, last = max(start, row), min(stop, row + len(batch))
            if first < last:
                columns = [
                    batch[held[name]].slice(first - row, last - first)
                    if name in held
                    else pa.repeat(partitions[name], last - first)
                    for name in names
                ]
                yield Cells.from_arrow(pa.record_batch(columns, names), layout.used, np.arange(first, last) + 1)
            row += len(batch)
            if row >= stop:
                return
