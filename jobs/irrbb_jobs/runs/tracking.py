"""A run's MLflow run. The results never wait on MLflow's health: what it did not get is reported instead."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from loky import BrokenProcessPool

from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.choice import engine_name
from irrbb_jobs.engine.local import processes
from irrbb_jobs.logs.redaction import learn_secrets, redact
from irrbb_jobs.runs import mlflow_calls
from irrbb_jobs.runs.mlflow_calls import SQLITE

T = TypeVar("T")
_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
# MLflow's own retries would hold a run up for minutes when its server is down.
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
_PROCESS = "mlflow"


def start_loading(config: Config) -> None:
    """MLflow takes seconds to load and to make its database. Begun now, that overlaps with the run's own work."""
    os.environ.update(_QUIET | {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()})
    if _has_own_process(config):
        processes.pool(_PROCESS, 1).submit(mlflow_calls.load)


def _has_own_process(config: Config) -> bool:
    """A thread would share the interpreter's lock with pandas. Beside Spark it need not, and it has the platform's
    credentials; and a notebook that has loaded MLflow may have set it up."""
    return "mlflow" not in sys.modules and engine_name(config) == "local"


class Tracker:
    """Calls are queued, so that the run never waits for one before its end."""

    def __init__(self, config: Config) -> None:
        start_loading(config)
        uri = config.mlflow.tracking_uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}mlflow.db"
        learn_secrets(uri)
        self._uri = f"{SQLITE}{config.folder / uri.removeprefix(SQLITE)}" if uri.startswith(SQLITE) else uri
        self._process = processes.pool(_PROCESS, 1) if _has_own_process(config) else None
        self._experiment_id: str | None = None
        self.mlflow_run_id: str | None = None
        self._missed: list[str] = []
        self._cause = ""
        self._queue = ThreadPoolExecutor(1)
        self._queue.submit(self._open, config.mlflow.experiment)

    def start(self, run_id: str) -> None:
        def start() -> None:
            self.mlflow_run_id = self._call("the run", mlflow_calls.create_run, self._experiment_id, run_id)

        self._queue.submit(start)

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
            self._later("parameters", mlflow_calls.log_batch, _texts(params), {}, {})
        if tags or metrics:
            self._later("metrics and tags", mlflow_calls.log_batch, {}, _texts(tags or {}), _named(metrics or {}))
        if artifacts:
            self._later("artifacts", mlflow_calls.log_artifacts, _named(artifacts))

    def end(self, succeeded: bool) -> None:
        self._later("the status", mlflow_calls.end_run, "FINISHED" if succeeded else "FAILED")

    def wait(self) -> str | None:
        """Waits for the queue, and says what was not logged."""
        self._queue.submit(lambda: None).result()
        missed = ", ".join(dict.fromkeys(self._missed))
        return f"not logged to MLflow: {missed}. Cause: {self._cause}" if missed else None

    def _open(self, experiment: str) -> None:
        with suppress(Exception):  # each later call is then reported as missed, with this cause
            self._experiment_id = self._send(mlflow_calls.open_experiment, experiment)

    def _later(self, what: str, call: Callable[..., Any], *arguments: object) -> None:
        self._queue.submit(lambda: self._call(what, call, self.mlflow_run_id, *arguments))

    def _call(self, what: str, call: Callable[..., Any], subject: str | None, *arguments: object) -> Any:
        """`subject` is the id of the experiment or run that the call is about."""
        with suppress(Exception):
            if self._experiment_id and subject:
                return self._send(call, subject, *arguments)
        self._missed.append(what)
        return None

    def _send(self, call: Callable[..., Any], *arguments: object) -> Any:
        try:
            if self._process:
                return self._process.submit(call, self._uri, *arguments).result()
            return call(self._uri, *arguments)
        except Exception as error:
            self._cause = self._cause or redact(f"{type(error).__name__}: {error}").splitlines()[0][:300]
            if isinstance(error, BrokenProcessPool):
                processes.stop(_PROCESS)
            raise


def _named(values: Mapping[str, T]) -> dict[str, T]:
    return {_key(name): value for name, value in values.items()}


def _texts(values: Mapping[str, object]) -> dict[str, str]:
    return {name: _text(value) for name, value in _named(values).items()}


def _key(name: str) -> str:
    """Bank ids may hold anything, and MLflow's names may not; a hash keeps changed names apart."""
    safe = re.sub(r"[^\w./ -]|\.{2,}|(?<=/)[/.]|^[/.]", "_", name)[-200:]
    stem, dot, suffix = safe.rpartition(".")
    return name if safe == name else f"{stem}_{hashlib.sha256(name.encode()).hexdigest()[:6]}{dot}{suffix}"


def _text(value: object) -> str:
    return redact(value if isinstance(value, str) else json.dumps(value))[:5000]
