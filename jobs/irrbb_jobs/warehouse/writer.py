"""Replaces one scope of a Delta table, in one commit."""

import fcntl
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from irrbb_core.errors import IrrbbError
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.warehouse.store import Store

_ATTEMPTS = 12
_CONFLICTS = (
    "Concurrent",
    "DELTA_CONCURRENT",
    "ProtocolChanged",
    "MetadataChanged",
    "ALREADY_EXISTS",
    "DELTA_PATH_EXISTS",
)


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    """Held by one process at a time, and freed by the system if that process dies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def retention(years: int) -> dict[str, str]:
    # Delta's own defaults would end time travel after 7 days.
    interval = f"interval {366 * years} days"
    return {"delta.logRetentionDuration": interval, "delta.deletedFileRetentionDuration": interval}


class Writer:
    def __init__(self, spark: SparkSession, store: Store, run_id: str, retention_years: int) -> None:
        self.spark, self.store, self.run_id = spark, store, run_id
        self._properties = {**retention(retention_years), "delta.enableDeletionVectors": "false"}
        schema = store.location.schema
        if schema and not spark.catalog.databaseExists(store.location.identifier()):
            spark.sql(f"CREATE SCHEMA IF NOT EXISTS {store.location.identifier()}")

    def replace(self, table: Table, rows: DataFrame, predicate: str | None) -> int:
        """Puts `rows` in place of those that match `predicate`, or of all. Gives the version written."""
        return self._commit(table, rows if predicate is None else rows.where(predicate), "overwrite", predicate)

    def append(self, table: Table, rows: DataFrame) -> int:
        return self._commit(table, rows, "append", None)

    def _commit(self, table: Table, rows: DataFrame, mode: str, predicate: str | None) -> int:
        rows = rows.withColumn("run_id", F.lit(self.run_id)).select(
            *(
                F.col(column.name).alias(column.name, metadata={"comment": column.description})
                for column in table.stored_columns
            )
        )
        folder = self.store.location.folder
        # On a local disk, Delta's commit is atomic only within one JVM.
        with file_lock(folder / "_locks" / table.name) if folder else nullcontext():
            for attempt in range(_ATTEMPTS):
                try:
                    self._save(table, rows, mode, predicate)
                    break
                except Exception as error:
                    if not any(word in f"{type(error).__name__} {str(error)[:500]}" for word in _CONFLICTS):
                        raise
                    time.sleep(random.uniform(0, 1 + attempt))
            else:
                raise IrrbbError(f"other writers kept changing table {table.name}; run again when they are done")
        version = self.store.version_written_by(table.name, self.run_id)
        # Delta makes no commit when there is nothing to remove and nothing to add.
        return (self.store.version(table.name) or 0) if version is None else version

    def _save(self, table: Table, rows: DataFrame, mode: str, predicate: str | None) -> None:
        writer = rows.write.format("delta").option("userMetadata", self.run_id)
        if self.store.version(table.name) is None:
            # If another run creates the table first this fails, and the next attempt replaces only our scope.
            writer = writer.mode("error").options(**self._properties)
        else:
            writer = writer.mode(mode).option("mergeSchema", "true")
            writer = writer.option("replaceWhere", predicate) if predicate else writer
        if path := self.store.location.path(table.name):
            writer.save(path)
        elif mode == "overwrite" and self.store.version(table.name) is not None:
            # An overwriting saveAsTable would replace the table, and with it its properties and grants.
            writer.insertInto(self.store.location.identifier(table.name))
        else:
            writer.saveAsTable(self.store.location.identifier(table.name))
