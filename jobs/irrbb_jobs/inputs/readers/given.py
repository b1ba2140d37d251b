"""pandas frames that stand in for files. They are read like a Parquet file, whose rows count from 1."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import CHUNK_ROWS, Cells, OpenFile, sample_rows
from irrbb_jobs.inputs.readers.layout import match_columns
from irrbb_jobs.inputs.readers.numbers import LITERAL
from irrbb_jobs.inputs.readers.spec import InputSpec

_SAMPLE_ROWS = 200
_READ_AS_THEY_ARE = (
    *(pa.types.is_string, pa.types.is_large_string, pa.types.is_null, pa.types.is_boolean),
    *(pa.types.is_integer, pa.types.is_float64, pa.types.is_decimal, pa.types.is_date, pa.types.is_timestamp),
    pa.types.is_nested,  # for the cleaner to refuse
)


def open_frame(source: Source, spec: InputSpec) -> OpenFile:
    assert source.frame is not None
    name, rows = source.frame.name, source.frame.rows
    if rows.columns.nlevels > 1:
        raise InputError(f"{name}: its columns have {rows.columns.nlevels} levels of names; give each one name")
    labels, columns = _with_index(rows)
    header = [_as_text(label) or "" for label in labels]
    sample = []
    if spec.wide or spec.extra_numbers:
        sample = sample_rows(pa.table([_as_arrow(column.iloc[:_SAMPLE_ROWS]) for column in columns], header))
    layout = match_columns(name, header, sample, spec, source)
    used = [_as_arrow(columns[at]) for at in layout.used]
    return OpenFile(name, layout, [partial(_chunks, used, layout.used, len(rows))], point_by_default=True)


def _with_index(rows: pd.DataFrame) -> tuple[list, list[pd.Series]]:
    """The columns and their names. An index counts among them if it has a name or holds dates, as a curve's does."""
    labels, columns = [], []
    for level, label in enumerate(rows.index.names):
        values = rows.index.get_level_values(level)
        if label is None and values.inferred_type in ("datetime64", "datetime", "date"):
            label = "date"
        if label is not None and label not in rows.columns:
            labels.append(label)
            columns.append(values.to_series())
    return [*labels, *rows.columns], [*columns, *(column for _, column in rows.items())]


def _as_arrow(column: pd.Series) -> pa.Array:
    """Typed where the column has one plain type, and otherwise as the text that a CSV file would hold."""
    try:
        cells = pa.array(column, from_pandas=True)
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
        cells = cells.cast(pa.float64()) if pa.types.is_floating(cells.type) else cells
        if any(test(cells.type) for test in _READ_AS_THEY_ARE) and not _loses_its_zone(column, cells):
            return cells
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    return pa.array([_as_cell(cell) for cell in column.array], pa.string())


def _loses_its_zone(column: pd.Series, cells: pa.Array) -> bool:
    """Arrow puts a column of objects into the time zone of the first, which can move the others' days."""
    is_mixed_time = column.dtype == object and pa.types.is_temporal(cells.type)
    return is_mixed_time and any(getattr(cell, "tzinfo", None) for cell in column)


def _as_cell(cell: object) -> str | None:
    """A number among text is marked as in a workbook, so that no decimal mark is applied to it and 3.0 is the id 3."""
    if isinstance(cell, float | np.floating | Decimal) and math.isfinite(cell):
        return str(int(cell)) if cell == int(cell) else f"{LITERAL}{cell}"
    return _as_text(cell)


def _as_text(cell: object) -> str | None:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return None
    return str(cell).removesuffix(" 00:00:00")


def _chunks(columns: list[pa.Array], positions: list[int], count: int) -> Iterator[Cells]:
    names = [str(at) for at in positions]
    for start in range(0, count, CHUNK_ROWS):
        stop = min(start + CHUNK_ROWS, count)
        batch = pa.record_batch([column[start:stop] for column in columns], names)
        yield Cells.from_arrow(batch, positions, np.arange(start, stop) + 1)
