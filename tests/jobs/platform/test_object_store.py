"""An S3 warehouse with no JVM, on an S3-compatible server on loopback."""

import signal
import sys
from uuid import uuid4

import boto3
import psutil
import pytest

from tests.jobs.cases import EARLY, LATE, write_group
from tests.jobs.harness import irrbb, sql
from tests.jobs.platform.processes import (
    assert_same_numbers,
    command,
    finish,
    free_port,
    listening,
    started,
    wait_until,
)
from tests.jobs.platform.test_crashes import RESULTS, interrupted, writers

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    """Static keys, an explicit endpoint and region, and no look-up of a machine's own credentials."""
    port, folder = free_port(), tmp_path_factory.mktemp("s3")
    with started([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], folder / "server.log"):
        wait_until(lambda: listening(port))
        yield {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ALLOW_HTTP": "true",
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": "testing-secret",
            "AWS_EC2_METADATA_DISABLED": "true",
        }


@pytest.fixture
def client(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    return boto3.client("s3", endpoint_url=settings["AWS_ENDPOINT_URL"], region_name=settings["AWS_REGION"])


@pytest.fixture
def bucket(client):
    client.create_bucket(Bucket=(name := uuid4().hex))
    return name


@pytest.fixture
def path(bucket, tmp_path):
    return write_group(tmp_path, {"warehouse": f"s3://{bucket}/risk", "engine": "local"})


def test_every_command_works_with_no_java(path, local, tmp_path):
    def with_no_java(*arguments):
        return finish(command(*arguments), tmp_path / "command.log", JAVA_HOME=str(tmp_path))

    with_no_java("run", path, "--jobs", "eve,simulate", "--run-id", "first")
    with_no_java("run", path, "--jobs", "eve", "--bank", "SOLO")
    assert "Nothing has changed" in with_no_java("run", path, "--jobs", "eve", "--changed")
    assert "is reproduced" in with_no_java("reproduce", path, "first")
    assert "eve: " in with_no_java("maintain", path)
    assert "parallel_up" in with_no_java("sql", path, "SELECT * FROM outlier_tests", "--set", "engine=auto")
    assert "report.html" in with_no_java("report", path, "--set", "engine=auto")
    assert_same_numbers(path, local)


def test_rival_runs_that_share_no_lock(path, bucket, local, tmp_path):
    """Each has a folder of its own, as on another machine. They claim at once, and then write to the same tables."""
    for round_ in ("create", "replace"):
        scopes = {f"{round_}{at}": ["--as-of", date] for at, date in enumerate([EARLY, LATE, LATE])}
        configs = {name: write_group(tmp_path / name, {"warehouse": f"s3://{bucket}/risk"}) for name in scopes}
        rivals = [interrupted(configs[name], "local", "pause", 1, 0, name, *scopes[name]) for name in scopes]
        with rivals[0] as first, rivals[1] as second, rivals[2] as third:
            processes = [first, second, third]
            for process in processes:
                wait_until(lambda pid=process.pid: psutil.Process(pid).status() == psutil.STATUS_STOPPED)
            for process in processes:
                process.send_signal(signal.SIGCONT)
            codes = [process.wait(600) for process in processes]
        assert codes in ([0, 0, 1], [0, 1, 0], [0, 0, 0]), [log.read_text() for log in tmp_path.glob("*/*.log")]
        statuses = dict(sql(path, "SELECT run_id, status FROM runs").to_numpy())
        assert [statuses[name] for name in scopes] == [["success", "refused"][code] for code in codes]
        assert len(writers(path)) == 2
        assert_same_numbers(path, local, RESULTS)


def test_a_killed_run_is_hidden_and_healed(path, local):
    irrbb("run", path, "--jobs", "eve", "--run-id", "old")
    with interrupted(path, "local", "kill", 7, 0.02, "killed") as run:
        run.wait(600)
    assert writers(path) == {"old"}
    assert "mixed state" in irrbb("sql", path, "SELECT 1").stderr
    irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "new")
    assert writers(path) == {"new"}
    assert_same_numbers(path, local, RESULTS)


def test_other_peoples_files_and_unsafe_settings_are_refused(path, client, bucket, monkeypatch):
    client.put_object(Bucket=bucket, Key="risk/banks/list.csv", Body=b"theirs")
    assert "needs: banks." in irrbb("run", path, exit_code=2).stderr
    monkeypatch.setenv("AWS_S3_ALLOW_UNSAFE_RENAME", "true")
    assert "conditional writes" in irrbb("run", path, exit_code=2).stderr
    assert client.list_objects_v2(Bucket=bucket)["KeyCount"] == 1


def test_spark_is_refused_with_the_remedy(spark, path):
    """This Spark has no S3 connector, so it can reach nothing."""
    refusal = irrbb("run", path, exit_code=2, engine="spark").stderr
    assert "safe for one Spark driver only" in refusal
    assert "`engine: local`" in refusal
    assert "no connector" in irrbb("sql", path, "SELECT 1", exit_code=2, engine="spark").stderr
