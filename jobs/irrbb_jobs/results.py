"""Opens a config's warehouse for reading, with as little start-up as its kind allows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.location import Location
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse import staleness
from irrbb_jobs.warehouse.history import Run, engines_of, find_run, read_runs, require_runs
from irrbb_jobs.warehouse.opening import open_store
from irrbb_jobs.warehouse.state import State, finished_state, latest_state, state_after
from irrbb_jobs.warehouse.store import Store, mentioned

if TYPE_CHECKING:
    import pyarrow as pa


def query(path: Path | str, sql: str, run_id: str | None = None, overrides: Sequence[str] = ()) -> "pa.Table":
    """SQL over the warehouse of the config at `path`: its last finished state, or as a run left it."""
    if run_id:
        store, runs = open_results(Path(path), overrides)
        state = state_after(store, runs, find_run(runs, run_id))
    else:
        store = _open_store(Path(path), overrides)
        state = _finished_state(store, mentioned(sql, store.possible_names()))
    _warn(state)
    return state.query(sql)


def list_runs(path: Path, overrides: Sequence[str] = ()) -> "pa.Table":
    """What `irrbb runs` shows, newest first."""
    import pyarrow as pa

    state = _finished_state(_open_store(path, overrides), [])
    _warn(state)
    columns = ("run_id", "status", "started_at", "finished_at", "scope", "mlflow_run_id", "jobs", "message")
    rows = [{name: run[name] for name in columns} | {"engine": engines_of(run)} for run in state.runs]
    return pa.Table.from_pylist(rows[::-1])


def open_results(path: Path, overrides: Sequence[str] = ()) -> tuple[Store, list[Run]]:
    """The warehouse and its runs, oldest first."""
    store = _open_store(path, overrides)
    return store, require_runs(store, read_runs(store))


def _finished_state(store: Store, names: Sequence[str]) -> State:
    latest = latest_state(store, {*names, *staleness.TABLES})
    require_runs(store, latest.runs)
    return finished_state(latest)


def _warn(state: State) -> None:
    for warning in [*state.doubts, *staleness.stale_warnings(state)]:
        log.warning("%s", warning)


def _open_store(path: Path, overrides: Sequence[str]) -> Store:
    warehouse = read_config(path, overrides).get("warehouse", "warehouse")
    location = Location.parse(warehouse, path.absolute().parent)
    if location.folder:
        return open_store(location)
    from irrbb_jobs.engine.choice import open_engine, reads_with_spark
    from irrbb_jobs.jobs.catalogue import load_config

    config = load_config(path, overrides)
    return open_store(location, open_engine(config, config.log_file("query")) if reads_with_spark(config) else None)
