"""Opens a config's warehouse for reading, with as little start-up as its kind allows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.location import RUNS, Location
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse.history import Run, find_run, mixed_state, require_runs, versions_after
from irrbb_jobs.warehouse.store import Store, open_store

if TYPE_CHECKING:
    import pyarrow as pa
    from pyspark.sql import SparkSession


def open_results(path: Path, overrides: Sequence[str] = ()) -> tuple[Store, list[Run]]:
    """The warehouse and its runs, oldest first."""

    def spark() -> "SparkSession":
        from irrbb_jobs.config.model import load_config
        from irrbb_jobs.engine.spark.session import open_session

        config = load_config(path, overrides)
        return open_session(config.spark, config.folder / "logs" / "query.log")

    warehouse = read_config(path, overrides).get("warehouse", "warehouse")
    store = open_store(Location.parse(warehouse, path.absolute().parent), spark)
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
