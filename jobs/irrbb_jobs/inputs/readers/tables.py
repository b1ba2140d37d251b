"""Catalog tables as inputs."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile, sample_rows
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.faults import TABLE_PREFIX
from irrbb_jobs.inputs.readers.layout import SAMPLE_ROWS, match_columns
from irrbb_jobs.inputs.readers.spec import InputSpec

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def open_table(spark: "SparkSession | None", source: Source, spec: InputSpec) -> tuple["DataFrame", Cleaner]:
    """The columns that the spec uses, in the order of `layout.used`, and their cleaner."""
    name = f"{TABLE_PREFIX}{source.table}"
    if spark is None:
        raise InputError(f"{name}: a table can be read only in a run, with Spark")
    from pyspark.errors import AnalysisException

    try:
        reader = spark.read if source.version is None else spark.read.option("versionAsOf", source.version)
        table = reader.table(str(source.table))
        # The session's time zone says which day a timestamp is on; Arrow would hand it over in UTC.
        stamps = [column for column, kind in table.dtypes if kind.startswith("timestamp")]
        table = table.withColumns({column: table[f"`{column}`"].cast("date") for column in stamps}) if stamps else table
        sample = table.limit(SAMPLE_ROWS).toArrow()
    except AnalysisException as error:
        raise InputError(f"{name}: cannot be read: {str(error).splitlines()[0]}") from error
    layout = match_columns(name, table.columns, sample_rows(sample), spec, source)
    chunks = [table_cells(batch, layout.used, 0) for batch in sample.select(layout.used).combine_chunks().to_batches()]
    file = OpenFile(name, layout, [partial(iter, chunks)], point_by_default=True)
    numbered = table.toDF(*(f"column_{at}" for at in range(len(table.columns))))
    return numbered.select(*(f"column_{at}" for at in layout.used)), Cleaner.for_file(file, spec, source)


def table_cells(batch: pa.RecordBatch, positions: list[int], before: int) -> Cells:
    """A table's rows have no numbers of their own, so they are counted as they arrive."""
    return Cells.from_arrow(batch, positions, before + 1 + np.arange(len(batch)))
