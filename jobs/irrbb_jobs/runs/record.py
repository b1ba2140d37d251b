"""What a run says about itself, in table `runs` and in MLflow."""

import datetime as dt
import json
from collections.abc import Collection
from importlib.metadata import version
from typing import Any

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.choice import engine_name
from irrbb_jobs.jobs.catalogue import all_jobs
from irrbb_jobs.logs.redaction import redact
from irrbb_jobs.runs.archive import Fingerprints
from irrbb_jobs.runs.tracking import Tracker
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.history import ATTEMPT, Run, engines_of, pipeline_of


def attempt_id(runs: list[Run], run_id: str, restart: bool) -> str:
    """The id of a pipeline's latest attempt, or with `restart` that of a new one."""
    attempts = [run["run_id"] for run in runs if pipeline_of(run["run_id"]) == run_id]
    if not attempts:
        return run_id
    return f"{run_id}{ATTEMPT}{len(attempts) + 1}" if restart else attempts[-1]


def new_record(
    config: Config,
    scope: Scope,
    jobs: Collection[str],
    inputs: Fingerprints,
    versions: dict[str, int],
    started: dt.datetime,
) -> Run:
    return {
        "started_at": started,
        "jobs": ",".join(name for name in all_jobs() if name in jobs),
        "scope": scope.to_json(),
        "package_version": version("irrbb"),
        "config": json.dumps(config.resolved()),
        "inputs": redact(json.dumps(inputs)),
        "versions_read": json.dumps(versions),
        "versions_written": "{}",
        "engine": engine_name(config),
    }


def continued(earlier: Run, record: Run) -> Run:
    """The record of a pipeline's later task, which goes on with that of the earlier ones."""
    for name, compared in (("scope", json.loads), ("config", _settings), ("inputs", _contents)):
        if compared(earlier[name]) != compared(record[name]):
            raise InputError(
                f"run {earlier['run_id']} began with other {name}; its tasks must agree. To go on with these, run the"
                " pipeline again from its first task, with --restart on that task or with a new --run-id"
            )
    jobs = {*earlier["jobs"].split(","), *record["jobs"].split(",")}
    written, present = json.loads(earlier["versions_written"]), json.loads(record["versions_read"])
    if earlier["status"] in ("running", "failed"):
        # The task that broke off could not record the tables that it created, and its row is about to be replaced.
        written = {
            name: at for name, at in present.items() if name not in json.loads(earlier["versions_read"])
        } | written
    read = {name: at for name, at in present.items() if name not in written}
    return record | {
        **{name: earlier[name] for name in ("started_at", "mlflow_run_id")},
        "versions_written": json.dumps(written),
        "versions_read": json.dumps(json.loads(earlier["versions_read"]) | read),
        "jobs": ",".join(name for name in all_jobs() if name in jobs),
        "engine": ",".join(sorted({*engines_of(earlier).split(","), record["engine"]})),
    }


def track(config: Config, run_id: str, record: Run) -> Tracker:
    """Opens the run's MLflow run and describes the run there."""
    tracker = Tracker(config)
    if record.get("mlflow_run_id"):
        tracker.resume(record["mlflow_run_id"])
    else:
        tracker.start(run_id)
    settings = _settings(record["config"])
    params = {
        **pd.json_normalize({key: value for key, value in settings.items() if key != "inputs"}).to_dict("records")[0],
        "rulebooks": ",".join(rulebook["name"] for rulebook in settings["rulebooks"]),
        "scope": record["scope"],
        "package_version": record["package_version"],
        **{f"input.{name}": content for name, content in _contents(record["inputs"]).items()},
    }
    files = {f"{name}.json": json.loads(record[name]) for name in ("config", "inputs", "versions_read")}
    tracker.log(params=params, artifacts={name: json.dumps(value, indent=2).encode() for name, value in files.items()})
    return tracker


def _settings(config: str) -> dict[str, Any]:
    """All that can change a result. Each task may have its own engine, Spark settings and paths."""
    values = json.loads(config, object_hook=lambda part: {key: value for key, value in part.items() if key != "path"})
    return {key: value for key, value in values.items() if key not in ("engine", "spark", "mlflow", "archive")}


def _contents(inputs: str) -> dict[str, Any]:
    return {
        name: ",".join(entry["files"].values()) if "files" in entry else entry
        for name, entry in json.loads(inputs).items()
    }
