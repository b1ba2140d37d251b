"""Uses the platform's Spark session, or starts one."""

import logging
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil
from pyspark.errors import PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import SparkSession

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.jars import delta_jars, java
from irrbb_jobs.logs.files import append_to_log
from irrbb_jobs.logs.progress import log, progress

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
    directives = Path(__file__).with_name("compiler_directives.txt").as_posix()
    compiler = "" if heavy else f'-XX:+UnlockDiagnosticVMOptions "-XX:CompilerDirectivesFile={directives}"'
    # A heap that starts small is collected whole at each step of its growth.
    collector = "-XX:+UseParallelGC -XX:InitialRAMPercentage=17 -XX:MetaspaceSize=256m"
    return {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": f"{max(psutil.virtual_memory().total // 2**30 // 3, 1)}g",
        "spark.driver.defaultJavaOptions": f"{compiler} {collector}",
        "spark.ui.enabled": "false",
        "spark.sql.ui.explainMode": "simple",
        "spark.sql.shuffle.partitions": str(os.cpu_count() or 1),
        "spark.sql.inMemoryColumnarStorage.compressed": "false",
        "spark.sql.codegen.cache.maxEntries": "2000",
        "spark.sql.execution.arrow.localRelationThreshold": "256k",
        "spark.databricks.delta.snapshotPartitions": "1",
    }


def open_session(settings: SparkSettings, log_file: Path, heavy: bool = False) -> SparkSession:
    """A session that this starts sends the JVM's output to `log_file`, and ends with the process."""
    for name in ("DataFrameQueryContextLogger", "SQLQueryContextLogger"):
        PySparkLogger.getLogger(name).setLevel(logging.CRITICAL)  # they print each error with its Java stack
    builder = SparkSession.builder
    own = {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in settings.conf.items()}
    if remote := settings.remote or os.environ.get("SPARK_REMOTE"):
        return _with_settings(builder.remote(remote).getOrCreate(), own)
    if active := SparkSession.getActiveSession():
        return _provided(active, settings, own)
    if "PYSPARK_GATEWAY_PORT" in os.environ or "DATABRICKS_RUNTIME_VERSION" in os.environ:
        return _provided(builder.config(map=dict(own)).getOrCreate(), settings, own)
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
        with _children_write_to(log_file):
            return builder.config(map=dict(conf)).getOrCreate()
    except Exception as error:
        raise IrrbbError(f"Spark did not start: {str(error).splitlines()[0]} See {log_file}") from error


def _provided(spark: SparkSession, settings: SparkSettings, conf: Mapping[str, str]) -> SparkSession:
    """A session that was there already has its master and its JARs."""
    if settings.master and settings.master != _setting(spark, "spark.master"):
        log.warning("spark.master is not used, because a Spark session is already running")
    return _with_settings(spark, conf)


def _with_settings(spark: SparkSession, conf: Mapping[str, str]) -> SparkSession:
    refused = []
    for key, value in conf.items():
        if _setting(spark, key) not in (value, f"file:{value}"):  # Spark makes a URI of a folder
            try:
                spark.conf.set(key, value)
            except PySparkException:
                refused.append(key)
    if refused:
        log.warning(
            "spark.conf: %s cannot be changed in a Spark session that is already running, and so had no effect."
            " Set it where the cluster is defined",
            ", ".join(refused),
        )
    return spark


def _setting(spark: SparkSession, key: str) -> str | None:
    try:
        return spark.conf.get(key, None)
    except PySparkException:  # serverless compute hides most settings
        return None


def is_local(spark: SparkSession) -> bool:
    return (_setting(spark, "spark.master") or "").partition("[")[0] == "local"


def is_databricks(spark: SparkSession) -> bool:
    runtime = "spark.databricks.clusterUsageTags.sparkVersion"
    return "DATABRICKS_RUNTIME_VERSION" in os.environ or _setting(spark, runtime) is not None


def parallelism(spark: SparkSession) -> int:
    """Spark's own default stands where a platform says `auto`."""
    partitions = _setting(spark, "spark.sql.shuffle.partitions") or ""
    return int(partitions) if partitions.isdigit() else 200


@contextmanager
def _children_write_to(log_file: Path) -> Iterator[None]:
    """A process started inside inherits a pipe for its output, which lets us hide secrets before they are logged."""
    reader, writer = os.pipe()

    def copy() -> None:
        with open(reader, errors="replace") as lines:
            for line in lines:
                append_to_log(log_file, line)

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
