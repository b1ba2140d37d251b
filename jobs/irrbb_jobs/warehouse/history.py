"""Reads the record of runs: the warehouse's format, its state after a run, and whether it is whole."""

import json
from typing import Any

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.store import Store

FORMAT_VERSION = 1
Run = dict[str, Any]


def read_runs(store: Store, version: int | None = None) -> list[Run]:
    """Oldest first. A newer format is refused."""
    if store.version(RUNS) is None:
        return []
    versions = None if version is None else {RUNS: version}
    runs = store.query(f"SELECT * FROM {RUNS} ORDER BY started_at, run_id", versions)
    if "format_version" not in runs.column_names:
        raise IrrbbError(f"{store.location} has a table `runs` that irrbb did not write; choose another warehouse")
    if (found := max(runs["format_version"].to_pylist(), default=FORMAT_VERSION)) > FORMAT_VERSION:
        raise IrrbbError(
            f"the warehouse {store.location} has format version {found}, and this irrbb knows only up to"
            f" {FORMAT_VERSION}. It was left untouched; upgrade irrbb."
        )
    return runs.to_pylist()


def require_runs(store: Store) -> list[Run]:
    if not (runs := read_runs(store)):
        raise InputError(f"the warehouse {store.location} is empty; fill it with `irrbb run`")
    return runs


def find_run(runs: list[Run], run_id: str) -> Run:
    """A finished run, by its id or a unique start of it."""
    found = [run for run in runs if run["run_id"] == run_id] or [
        run for run in runs if run["run_id"].startswith(run_id)
    ]
    if len(found) != 1:
        raise InputError(f"{len(found) or 'no'} runs match {run_id!r}; `irrbb runs` lists them")
    if found[0]["status"] != "success":
        raise InputError(f"run {found[0]['run_id']} did not finish, so it left no whole state")
    return found[0]


def versions_after(run: Run) -> dict[str, int]:
    """Every result table's version as the run left it."""
    return json.loads(run["versions_read"]) | json.loads(run["versions_written"])


def unhealed(runs: list[Run]) -> list[Run]:
    """Runs that began to write and did not finish, and whose scope no later runs have replaced."""
    broken_runs = [run for run in runs if run["status"] in ("running", "failed")]

    def is_healed(broken: Run) -> bool:
        scope = Scope.from_json(broken["scope"])
        claimed = broken["claimed_at"] or broken["started_at"]
        later = [run for run in runs if run["status"] == "success" and run["started_at"] > claimed]
        redone = {job for run in later if Scope.from_json(run["scope"]).covers(scope) for job in run["jobs"].split(",")}
        return set(broken["jobs"].split(",")) <= redone

    return [run for run in broken_runs if not is_healed(run)]


def mixed_state(runs: list[Run]) -> list[str]:
    """A warning for each run that may have replaced some tables and not others."""
    fates = {"failed": "failed", "running": "is still writing or was killed"}
    return [
        f"mixed state: run {run['run_id']} {fates[run['status']]},"
        " so some tables may hold its results and others older ones. To heal this, run its jobs again"
        + (" with no dates or banks given." if run["scope"] == "{}" else f" for at least {run['scope']}.")
        for run in unhealed(runs)
    ]
