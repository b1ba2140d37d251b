"""Tells irrbb's own tables from others that have the same names."""

import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.tables.schema import RUN_ID
from irrbb_jobs.warehouse.history import Run
from irrbb_jobs.warehouse.state import State


def strangers(state: State, names: Iterable[str] | None = None) -> list[str]:
    """Those of irrbb's table names, or of `names`, under which there is something that irrbb did not create."""
    recorded = {RUNS, *(name for run in state.runs for name in _written_by(run))}

    def is_stranger(name: str) -> bool:
        if name not in state.versions:
            return state.store.holds_something_else(name)
        return name not in recorded or not _has_our_columns(name, state.store.columns(name, state.versions[name]))

    names = list(stored_tables() if names is None else names)
    with ThreadPoolExecutor(4) as pool:
        return [name for name, found in zip(names, pool.map(is_stranger, names), strict=True) if found]


def refuse_strangers(state: State, names: Iterable[str] | None = None) -> None:
    if found := strangers(state, names):
        raise InputError(
            f"the warehouse {state.store.location} has tables that irrbb did not create, under names that it needs:"
            f" {', '.join(found)}. Nothing was written. Give irrbb a schema or folder of its own, or rename them"
        )


def _written_by(run: Run) -> set[str]:
    """A run that did not finish could not say what it wrote. It may have created whatever was not there before it."""
    written = set(json.loads(run["versions_written"]))
    if run["status"] in ("running", "failed"):
        written |= set(stored_tables()) - set(json.loads(run["versions_read"]))
    return written


def _has_our_columns(name: str, columns: list[str]) -> bool:
    """irrbb ends a new table with `run_id`. A column that anyone adds later comes after it, so those do not count.

    A table that the first release took from someone else has its owner's columns first.
    """
    declared = {column.name for column in stored_tables()[name].stored_columns}
    return RUN_ID.name in columns and set(columns[: columns.index(RUN_ID.name)]) <= declared
