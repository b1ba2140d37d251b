"""Uses the platform's Spark session, or starts one."""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from pyspark.logger import PySparkLogger
from pyspark.sql import SparkSession

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.jars import delta_jars, java
from irrbb_jobs.logs.progress import append_to_log, progress

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
DELTA = {
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
}
_EVERYWHERE = {
    **DELTA,
    **{f"spark.executorEnv.{name}": value for name, value in _ONE_THREAD.items()},
    "spark.app.name": "irrbb",
    "spark.sql.session.timeZone": "UTC",
    "spark.ui.showConsoleProgress": "false",
}


def local_settings(heavy: bool = False) -> dict[str, str]:
    """Tuned for many small queries on one machine, or if `heavy` for millions of rows."""
    # A light run is over before the JVM's optimising compiler pays for the cores it takes.
    compiler = "" if heavy else "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"
    return {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": f"{max(psutil.virtual_memory().total // 2**30 // 3, 1)}g",
        "spark.driver.defaultJavaOptions": f"{compiler} -XX:+UseParallelGC",
        "spark.ui.enabled": "false",
        "spark.sql.ui.explainMode": "simple",
        "spark.sql.shuffle.partitions": str(os.cpu_count() or 1),
        "spark.sql.inMemoryColumnarStorage.compressed": "false",
        "spark.sql.codegen.cache.maxEntries": "2000",
        "spark.sql.execution.arrow.localRelationThreshold": "256k",
        "spark.databricks.delta.snapshotPartitions": "1",
    }


def open_session(settings: SparkSettings, log: Path, heavy: bool = False) -> SparkSession:
    """A session that this starts sends the JVM's output to `log`, and ends with the process."""
    for name in ("DataFrameQueryContextLogger", "SQLQueryContextLogger"):
        PySparkLogger.getLogger(name).setLevel(logging.CRITICAL)  # they print each error with its Java stack
    builder = SparkSession.builder
    own = {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in settings.conf.items()}
    if remote := settings.remote or os.environ.get("SPARK_REMOTE"):
        return builder.remote(remote).config(map=dict(own)).getOrCreate()
    if active := SparkSession.getActiveSession():
        return active
    if "PYSPARK_GATEWAY_PORT" in os.environ or "DATABRICKS_RUNTIME_VERSION" in os.environ:
        return builder.config(map=dict(own)).getOrCreate()  # the platform chose the master and the JARs
    java()
    master, jars = settings.master or "local[*]", [str(jar) for jar in delta_jars(settings)]
    conf = {**_EVERYWHERE, "spark.master": master}
    if master.startswith("local"):
        os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
        conf |= local_settings(heavy)
        key, separator = "spark.driver.extraClassPath", os.pathsep
    else:
        key, separator = "spark.jars", ","
    conf |= own | {key: separator.join(filter(None, [*jars, own.get(key)]))}
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    progress("Starting Spark")
    try:
        with _children_write_to(log):
            return builder.config(map=dict(conf)).getOrCreate()
    except Exception as error:
        raise IrrbbError(f"Spark did not start: {str(error).splitlines()[0]} See {log}") from error


def is_local(spark: SparkSession) -> bool:
    return str(spark.conf.get("spark.master", "")).partition("[")[0] == "local"


@contextmanager
def _children_write_to(log: Path) -> Iterator[None]:
    """A process started inside inherits a pipe for its output, which lets us hide secrets before they are logged."""
    reader, writer = os.pipe()

    def copy() -> None:
        with open(reader, errors="replace") as lines:
            for line in lines:
                append_to_log(log, line)

    threading.Thread(target=copy, daemon=True).start()
    sys.stdout.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        for stream in saved:
            os.dup2(writer, stream)
        yield
    finally:
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)
        os.close(writer)
