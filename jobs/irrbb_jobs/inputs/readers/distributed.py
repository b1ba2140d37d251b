"""Read an input as a Spark DataFrame, by the same rules as on the driver.

Tasks open their own piece of a file rather than go through Spark's CSV reader, which knows neither line numbers nor
our rules on encodings and titles.
"""

import pickle
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING
from uuid import uuid4

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.faults import (
    EXAMPLES,
    Findings,
    apply_rules,
    find_repeats,
    refuse,
    repeat_cause,
    required_keys,
)
from irrbb_jobs.inputs.readers.files import Task, is_large, plan, size_as_text
from irrbb_jobs.inputs.readers.frames import clean_chunks, read_whole
from irrbb_jobs.inputs.readers.spec import Field, InputSpec, Rule
from irrbb_jobs.inputs.readers.tables import open_table, table_cells

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

PARTITION_BYTES = 32 * 2**20

_TYPES = {
    **dict.fromkeys(("number", "rate", "quote", "tenor"), pa.float64()),
    **dict.fromkeys(("date", "month"), pa.date32()),
    "integer": pa.int64(),
    "flag": pa.bool_(),
}


def read_spark(
    spark: "SparkSession",
    source: Source,
    spec: InputSpec,
    rules: Sequence[Rule] = (),
    quarantine: bool = False,
    to_release: "list[DataFrame] | None" = None,
) -> "DataFrame":
    """The columns of `read_frame`, checked before they are returned.

    With `quarantine`, bad rows stay and say why in `fault`; faults of a whole file still raise. A large input is cached
    as it is checked, and the cached frame is added to `to_release`.
    """
    if not is_large(source):
        return to_spark(spark, read_whole(source, spec, rules, None, quarantine), spec)

    findings = Findings(spec.keys)
    rows = (
        _clean_table(spark, source, spec, rules) if source.table else _clean_files(spark, source, spec, rules, findings)
    )
    # Spark knows a cache by its plan. Without a mark of this reading, a corrected file would get the old rows.
    cached = rows.where(f"'{uuid4()}' IS NOT NULL").persist()
    try:
        for (report,) in cached.where("findings IS NOT NULL").select("findings").collect():
            findings.merge(pickle.loads(report))
        rows = cached.where("findings IS NULL").drop("findings")
        if spec.keys:
            rows = _check_keys(rows, spec, findings, quarantine)
        findings.conclude(spec.name, quarantine)
    except BaseException:
        cached.unpersist()
        raise
    if to_release is not None:
        to_release.append(cached)
    return rows if quarantine else rows.drop("fault")


def to_spark(spark: "SparkSession", frame: pd.DataFrame, spec: InputSpec) -> "DataFrame":
    """A frame read on the driver, with the types that `read_spark` gives."""
    from pyspark.sql.pandas.types import from_arrow_schema

    known = {field.name for field in spec.fields} | {"source_file", "source_row", "fault"}
    schema = _schema([*spec.fields, *(Field(name, "number") for name in frame if name not in known)])
    schema = pa.schema(column for column in schema if column.name in frame)
    return spark.createDataFrame(pa.Table.from_batches([_to_arrow(frame, schema)]), from_arrow_schema(schema))


def _schema(fields: Sequence[Field]) -> pa.Schema:
    columns = {field.name: _TYPES.get(field.kind, pa.string()) for field in fields}
    origin = {"source_file": pa.string(), "source_row": pa.int64(), "fault": pa.string(), "findings": pa.binary()}
    return pa.schema(columns | origin)


def _to_arrow(frame: pd.DataFrame, schema: pa.Schema) -> pa.RecordBatch:
    def convert(column: pa.Field) -> pa.Array:
        if column.name not in frame:
            return pa.nulls(len(frame), column.type)
        values = frame[column.name].to_numpy()
        values = values.astype("datetime64[D]") if column.type == pa.date32() else values
        return pa.array(values, column.type, from_pandas=True)

    return pa.record_batch([convert(column) for column in schema], schema=schema)


def _run(tasks: Iterator[Task], spec: InputSpec, rules: Sequence[Rule], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """A partition's rows, then one more that carries its findings, so that a single pass yields both."""
    findings = Findings(spec.keys)
    for frame in clean_chunks(tasks, findings):
        apply_rules(frame, rules, findings)
        yield _to_arrow(frame, schema)
    yield _to_arrow(pd.DataFrame({"findings": np.array([pickle.dumps(findings)], dtype=object)}), schema)


def _clean_files(
    spark: "SparkSession", source: Source, spec: InputSpec, rules: Sequence[Rule], findings: Findings
) -> "DataFrame":
    from pyspark.sql.pandas.types import from_arrow_schema

    tasks = plan(source, spec, findings)
    if not tasks:
        refuse(spec.name, findings.refusals or ["there are no rows of data"])
    schema = _schema([field for task in tasks for field in task.cleaner.fields])

    def read(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        return _run((tasks[at] for batch in batches for at in batch["id"].to_pylist()), spec, rules, schema)

    partitions = min(len(tasks), size_as_text(source) // PARTITION_BYTES + 2)
    return spark.range(0, len(tasks), 1, partitions).mapInArrow(read, from_arrow_schema(schema))


def _clean_table(spark: "SparkSession", source: Source, spec: InputSpec, rules: Sequence[Rule]) -> "DataFrame":
    from pyspark.sql.pandas.types import from_arrow_schema

    table, cleaner = open_table(spark, source, spec)
    schema = _schema(cleaner.fields)

    def tasks(batches: Iterator[pa.RecordBatch]) -> Iterator[Task]:
        before = 0
        for batch in batches:
            yield Task(cleaner, partial(iter, [table_cells(batch, cleaner.layout.used, before)]))
            before += len(batch)

    return table.mapInArrow(lambda batches: _run(tasks(batches), spec, rules, schema), from_arrow_schema(schema))


def _check_keys(rows: "DataFrame", spec: InputSpec, findings: Findings, quarantine: bool) -> "DataFrame":
    """Record the rows that share a key, or under quarantine mark them."""
    from pyspark.sql import Window
    from pyspark.sql import functions as F

    keys = list(spec.keys)
    keyed = reduce(lambda so_far, key: so_far & F.col(key).isNotNull(), required_keys(spec), F.lit(True))
    # Shuffling one number a row is cheap, and is all that a sound input needs.
    if rows.where(keyed).groupBy(F.xxhash64(*keys)).count().where("count > 1").isEmpty():
        return rows
    repeated = keyed & (F.count("*").over(Window.partitionBy(*keys)) > 1)
    if quarantine:
        fault = F.when(repeated, F.concat_ws("; ", "fault", F.lit(repeat_cause(spec)))).otherwise(F.col("fault"))
        return rows.withColumn("fault", fault)
    copies = rows.select(*keys, "source_file", "source_row").withColumn("repeated", repeated).where("repeated")
    first = copies.orderBy(*keys, "source_file", "source_row").limit(2 * EXAMPLES).toPandas()
    shown = Findings(spec.keys)
    find_repeats(first, spec, shown)
    counts = dict(map(tuple, copies.groupBy("source_file").count().collect()))
    for (file, _, _), tally in shown.faults.items():
        tally.count = counts[file]
    findings.merge(shown)
    return rows
