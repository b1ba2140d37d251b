"""A standalone cluster and Spark Connect give the local engine's numbers, to the last bit."""

import os
import sys
from contextlib import ExitStack

import psutil
import pytest

from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.jars import delta_jars, spark_home
from irrbb_jobs.engine.spark.session import DELTA, local_settings
from tests.jobs.cases import write_group
from tests.jobs.platform.processes import (
    assert_same_numbers,
    command,
    finish,
    free_port,
    has_done,
    listening,
    started,
    wait_until,
)
from tests.jobs.platform.serverless import serverless

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("java")]
BIN = spark_home() / "bin"
QUICK_JVM = local_settings()["spark.driver.defaultJavaOptions"]


@pytest.fixture(scope="module")
def cluster(java, tmp_path_factory):
    """The `spark` section for a master with two workers, and the workers' processes."""
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()

    def daemon(kind, log, *arguments):
        where = ["--host", "127.0.0.1", "--webui-port", 0, *arguments]
        options = f"{QUICK_JVM} -Dspark.master.rest.enabled=false"
        return started(
            [BIN / "spark-class", f"org.apache.spark.deploy.{kind}", *where],
            folder / log,
            SPARK_HOME=str(BIN.parent),
            SPARK_DAEMON_JAVA_OPTS=options,
        )

    with ExitStack() as stack:
        stack.enter_context(daemon("master.Master", "master.log", "--port", port))
        wait_until(lambda: listening(port))
        master = f"spark://127.0.0.1:{port}"
        workers = [
            stack.enter_context(
                daemon("worker.Worker", f"{name}.log", "-c", 1, "-m", "2g", "-d", folder / name, master)
            )
            for name in ("one", "two")
        ]
        wait_until(lambda: (folder / "master.log").read_text().count("Registering worker") == 2)
        conf = local_settings() | {"spark.driver.memory": "2g", "spark.executor.defaultJavaOptions": QUICK_JVM}
        yield {"master": master, "conf": conf}, workers


def executors(workers):
    return [child for worker in workers for child in psutil.Process(worker.pid).children() if child.name() == "java"]


@pytest.mark.parametrize("lose_an_executor", [False, True])
def test_the_wheel_on_a_standalone_cluster(cluster, wheel_python, local, tmp_path, lose_an_executor):
    settings, workers = cluster
    path, log = write_group(tmp_path, {"spark": settings}), tmp_path / "run.log"
    with started(command("run", path, "--jobs", "eve,simulate", "--json-logs", python=wheel_python), log) as run:
        wait_until(lambda: has_done(log, "positions") or run.poll() is not None)
        assert len(executors(workers)) == 2, log.read_text()
        if lose_an_executor:
            executors(workers)[0].kill()
        assert run.wait(900) == 0, log.read_text()
    assert ("Lost executor" in next(tmp_path.glob("logs/*.log")).read_text()) == lose_an_executor
    assert_same_numbers(path, local)


@pytest.fixture(scope="module")
def connect(java, tmp_path_factory):
    """A Spark Connect server's port, and the folder of its catalog."""
    port, folder = free_port(), tmp_path_factory.mktemp("connect")
    conf = (
        DELTA
        | local_settings()
        | {
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.sql.warehouse.dir": folder / "catalog",
            "spark.connect.grpc.binding.port": port,
            "spark.driver.extraClassPath": os.pathsep.join(map(str, delta_jars(SparkSettings()))),
        }
    )
    server = [
        BIN / "spark-submit",
        "--master",
        "local[2]",
        *(part for item in conf.items() for part in ("--conf", "{}={}".format(*item))),
    ]
    server += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
    with started(server, folder / "server.log", SPARK_HOME=str(BIN.parent), PYSPARK_PYTHON=sys.executable):
        wait_until(lambda: listening(port))
        yield port, folder / "catalog"


def with_no_java(folder, *arguments):
    """The client then cannot have started a Spark of its own."""
    return finish(command(*arguments), folder / "run.log", JAVA_HOME=str(folder))


def test_spark_connect(connect, local, tmp_path):
    path = write_group(tmp_path, {"spark": {"remote": f"sc://127.0.0.1:{connect[0]}"}})
    with_no_java(tmp_path, "run", path, "--jobs", "eve,simulate")
    assert_same_numbers(path, local)


def test_compute_that_refuses_caches_and_checkpoints(connect, local, tmp_path):
    server_port, catalog = connect
    with serverless(server_port) as (port, refused):
        path = write_group(tmp_path, {"spark": {"remote": f"sc://127.0.0.1:{port}"}, "warehouse": {"schema": "risk"}})
        assert "scratch tables" in with_no_java(tmp_path, "run", path, "--jobs", "eve")
    assert refused == ["persist"]
    assert not list(catalog.rglob("irrbb_scratch_*"))
    assert_same_numbers(write_group(tmp_path, {"warehouse": str(catalog / "risk.db")}), local, ["eve", "outlier_tests"])
