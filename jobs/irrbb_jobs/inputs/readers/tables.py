"""Catalog tables as inputs."""

from functools import partial

import numpy as np
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile, sample_rows
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.faults import TABLE_PREFIX
from irrbb_jobs.inputs.readers.layout import SAMPLE_ROWS, match_columns
from irrbb_jobs.inputs.readers.spec import InputSpec


def open_table(engine: Engine | None, source: Source, spec: InputSpec) -> tuple[Rows, Cleaner]:
    """The columns that the spec uses, in the order of `layout.used`, and their cleaner."""
    name = f"{TABLE_PREFIX}{source.table}"
    if engine is None:
        raise InputError(f"{name}: a table can be read only in a run, with Spark")
    header, table = engine.open_table(str(source.table), source.version)
    sample = table.first(SAMPLE_ROWS).to_arrow()
    layout = match_columns(name, header, sample_rows(sample), spec, source)
    chunks = [table_cells(batch, layout.used, 0) for batch in sample.select(layout.used).combine_chunks().to_batches()]
    file = OpenFile(name, layout, [partial(iter, chunks)], point_by_default=True)
    return table.select(*(table.columns[at] for at in layout.used)), Cleaner.for_file(file, spec, source)


def table_cells(batch: pa.RecordBatch, positions: list[int], before: int) -> Cells:
    """A table's rows have no numbers of their own, so they are counted as they arrive."""
    return Cells.from_arrow(batch, positions, before + 1 + np.arange(len(batch)))
