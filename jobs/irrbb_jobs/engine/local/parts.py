"""Cuts a stream of rows into parts, which reach the workers through files."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_jobs.engine.interface import Batches


def write_parts(batches: Iterable[pa.RecordBatch], rows_a_part: int, new_path: Callable[[], Path]) -> Iterator[Path]:
    """Each file is written only when it is asked for, so that few lie on the disk at once."""
    filled = filter(len, batches)
    for first in filled:
        path, count = new_path(), 0
        with path.open("wb") as file:
            for batch in chain([first], filled):
                # Most inputs leave most columns empty, and Arrow gives an empty cell as much room as a full one.
                columns = {at: cells for at, cells in enumerate(batch.columns) if cells.null_count < len(batch)}
                pickle.dump((batch.schema, len(batch), columns), file, pickle.HIGHEST_PROTOCOL)
                if (count := count + len(batch)) >= rows_a_part:
                    break
        yield path


def read_part(path: Path) -> Batches:
    """It can be read once."""
    with path.open("rb") as file:
        while file.peek(1):
            schema, count, columns = pickle.load(file)
            cells = [columns[at] if at in columns else pa.nulls(count, kind) for at, kind in enumerate(schema.types)]
            yield pa.record_batch(cells, schema=schema)
    path.unlink()


def write_parquet(path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    """For DuckDB to read. Only texts repeat enough to repay a dictionary."""
    texts = [field.name for field in schema if field.type == pa.string()]
    with pq.ParquetWriter(path, schema, use_dictionary=texts) as writer:
        for batch in batches:
            writer.write_batch(batch)
