"""Keeps computed DataFrames, in whichever way the platform allows."""

from contextlib import suppress
from functools import cached_property
from uuid import uuid4

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from irrbb_jobs.engine.spark.session import is_local
from irrbb_jobs.logs.progress import progress

SCRATCH_PREFIX = "irrbb_scratch_"


class Keeper:
    """`schema` takes the scratch tables where nothing may be cached; without one, the session's current schema does."""

    def __init__(self, spark: SparkSession, schema: str | None) -> None:
        self._spark = spark
        self._schema = schema and ".".join(f"`{part}`" for part in schema.split("."))
        self._cached: list[DataFrame] = []
        self._tables: list[str] = []

    def keep(self, frame: DataFrame, large: bool) -> DataFrame:
        if not self._may_cache:
            return self._in_a_table(frame)
        if not large and self._is_local:
            # Cutting the lineage makes every later plan cheap, but a cluster needs it to survive a lost executor.
            return frame.localCheckpoint()
        # Spark knows a cache by its plan. Without a mark of this reading, a corrected file would get the old rows.
        cached = frame.where(f"'{uuid4()}' IS NOT NULL").persist()
        self._cached.append(cached)
        cached.count()
        return cached

    def release(self) -> None:
        while self._cached:
            with suppress(Exception):  # the session may be what failed
                self._cached.pop().unpersist()
        while self._tables:
            with suppress(Exception):
                self._spark.sql(f"DROP TABLE IF EXISTS {self._tables.pop()}")

    @cached_property
    def _is_local(self) -> bool:
        return is_local(self._spark)

    @cached_property
    def _may_cache(self) -> bool:
        """Serverless compute refuses caches and checkpoints alike."""
        try:
            self._spark.range(1).persist().unpersist()
        except PySparkException:
            progress("This Spark refuses caches, so the run keeps its work in scratch tables")
            return False
        return True

    def _in_a_table(self, frame: DataFrame) -> DataFrame:
        """Keeping nothing is no way out: every table of every later job would project all contracts again."""
        if self._schema and not self._spark.catalog.databaseExists(self._schema):
            self._spark.sql(f"CREATE SCHEMA IF NOT EXISTS {self._schema}")
        name = ".".join(filter(None, [self._schema, f"{SCRATCH_PREFIX}{uuid4().hex}"]))
        self._tables.append(name)
        frame.write.saveAsTable(name)
        return self._spark.read.table(name)
