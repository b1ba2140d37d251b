"""The Spark engine: the DataFrame API only, so that it works over Spark Connect too."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyspark
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from irrbb_core.errors import InputError
from irrbb_jobs.engine import packing
from irrbb_jobs.engine.frames import Frames, one_thread
from irrbb_jobs.engine.interface import Batches, Engine, TableHistory
from irrbb_jobs.engine.spark.jars import delta_version
from irrbb_jobs.engine.spark.keeping import Keeper
from irrbb_jobs.engine.spark.rows import SparkRows
from irrbb_jobs.engine.spark.session import parallelism
from irrbb_jobs.tables.schema import Table

_VERSION_IS_GONE = re.compile(
    "FILE_NOT_EXIST|FileNotFound|VersionNotFound|VERSION_NOT_FOUND|Cannot time travel|TRUNCATED_TRANSACTION_LOG"
    "|RETENTION|TABLE_OR_VIEW_NOT_FOUND|PATH_NOT_FOUND|PATH_DOES_NOT_EXIST"
)


class SparkEngine(Engine[SparkRows]):
    name = "spark"

    def __init__(self, spark: SparkSession, scratch_schema: str | None = None) -> None:
        self.spark, self.parallelism = spark, parallelism(spark)
        self._keeper = Keeper(spark, scratch_schema)

    def create(self, rows: pa.Table) -> SparkRows:
        return SparkRows(self.spark.createDataFrame(rows, from_arrow_schema(rows.schema)), rows.schema.names, True)

    def keep(self, rows: SparkRows, large: bool = False) -> SparkRows:
        return SparkRows(self._keeper.keep(rows.frame, large), rows.columns)

    def by_group(
        self,
        function: Callable[..., Frames],
        tables: Sequence[Table],
        keys: Sequence[str],
        frames: Sequence[SparkRows],
        tasks: int | None = None,
    ) -> dict[Table, SparkRows]:
        def call(*groups: pd.DataFrame) -> pd.DataFrame:
            with one_thread():
                return packing.pack(function(*groups), tables).to_pandas(types_mapper=pd.ArrowDtype)

        # PySpark reads a function's signature to decide what to pass it.
        def of_one(rows: pd.DataFrame) -> pd.DataFrame:
            return call(rows)

        def of_two(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
            return call(left, right)

        # Left to itself Spark would put a small shuffle into one task, however much work its groups are.
        grouped = [rows.frame.repartition(tasks or self.parallelism, *keys).groupBy(*keys) for rows in frames]
        schema = packing.packed_schema(tables)
        if len(grouped) == 1:
            packed = grouped[0].applyInPandas(of_one, from_arrow_schema(schema))
        else:
            packed = grouped[0].cogroup(grouped[1]).applyInPandas(of_two, from_arrow_schema(schema))
        return packing.split(self.keep(SparkRows(packed, schema.names)), tables)

    def map_batches(
        self, rows: SparkRows, function: Callable[[Batches], Batches], schema: pa.Schema, order: Sequence[str] = ()
    ) -> SparkRows:
        frame = rows.frame.repartition(self.parallelism, order[0]).sortWithinPartitions(*order) if order else rows.frame
        # Most files lack most optional columns, and Spark would convert each of their cells.
        given = to_arrow_schema(frame.schema) if rows.empty else []
        empty = [(at, field) for at, field in enumerate(given) if field.name in rows.empty]
        frame = frame.drop(*rows.empty)

        def restored(batch: pa.RecordBatch) -> pa.RecordBatch:
            for at, field in empty:
                batch = batch.add_column(at, field, pa.nulls(len(batch), field.type))
            return batch

        mapped = frame.mapInArrow(lambda batches: function(map(restored, batches)), from_arrow_schema(schema))
        return SparkRows(mapped, schema.names)

    def from_pieces(
        self, count: int, parts: int, function: Callable[[Iterable[int]], Batches], schema: pa.Schema
    ) -> SparkRows:
        def on_numbers(batches: Batches) -> Batches:
            return function(number for batch in batches for number in batch["id"].to_pylist())

        return self.map_batches(SparkRows(self.spark.range(0, count, 1, parts), ["id"]), on_numbers, schema)

    def open_table(self, name: str, version: int | None) -> tuple[list[str], SparkRows]:
        try:
            reader = self.spark.read if version is None else self.spark.read.option("versionAsOf", version)
            table = reader.table(name)
            types = table.dtypes
        except AnalysisException as error:
            raise InputError(f"table {name}: cannot be read: {str(error).splitlines()[0]}") from error
        numbered = [f"column_{at}" for at in range(len(types))]
        # The session's time zone says which day a timestamp is on; Arrow would hand it over in UTC.
        days = {
            column: f"CAST({column} AS DATE)"
            for column, (_, kind) in zip(numbered, types, strict=True)
            if kind.startswith("timestamp")
        }
        return [column for column, _ in types], SparkRows(table.toDF(*numbered), numbered).assign(**days)

    def table_history(self, name: str) -> TableHistory | None:
        try:
            version = self.spark.sql(f"DESCRIBE HISTORY {name} LIMIT 1").collect()[0].version
            return TableHistory(version, self.spark.sql(f"DESCRIBE DETAIL {name}").collect()[0].properties)
        except PySparkException:  # not a Delta table, or none at all, which reading it will report
            return None

    def has_version(self, name: str, version: int) -> bool:
        try:
            table = self.spark.read.option("versionAsOf", version).table(name)
            # A vacuum leaves the log, so only reading a column shows that the files are there.
            table.toDF(*map(str, range(len(table.columns)))).selectExpr("max(hash(CAST(`0` AS STRING)))").collect()
        except Exception as error:
            if _VERSION_IS_GONE.search(str(error)):
                return False
            raise
        return True

    def hash_of(self, columns: Sequence[str]) -> str:
        return f"shiftrightunsigned(xxhash64({', '.join(columns)}), 1)"

    def status(self) -> str | None:
        with suppress(Exception):  # over Connect there is no context to ask
            tracker = self.spark.sparkContext.statusTracker()
            if stages := [stage for stage in map(tracker.getStageInfo, tracker.getActiveStageIds()) if stage]:
                done, total = sum(stage.numCompletedTasks for stage in stages), sum(stage.numTasks for stage in stages)
                return f"{done:,} of {total:,} tasks"
        return None

    def versions(self) -> dict[str, str]:
        return {"pyspark": pyspark.__version__, "delta-spark": delta_version() or "the platform's"}

    def close(self) -> None:
        """The session stays, since it may be a platform's."""
        self._keeper.release()
