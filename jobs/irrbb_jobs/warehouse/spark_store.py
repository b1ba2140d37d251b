"""Reads a catalog or URI warehouse through Spark."""

import re
from collections.abc import Mapping

import pyarrow as pa
from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import Location
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.warehouse.store import ONLY_READS, Store, mentioned

_ABSENT = ("PATH_NOT_FOUND", "DELTA_PATH_DOES_NOT_EXIST", "DELTA_TABLE_NOT_FOUND", "DELTA_MISSING_DELTA_TABLE")
_NO_CONNECTOR = re.compile(r"No FileSystem for scheme|UnsupportedFileSystem|Class [\w.]+FileSystem not found")
_COMMENTS = r"(?:\s|--[^\n]*\n|/\*(?:(?!/\*|\*/).)*\*/)*"
# In Spark's grammar, whatever begins like this only describes.
_DESCRIBES = re.compile(rf"{_COMMENTS}(show|describe|desc)\s", re.IGNORECASE | re.DOTALL)
_EXPLAINS = re.compile(rf"{_COMMENTS}explain\s+((extended|codegen|cost|formatted)\s)?", re.IGNORECASE | re.DOTALL)


def read_table(spark: SparkSession, location: Location, name: str, version: int | None = None) -> DataFrame:
    reader = spark.read.format("delta")
    reader = reader if version is None else reader.option("versionAsOf", version)
    path = location.path(name)
    return reader.load(path) if path else reader.table(location.identifier(name))


class SparkStore(Store):
    def __init__(self, location: Location, engine: Engine) -> None:
        super().__init__(location)
        assert isinstance(engine, SparkEngine)
        self._spark = engine.spark

    def possible_names(self) -> list[str]:
        return list(stored_tables())

    def version(self, name: str) -> int | None:
        if not self._exists(name):
            return None
        try:
            return int(self._history(name, 1).collect()[0].version)
        except AnalysisException:
            if self._is_delta(name):
                raise
            return None

    def holds_something_else(self, name: str) -> bool:
        if self.location.schema:
            return self._exists(name) and not self._is_delta(name)
        try:  # files beside no log are what a killed first commit leaves, if Spark has not marked them as a table
            files = self._spark.read.format("binaryFile").option("recursiveFileLookup", "true")
            others = files.load(str(self.location.path(name))).where("path NOT RLIKE 'c000[.][a-z]+[.]parquet$'")
            return not others.select("path").isEmpty()
        except AnalysisException:
            return False

    def columns(self, name: str, version: int) -> list[str]:
        return read_table(self._spark, self.location, name).columns

    def version_written_by(self, name: str, run_id: str) -> int | None:
        commits = self._history(name, 100).where(F.col("userMetadata") == run_id).select("version").collect()
        return max((row.version for row in commits), default=None)

    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> pa.Table:
        names = mentioned(sql, self.possible_names() if versions is None else versions)
        wanted: Mapping[str, int | None] = versions or {name: None for name in names if self._exists(name)}
        views = [name for name in names if name in wanted]
        try:
            for name in views:
                read_table(self._spark, self.location, name, wanted[name]).createOrReplaceTempView(name)
            self._refuse_all_but_a_query(sql)
            return self._spark.sql(sql).toArrow()
        except AnalysisException as error:
            raise InputError(f"the query failed: {_first_line(error)}") from None
        finally:
            for name in views:
                self._spark.catalog.dropTempView(name)

    def _refuse_all_but_a_query(self, sql: str) -> None:
        """Spark's own parser decides: after DESCRIBE QUERY it takes a query and nothing else, and runs nothing."""
        if _DESCRIBES.match(sql):
            return
        explain = _EXPLAINS.match(sql)
        try:
            self._spark.sql(f"DESCRIBE QUERY\n{sql[explain.end() :] if explain else sql}").collect()
        except ParseException as error:
            raise InputError(f"{ONLY_READS}. As a query it does not parse: {_first_line(error)}") from None

    def _exists(self, name: str) -> bool:
        if self.location.schema:
            return self._spark.catalog.tableExists(self.location.identifier(name))
        try:
            return bool(read_table(self._spark, self.location, name).columns)
        except Exception as error:
            if isinstance(error, AnalysisException) and error.getCondition() in _ABSENT:
                return False
            if _NO_CONNECTOR.search(str(error)):
                raise InputError(
                    f"this Spark has no connector for the warehouse {self.location}. Use `engine: local`, which"
                    " reaches S3, Azure and Google storage by itself, or add the connector's JARs under `spark.conf`"
                ) from None
            raise

    def _is_delta(self, name: str) -> bool:
        if not self.location.schema:
            return True
        facts = self._spark.sql(f"DESCRIBE TABLE EXTENDED {self.location.identifier(name)}").collect()
        return any(row.col_name == "Provider" and row.data_type.lower() == "delta" for row in facts)

    def _history(self, name: str, limit: int) -> DataFrame:
        return self._spark.sql(f"DESCRIBE HISTORY {self.location.identifier(name)} LIMIT {limit}")


def _first_line(error: Exception) -> str:
    return str(error).strip().splitlines()[0]
