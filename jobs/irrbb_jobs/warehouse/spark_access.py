"""Delta tables through Spark."""

from collections.abc import Mapping

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import Location
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.engine.spark.rows import SparkRows, spark_sql
from irrbb_jobs.engine.spark.session import is_databricks
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal, quoted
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

    def refuse_unsafe_writes(self) -> None:
        if self.store.location.folder or is_databricks(self.engine.spark) or not (storage := self._storage()).is_s3:
            return
        keys = f"spark.delta.logStore.{storage.scheme}.impl", "spark.delta.logStore.class"
        log_store = next(filter(None, (self.engine.spark.conf.get(key, None) for key in keys)), "SingleDriver")
        if "SingleDriver" in log_store:
            raise InputError(
                "on S3, Delta's default log store is safe for one Spark driver only, and each irrbb process is one."
                f" Set {keys[0]} to a log store for several drivers, such as io.delta.storage.S3DynamoDBLogStore; or"
                " use an s3:// warehouse with `engine: local`, which commits by conditional writes"
            )

    def _storage(self) -> Location:
        """Where the files are, as far as a catalog tells."""
        location, spark = self.store.location, self.engine.spark
        if not location.schema:
            return location
        try:
            if spark.catalog.databaseExists(location.identifier()):
                return Location(uri=spark.catalog.getDatabase(location.identifier()).locationUri)
            return Location(uri=spark.conf.get("spark.sql.warehouse.dir"))
        except PySparkException:  # a platform that hides its storage manages the commits itself
            return location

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
        if location.schema and commit.mode != "create":
            frame = self._in_the_tables_order(frame, commit.table)
        writer = frame.write.format("delta").option("userMetadata", commit.run_id)
        if commit.mode == "create":
            writer = writer.mode("error").options(**commit.properties)
        else:
            writer = writer.mode(commit.mode).option("mergeSchema", "true")
            writer = writer.option("replaceWhere", spark_sql(commit.predicate)) if commit.predicate else writer
        if path := location.path(name):
            writer.save(path)
        elif commit.mode != "create":
            # An overwriting saveAsTable would replace the table, and with it its properties and grants.
            writer.insertInto(location.identifier(name))
        else:
            if not spark.catalog.databaseExists(location.identifier()):
                spark.sql(f"CREATE SCHEMA IF NOT EXISTS {location.identifier()}")
            writer.saveAsTable(location.identifier(name))

    def _in_the_tables_order(self, frame: DataFrame, table: Table) -> DataFrame:
        """`insertInto` goes by position, so the table first gains any column that it lacks."""
        stored = read_table(self.engine.spark, self.store.location, table.name).columns
        if added := [column for column in table.stored_columns if column.name not in stored]:
            types = dict(frame.dtypes)
            listed = (
                f"{quoted(column.name)} {types[column.name]} COMMENT {literal(column.description)}" for column in added
            )
            self._run("ALTER TABLE", table.name, f"ADD COLUMNS ({', '.join(listed)})")
        order = [*stored, *(column.name for column in added)]
        return frame.select(*(F.col(name) if name in frame.columns else F.lit(None).alias(name) for name in order))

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
