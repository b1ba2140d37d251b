"""The calls to MLflow. They may run in a process of their own, so this imports little and holds no run's state."""

import logging
import tempfile
import time
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from irrbb_jobs.warehouse.locks import file_lock

SQLITE = "sqlite:///"


def load() -> None:
    import mlflow.store.tracking.sqlalchemy_store  # noqa: F401

    logging.getLogger("alembic").setLevel(logging.ERROR)


def open_experiment(uri: str, name: str) -> str:
    load()
    database = Path(uri.removeprefix(SQLITE)) if uri.startswith(SQLITE) else None
    # Two first runs at once would both create the database's tables.
    with file_lock(database and database.with_name(f".{database.name}.lock")):
        if experiment := _client(uri).get_experiment_by_name(name):
            return str(experiment.experiment_id)
        return str(_client(uri).create_experiment(name, database and (database.parent / "mlartifacts").as_uri()))


def create_run(uri: str, experiment_id: str, run_id: str) -> str:
    return str(_client(uri).create_run(experiment_id, tags={"irrbb.run_id": run_id}, run_name=run_id).info.run_id)


def log_batch(
    uri: str, mlflow_run_id: str, params: Mapping[str, str], tags: Mapping[str, str], metrics: Mapping[str, float]
) -> None:
    from mlflow.entities import Metric, Param, RunTag

    now = int(time.time() * 1000)
    _client(uri).log_batch(
        mlflow_run_id,
        metrics=[Metric(name, value, now, 0) for name, value in metrics.items()],
        params=[Param(*item) for item in params.items()],
        tags=[RunTag(*item) for item in tags.items()],
    )


def log_artifacts(uri: str, mlflow_run_id: str, artifacts: Mapping[str, bytes]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in artifacts.items():
            path = Path(scratch, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        _client(uri).log_artifacts(mlflow_run_id, scratch)


def end_run(uri: str, mlflow_run_id: str, status: str) -> None:
    _client(uri).set_terminated(mlflow_run_id, status)


@lru_cache(maxsize=1)
def _client(uri: str) -> Any:
    from mlflow import MlflowClient

    return MlflowClient(uri)
