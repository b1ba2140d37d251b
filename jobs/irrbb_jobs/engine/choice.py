"""Which engine a config asks for. Each is imported only if it is chosen, since pyspark takes time to load."""

import os
import sys
from pathlib import Path
from typing import Literal

from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine

_PLATFORM_VARIABLES = ("SPARK_REMOTE", "PYSPARK_GATEWAY_PORT", "DATABRICKS_RUNTIME_VERSION")


def platform_has_spark() -> bool:
    if any(name in os.environ for name in _PLATFORM_VARIABLES):
        return True
    spark_sql = sys.modules.get("pyspark.sql")
    return spark_sql is not None and spark_sql.SparkSession.getActiveSession() is not None


def engine_name(config: Config) -> Literal["local", "spark"]:
    if config.engine != "auto":
        return config.engine
    has_tables = any(source.table for source in config.sources().values())
    needs_spark = (
        config.has_spark_section or has_tables or not config.location.folder or config.location.has_awkward_name
    )
    return "spark" if needs_spark or platform_has_spark() else "local"


def reads_with_spark(config: Config) -> bool:
    """Whether a command that only reads a catalog or URI warehouse needs Spark for it."""
    if config.engine == "auto" and config.location.is_object_store:
        return config.has_spark_section or platform_has_spark()
    return engine_name(config) == "spark"


def open_engine(config: Config, log: Path, heavy: bool = False) -> Engine:
    """`log` takes Spark's output. A `heavy` run has millions of rows."""
    if engine_name(config) == "local":
        from irrbb_jobs.engine.local.engine import LocalEngine

        return LocalEngine()
    from irrbb_jobs.engine.spark.engine import SparkEngine
    from irrbb_jobs.engine.spark.session import open_session

    return SparkEngine(open_session(config.spark, log, heavy), config.location.schema)
