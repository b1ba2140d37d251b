"""Opens a config's warehouse for reading, with as little start-up as its kind allows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.location import RUNS, Location
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse.history import Run, find_run, mixed_state, require_runs, versions_after
from irrbb_jobs.warehouse.opening import open_store
from irrbb_jobs.warehouse.store import Store

if TYPE_CHECKING:
    import pyarrow as pa

    from irrbb_jobs.engine.interface import Engine


def open_results(path: Path, overrides: Sequence[str] = ()) -> tuple[Store, list[Run]]:
    """The warehouse and its runs, oldest first."""

    def engine() -> "Engine":
        from irrbb_jobs.engine.choice import open_engine
        from irrbb_jobs.jobs.catalogue import load_config

        config = load_config(path, overrides)
        return open_engine(config, config.log_file("query"))

    warehouse = read_config(path, overrides).get("warehouse", "warehouse")
    store = open_store(Location.parse(warehouse, path.absolute().parent), engine)
    return store, require_runs(store)


def query(path: Path | str, sql: str, run_id: str | None = None, overrides: Sequence[str] = ()) -> "pa.Table":
    """SQL over the warehouse of the config at `path`: as it is now, or as a run left it."""
    store, runs = open_results(Path(path), overrides)
    versions = None
    if run_id:
        run = find_run(runs, run_id)
        versions = versions_after(run) | {
            RUNS: store.version_written_by(RUNS, run["run_id"]) or store.version(RUNS) or 0
        }
        runs = [other for other in runs if other["started_at"] <= run["started_at"]]
    for warning in mixed_state(runs):
        log.warning("%s", warning)
    return store.query(sql, versions)


def list_runs(path: Path, overrides: Sequence[str] = ()) -> "pa.Table":
    """What `irrbb runs` shows, newest first."""
    import pyarrow as pa

    _, runs = open_results(path, overrides)
    for warning in mixed_state(runs):
        log.warning("%s", warning)
    columns = ("run_id", "status", "started_at", "finished_at", "scope", "mlflow_run_id", "jobs", "message")
    # The first release knew Spark alone.
    rows = [{name: run[name] for name in columns} | {"engine": run.get("engine") or "spark"} for run in runs]
    return pa.Table.from_pylist(rows[::-1])
