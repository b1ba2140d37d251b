"""A run's MLflow run. The results never wait on MLflow's health: what it did not get is reported instead."""

import hashlib
import json
import logging
import os
import re
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from irrbb_jobs.config.model import Config
from irrbb_jobs.logs.redaction import learn_secrets, redact
from irrbb_jobs.warehouse.writer import file_lock

_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
# MLflow's own retries would hold a run up for minutes when its server is down.
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


class Tracker:
    """Calls are queued on one thread, so that opening the store overlaps with Spark's start."""

    def __init__(self, config: Config) -> None:
        os.environ.update(_QUIET | {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()})
        self._config = config
        self._given_uri = config.mlflow.tracking_uri or os.environ.get("MLFLOW_TRACKING_URI")
        learn_secrets(self._given_uri)
        self._client: Any = None
        self._experiment_id = ""
        self.mlflow_run_id: str | None = None
        self._missed: list[str] = []
        self._cause = ""
        self._queue = ThreadPoolExecutor(1)
        self._queue.submit(self._connect)

    def start(self, run_id: str) -> None:
        def start() -> None:
            run = self._client.create_run(self._experiment_id, tags={"irrbb.run_id": run_id}, run_name=run_id)
            self.mlflow_run_id = run.info.run_id

        self._later("the run", start, needs_run=False)

    def resume(self, mlflow_run_id: str) -> None:
        self.mlflow_run_id = mlflow_run_id

    def log(
        self,
        params: Mapping[str, object] | None = None,
        tags: Mapping[str, object] | None = None,
        metrics: Mapping[str, float] | None = None,
        artifacts: Mapping[str, bytes] | None = None,
    ) -> None:
        if params:
            self._later("parameters", lambda: self._log_batch(params, {}, {}))
        if tags or metrics:
            self._later("metrics and tags", lambda: self._log_batch({}, tags or {}, metrics or {}))
        if artifacts:
            self._later("artifacts", lambda: self._log_artifacts(artifacts))

    def end(self, succeeded: bool) -> None:
        status = "FINISHED" if succeeded else "FAILED"
        self._later("the status", lambda: self._client.set_terminated(self.mlflow_run_id, status))

    def wait(self) -> str | None:
        """Waits for the queue, and says what was not logged."""
        self._queue.submit(lambda: None).result()
        missed = ", ".join(dict.fromkeys(self._missed))
        return f"not logged to MLflow: {missed}. Cause: {self._cause}" if missed else None

    def _later(self, what: str, action: Callable[[], object], needs_run: bool = True) -> None:
        def attempt() -> None:
            if not self._experiment_id or (needs_run and not self.mlflow_run_id) or not self._try(action):
                self._missed.append(what)

        self._queue.submit(attempt)

    def _try(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except Exception as error:
            self._cause = self._cause or redact(f"{type(error).__name__}: {error}").splitlines()[0][:300]
            return False
        return True

    def _connect(self) -> None:
        self._try(self._open_experiment)

    def _open_experiment(self) -> None:
        from mlflow import MlflowClient

        logging.getLogger("alembic").setLevel(logging.ERROR)
        folder, name = self._config.folder, self._config.mlflow.experiment
        uri = self._given_uri or "sqlite:///mlflow.db"
        database = folder / uri.removeprefix("sqlite:///") if uri.startswith("sqlite:///") else None
        # Two first runs at once would both create the database's tables.
        with file_lock(database.with_name(f".{database.name}.lock")) if database else nullcontext():
            self._client = MlflowClient(f"sqlite:///{database}" if database else uri)
            experiment = self._client.get_experiment_by_name(name)
            artifacts = (database.parent / "mlartifacts").as_uri() if database else None
            self._experiment_id = (
                experiment.experiment_id if experiment else self._client.create_experiment(name, artifacts)
            )

    def _log_batch(
        self, params: Mapping[str, object], tags: Mapping[str, object], metrics: Mapping[str, float]
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now = int(time.time() * 1000)
        self._client.log_batch(
            self.mlflow_run_id,
            metrics=[Metric(_key(name), value, now, 0) for name, value in metrics.items()],
            params=[Param(_key(name), _text(value)) for name, value in params.items()],
            tags=[RunTag(_key(name), _text(value)) for name, value in tags.items()],
        )

    def _log_artifacts(self, artifacts: Mapping[str, bytes]) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in artifacts.items():
                path = Path(scratch, _key(name))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            self._client.log_artifacts(self.mlflow_run_id, scratch)


def _key(name: str) -> str:
    """Bank ids may hold anything, and MLflow's names may not; a hash keeps changed names apart."""
    safe = re.sub(r"[^\w./ -]|\.{2,}|(?<=/)[/.]|^[/.]", "_", name)[-200:]
    stem, dot, suffix = safe.rpartition(".")
    return name if safe == name else f"{stem}_{hashlib.sha256(name.encode()).hexdigest()[:6]}{dot}{suffix}"


def _text(value: object) -> str:
    return redact(value if isinstance(value, str) else json.dumps(value))[:5000]
