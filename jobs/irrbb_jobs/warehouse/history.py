"""Reads the record of runs: the warehouse's format, and which runs finished, broke off or are writing."""

import datetime as dt
import json
import os
import socket
from typing import Any

import psutil

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.logs.progress import log
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.store import Store

FORMAT_VERSION = 2
LEASE = dt.timedelta(hours=6)
ATTEMPT = "~"
"""Stands between a pipeline's id and the number of a later attempt. Users' own ids cannot hold it."""
Run = dict[str, Any]


def read_runs(store: Store, version: int | None = None) -> list[Run]:
    """Oldest first. A newer format is refused."""
    if version is None and (version := store.version(RUNS)) is None:
        return []
    if not {"format_version", "versions_written"} <= set(store.columns(RUNS, version)):
        raise InputError(
            f"{store.location} has a table `runs` that irrbb did not create. It was left untouched; choose another"
            " warehouse"
        )
    runs = store.query(f"SELECT * FROM {RUNS} ORDER BY started_at, run_id", {RUNS: version})
    if (found := max(runs["format_version"].to_pylist(), default=FORMAT_VERSION)) > FORMAT_VERSION:
        raise IrrbbError(
            f"the warehouse {store.location} has format version {found}, and this irrbb knows only up to"
            f" {FORMAT_VERSION}. It was left untouched; upgrade irrbb."
        )
    return runs.to_pylist()


def require_runs(store: Store, runs: list[Run]) -> list[Run]:
    if not runs:
        raise InputError(f"the warehouse {store.location} is empty; fill it with `irrbb run`")
    return runs


def find_run(runs: list[Run], run_id: str) -> Run:
    """A finished run, by its id or a unique start of it."""
    found = [run for run in runs if run["run_id"] == run_id] or [
        run for run in runs if run["run_id"].startswith(run_id)
    ]
    if len(found) != 1:
        raise InputError(f"{len(found) or 'no'} runs match {run_id!r}; `irrbb runs` lists them")
    attempts = [run for run in runs if pipeline_of(run["run_id"]) == pipeline_of(found[0]["run_id"])]
    if attempts[-1] is not found[0]:
        log.warning("run %s was started again; its latest attempt is %s", found[0]["run_id"], attempts[-1]["run_id"])
    if found[0]["status"] != "success":
        raise InputError(f"run {found[0]['run_id']} did not finish, so it left no whole state")
    return found[0]


def pipeline_of(run_id: str) -> str:
    return run_id.partition(ATTEMPT)[0]


def engines_of(run: Run) -> str:
    """Format 1 did not record it, and knew Spark alone."""
    return run.get("engine") or "spark"


def versions_after(run: Run) -> dict[str, int]:
    """Every result table's version as the run left it."""
    return json.loads(run["versions_read"]) | json.loads(run["versions_written"])


def claimed(run: Run) -> dt.datetime:
    return run["claimed_at"] or run["started_at"]


def overlap(one: Run, other: Run) -> bool:
    return Scope.from_json(one["scope"]).overlaps(Scope.from_json(other["scope"]))


def unhealed(runs: list[Run]) -> list[Run]:
    """Runs that began to write and did not finish, and whose scope no later runs have replaced."""

    def is_healed(broken: Run) -> bool:
        scope, ended = Scope.from_json(broken["scope"]), broken.get("finished_at") or claimed(broken)
        later = [run for run in runs if run["status"] == "success" and run["started_at"] > ended]
        redone = {job for run in later if Scope.from_json(run["scope"]).covers(scope) for job in run["jobs"].split(",")}
        return set(broken["jobs"].split(",")) <= redone

    return [run for run in runs if run["status"] in ("running", "failed") and not is_healed(run)]


def this_process() -> str:
    return f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"


def is_on_this_host(run: Run) -> bool:
    return bool(run["process"].split()[0] == socket.gethostname())


def is_alive(run: Run) -> bool:
    """A process on another host cannot be seen, so it counts as alive for six hours."""
    if run["status"] != "running":
        return False
    if not is_on_this_host(run):
        return dt.datetime.now(dt.UTC) - claimed(run) < LEASE
    _, pid, started = run["process"].split()
    try:
        process = psutil.Process(int(pid))
        return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - int(started)) < 3
    except psutil.NoSuchProcess:
        return False


def writing(runs: list[Run]) -> list[Run]:
    """The runs that hold a claim. One that a later run has taken over holds it no more."""

    def was_taken_over(run: Run) -> bool:
        return any(
            other["status"] == "success" and claimed(other) > claimed(run) and overlap(run, other) for other in runs
        )

    return [run for run in runs if is_alive(run) and not was_taken_over(run)]
