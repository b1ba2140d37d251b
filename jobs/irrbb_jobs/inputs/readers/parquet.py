"""Parquet files, with the columns that a partitioned folder keeps in its names."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import CHUNK_ROWS, Cells, OpenFile, Piece, sample_rows
from irrbb_jobs.inputs.readers.layout import Layout, match_columns
from irrbb_jobs.inputs.readers.spec import InputSpec

PIECE_ROWS = 500_000


def count_rows(path: Path) -> int:
    try:
        return int(pq.read_metadata(path).num_rows)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path.name}: not a readable Parquet file ({error})") from error


def open_parquet(path: Path, name: str, spec: InputSpec, source: Source) -> OpenFile:
    rows = count_rows(path)
    with pq.ParquetFile(path) as file:
        stored = file.schema_arrow.names
        first = next(file.iter_batches(200), None) if spec.wide or spec.extra_numbers else None
    folders = dict(part.split("=", 1) for part in path.parts[:-1] if "=" in part)
    partitions = {
        key: unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "")
        for key, value in folders.items()
        if key not in stored
    }
    header = ["" if column.startswith("__index_level_") else column for column in stored]
    source = source.model_copy(update={"columns": {"": None, **source.columns}})
    layout = match_columns(name, [*header, *partitions], sample_rows(first) if first else [], spec, source)
    pieces: list[Piece] = [
        partial(_read, path, layout, partitions, start, min(start + PIECE_ROWS, rows))
        for start in range(0, rows, PIECE_ROWS)
    ]
    return OpenFile(name, layout, pieces, point_by_default=True)


def _read(path: Path, layout: Layout, partitions: dict[str, str], start: int, stop: int) -> Iterator[Cells]:
    names = [layout.header[at] for at in layout.used]
    try:
        with pq.ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
            stored = {name.strip(): name for name in file.schema_arrow.names}
            edges = np.cumsum([0, *(file.metadata.row_group(at).num_rows for at in range(file.num_row_groups))])
            groups = np.flatnonzero((edges[:-1] < stop) & (edges[1:] > start)).tolist()
            row = int(edges[groups[0]])
            wanted = [stored[name] for name in names if name in stored]
            for batch in file.iter_batches(CHUNK_ROWS, groups, wanted, use_threads=False):
                first, last = max(start, row), min(stop, row + len(batch))
                if first < last:
                    columns = [
                        batch[stored[name]].slice(first - row, last - first)
                        if name in stored
                        else pa.repeat(partitions[name], last - first)
                        for name in names
                    ]
                    yield Cells.from_arrow(pa.record_batch(columns, names), layout.used, np.arange(first, last) + 1)
                row += len(batch)
                if row >= stop:
                    return
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path.name}: not a readable Parquet file ({error})") from error
