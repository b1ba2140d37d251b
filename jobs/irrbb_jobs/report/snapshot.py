"""Reads one fixed state of a warehouse, and remembers which runs wrote what was read."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from irrbb_jobs.warehouse.store import Store


def named(column: str, names: Iterable[str]) -> str:
    """DuckDB and Spark escape strings differently but hash them alike, so no name ever enters the SQL."""
    listed = ", ".join(f"'{hashlib.md5(name.encode(), usedforsecurity=False).hexdigest()}'" for name in names)
    return f"md5({column}) IN ({listed})" if listed else "false"


class Snapshot:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.versions = store.versions()
        self.tables_read: set[str] = set()
        self._writers: dict[dt.date | None, set[tuple[str | None, str]]] = defaultdict(set)

    def query(self, table: str, sql: str) -> pd.DataFrame:
        """A frame with no rows and no columns if `table` does not exist."""
        if table not in self.versions:
            return pd.DataFrame()
        rows = self._store.query(sql, self.versions).to_pandas()
        if len(rows):
            self.tables_read.add(table)
        return rows

    def rows(self, table: str, *conditions: str, columns: str = "*") -> pd.DataFrame:
        rows = self.query(table, f"SELECT {columns} FROM {table} WHERE {' AND '.join(conditions) or 'true'}")
        if "run_id" in rows:
            absent = [None] * len(rows)
            cells = zip(rows.get("as_of", absent), rows.get("bank_id", absent), rows["run_id"], strict=True)
            for date, bank, run_id in set(cells):
                self._writers[date].add((bank, run_id))
        return rows

    def dates(self, table: str) -> list[dt.date]:
        return sorted(self.query(table, f"SELECT DISTINCT as_of FROM {table}").get("as_of", ()))

    def writers(self, date: dt.date | None) -> set[str]:
        """The runs that wrote the rows read so far for a date; None is for the tables that have no date."""
        return {run_id for _, run_id in self._writers.get(date, ())}

    def writers_by_bank(self, date: dt.date | None) -> dict[str, set[str]]:
        found = defaultdict(set)
        for bank, run_id in self._writers.get(date, ()):
            if bank is not None:
                found[bank].add(run_id)
        return found

    def all_writers(self) -> set[str]:
        return {run_id for cells in self._writers.values() for _, run_id in cells}
