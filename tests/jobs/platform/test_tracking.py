"""A real MLflow server, up and down, and credentials on the way."""

import sys

import pytest

from tests.jobs.cases import write_group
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

pytestmark = pytest.mark.slow
SECRETS = ("uri-pass-3141", "spark-key-2718")


def test_a_server_gets_the_run_but_no_credential_and_its_outage_loses_no_result(java, local, tmp_path):
    port = free_port()
    config = {
        "mlflow": {"tracking_uri": f"http://risk:{SECRETS[0]}@127.0.0.1:{port}"},
        # The JVM then prints its command line, settings and all.
        "spark": {"conf": {"spark.bank.account.key": SECRETS[1], "spark.driver.extraJavaOptions": "-XshowSettings"}},
    }
    path = write_group(tmp_path / "bank", config)
    server = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", port, "--workers", 1]
    server += ["--backend-store-uri", "sqlite:///server.db"]
    with started(server, tmp_path / "server.log", MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false"):
        wait_until(lambda: listening(port))
        finish(command("run", path, "--jobs", "eve", "--run-id", "up"), tmp_path / "up.log")
        from mlflow import MlflowClient

        client, run = MlflowClient(f"http://127.0.0.1:{port}"), sql(path, "SELECT * FROM runs").iloc[0]
        assert client.get_run(run.mlflow_run_id).data.metrics["eve.eu_2024.banks"] == 5
        assert "config.json" in {file.path for file in client.list_artifacts(run.mlflow_run_id)}

    down = irrbb("run", path, "--jobs", "simulate", "--run-id", "down")
    assert "not logged to MLflow: the run, parameters, artifacts, metrics and tags, the status" in down.stderr
    runs = sql(path, "SELECT * FROM runs ORDER BY started_at")
    assert (runs["status"][1], runs["mlflow_run_id"][1]) == ("success", None)
    assert "not logged to MLflow" in runs["message"][1]
    assert_same_numbers(path, local, ["eve", "risk"])

    assert "spark.bank.account.key" in (path.parent / "logs" / "up.log").read_text()
    written = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file() and file != path]
    everything = b"".join([*written, down.output.encode(), runs.to_csv().encode()])
    assert [secret for secret in SECRETS if secret.encode() in everything] == []
