"""Reads one fixed state of a warehouse, and remembers which runs wrote what was read."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.tables.sql import on_dates
from irrbb_jobs.warehouse.ownership import strangers
from irrbb_jobs.warehouse.staleness import stale_warnings
from irrbb_jobs.warehouse.state import finished_state, latest_state
from irrbb_jobs.warehouse.store import Store


def named(column: str, names: Iterable[str]) -> str:
    """DuckDB and Spark escape strings differently but hash them alike, so no name ever enters the SQL."""
    listed = ", ".join(f"'{hashlib.md5(name.encode(), usedforsecurity=False).hexdigest()}'" for name in names)
    return f"md5({column}) IN ({listed})" if listed else "false"


class Snapshot:
    def __init__(self, store: Store) -> None:
        state = finished_state(latest_state(store, stored_tables()))
        foreign = strangers(state, state.versions)
        self.versions = {name: version for name, version in state.versions.items() if name not in foreign}
        self._state = replace(state, versions=self.versions)
        self.tables_read: set[str] = set()
        self._writers: dict[dt.date | None, set[str]] = defaultdict(set)

    def query(self, table: str, sql: str) -> pd.DataFrame:
        """A frame with no rows and no columns if `table` does not exist."""
        if table not in self.versions:
            return pd.DataFrame()
        rows = self._state.query(sql).to_pandas()
        if len(rows):
            self.tables_read.add(table)
        return rows

    def rows(self, table: str, *conditions: str, columns: str = "*") -> pd.DataFrame:
        rows = self.query(table, f"SELECT {columns} FROM {table} WHERE {' AND '.join(conditions) or 'true'}")
        if "run_id" in rows:
            for date, run_id in set(zip(rows.get("as_of", [None] * len(rows)), rows["run_id"], strict=True)):
                self._writers[date].add(run_id)
        return rows

    def doubts(self, dates: Iterable[dt.date]) -> list[str]:
        """Why the figures of these dates may not belong together."""
        return [*self._state.doubts, *stale_warnings(self._state, f"as_of IS NULL OR {on_dates(dates)}")]

    def dates(self, table: str) -> list[dt.date]:
        return sorted(self.query(table, f"SELECT DISTINCT as_of FROM {table}").get("as_of", ()))

    def writers(self, date: dt.date | None) -> set[str]:
        """The runs that wrote the rows read so far for a date; None is for the tables that have no date."""
        return set(self._writers.get(date, ()))

    def all_writers(self) -> set[str]:
        return {run_id for run_ids in self._writers.values() for run_id in run_ids}
