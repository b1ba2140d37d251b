"""Reads a catalog or object-store warehouse through Spark."""

from collections.abc import Mapping

import pyarrow as pa
from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import Location
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.tables.sql import literal
from irrbb_jobs.warehouse.store import Store, mentioned

_READ_ONLY = ("select", "with", "from", "table", "values", "describe", "desc", "explain", "show")
_ABSENT = ("PATH_NOT_FOUND", "DELTA_PATH_DOES_NOT_EXIST", "DELTA_TABLE_NOT_FOUND", "DELTA_MISSING_DELTA_TABLE")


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

    def names(self) -> list[str]:
        return [name for name in stored_tables() if self._exists(name)]

    def version(self, name: str) -> int | None:
        return self._last_commit(name, "true", 1) if self._exists(name) else None

    def version_written_by(self, name: str, run_id: str) -> int | None:
        return self._last_commit(name, f"userMetadata = {literal(run_id)}", 100)

    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> pa.Table:
        words = [line for line in sql.lower().splitlines() if not line.lstrip().startswith("--")]
        if not " ".join(words).lstrip("( \t").startswith(_READ_ONLY):
            raise InputError("give one query that only reads; runs alone change the tables")
        names = [name for name in mentioned(sql, versions or stored_tables()) if self._exists(name)]
        try:
            for name in names:
                read_table(
                    self._spark, self.location, name, versions[name] if versions else None
                ).createOrReplaceTempView(name)
            return self._spark.sql(sql).toArrow()
        except AnalysisException as error:
            raise InputError(f"the query failed: {str(error).splitlines()[0]}") from None
        finally:
            for name in names:
                self._spark.catalog.dropTempView(name)

    def _exists(self, name: str) -> bool:
        if self.location.schema:
            return self._spark.catalog.tableExists(self.location.identifier(name))
        try:
            return bool(read_table(self._spark, self.location, name).columns)
        except AnalysisException as error:
            if error.getCondition() in _ABSENT:
                return False
            raise

    def _last_commit(self, name: str, condition: str, limit: int) -> int | None:
        history = self._spark.sql(f"DESCRIBE HISTORY {self.location.identifier(name)} LIMIT {limit}")
        return max((row.version for row in history.where(condition).select("version").collect()), default=None)
