"""Delta tables through Spark."""

from collections.abc import Mapping

from pyspark.sql import functions as F

from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.engine.spark.rows import SparkRows, spark_sql
from irrbb_jobs.tables.sql import literal
from irrbb_jobs.warehouse.access import Access, Commit, Detail
from irrbb_jobs.warehouse.spark_store import read_table

_CONFLICTS = (
    "Concurrent",
    "DELTA_CONCURRENT",
    "ProtocolChanged",
    "MetadataChanged",
    "ALREADY_EXISTS",
    "DELTA_PATH_EXISTS",
)


class SparkAccess(Access[SparkRows]):
    engine: SparkEngine

    def read(self, name: str, version: int) -> SparkRows:
        frame = read_table(self.engine.spark, self.store.location, name, version)
        return SparkRows(frame, frame.columns)

    def commit(self, commit: Commit, rows: SparkRows) -> None:
        location, name, spark = self.store.location, commit.table.name, self.engine.spark
        frame = rows.frame.select(
            *(
                F.col(column.name).alias(column.name, metadata={"comment": column.description})
                for column in commit.table.stored_columns
            )
        )
        writer = frame.write.format("delta").option("userMetadata", commit.run_id)
        if commit.mode == "create":
            writer = writer.mode("error").options(**commit.properties)
        else:
            writer = writer.mode(commit.mode).option("mergeSchema", "true")
            writer = writer.option("replaceWhere", spark_sql(commit.predicate)) if commit.predicate else writer
        if path := location.path(name):
            writer.save(path)
        elif commit.mode == "overwrite":
            # An overwriting saveAsTable would replace the table, and with it its properties and grants.
            writer.insertInto(location.identifier(name))
        else:
            if not spark.catalog.databaseExists(location.identifier()):
                spark.sql(f"CREATE SCHEMA IF NOT EXISTS {location.identifier()}")
            writer.saveAsTable(location.identifier(name))

    def is_conflict(self, error: Exception) -> bool:
        return any(word in f"{type(error).__name__} {str(error)[:500]}" for word in _CONFLICTS)

    def detail(self, name: str) -> Detail:
        (row,) = self._run("DESCRIBE DETAIL", name)
        return Detail(row.properties, row.numFiles, row.createdAt.date())

    def set_properties(self, name: str, properties: Mapping[str, str]) -> None:
        listed = ", ".join(f"{literal(key)} = {literal(value)}" for key, value in properties.items())
        self._run("ALTER TABLE", name, f"SET TBLPROPERTIES ({listed})")

    def compact(self, name: str) -> None:
        self._run("OPTIMIZE", name)

    def vacuum(self, name: str) -> None:
        self._run("VACUUM", name)

    def _run(self, command: str, name: str, rest: str = "") -> list:
        return self.engine.spark.sql(f"{command} {self.store.location.identifier(name)} {spark_sql(rest)}").collect()
