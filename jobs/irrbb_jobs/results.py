"""The Python entries: `measure` computes in memory, and `query` reads a warehouse. Each loads only what it needs."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irrbb_core.errors import InputError
from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.location import Location
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse import staleness
from irrbb_jobs.warehouse.history import Run, engines_of, find_run, read_runs, require_runs
from irrbb_jobs.warehouse.opening import open_store
from irrbb_jobs.warehouse.state import State, finished_state, latest_state, state_after
from irrbb_jobs.warehouse.store import Store, mentioned

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


def measure(
    config: str | PathLike | Mapping[str, Any], jobs: str | Sequence[str] | None = None, **inputs: Any
) -> dict[str, "pd.DataFrame"]:
    """The tables that `irrbb run` would store, by name. It writes nothing, and needs no warehouse, MLflow or Java.

    `config` is a config file's path, or the same keys as a mapping. `jobs` names the jobs to run, with those that they
    need; by default all that have their inputs. Each of `inputs`, such as `ladder=frame` or `curves={"EUR": frame}`,
    stands in for the config's input of that name. Bad settings or rows raise `irrbb_core.errors.InputError`.
    """
    from irrbb_jobs.config.given import given_values
    from irrbb_jobs.jobs.catalogue import make_config
    from irrbb_jobs.runs.measuring import measured

    values, folder = given_values(config, inputs)
    if values.get("engine") == "local":  # which is used anyway, and here need not reach the warehouse
        values["engine"] = "auto"
    try:
        checked = make_config(values, folder)
    except InputError as error:
        raise InputError(str(error) if isinstance(config, Mapping) else f"{config}: {error}") from None
    if not isinstance(jobs, Iterable | None):
        raise InputError(f"jobs: give a job's name or a list of them, not {type(jobs).__name__}")
    names = jobs.replace(",", " ").split() if isinstance(jobs, str) else [str(name) for name in jobs or ()]
    return measured(checked, names)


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
