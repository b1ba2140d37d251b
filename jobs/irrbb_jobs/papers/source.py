"""The rows that exhibits are made from: one fixed state of a warehouse, and the reader's choice of subject."""

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from irrbb_core.errors import IrrbbError
from irrbb_jobs.logs.progress import log
from irrbb_jobs.report.snapshot import Snapshot, named
from irrbb_jobs.results import open_results


class NotStored(IrrbbError):
    """The warehouse lacks what an exhibit needs. The message completes "Table 2 is not made: "."""


class Source:
    """`where` arguments are columns with the value, or a list of the values, that a row must have."""

    def __init__(self, config: Path, chosen: Mapping[str, Any]) -> None:
        store, self._runs = open_results(config)
        self._location, self._snapshot = store.location, Snapshot(store)
        self.chosen = {column: value for column, value in chosen.items() if value is not None}
        self._read: dict[str, pd.DataFrame] = {}
        for doubt in self._snapshot.doubts(self._snapshot.dates("banks")):
            log.warning("%s", doubt)

    def __str__(self) -> str:
        return str(self._location)

    def rows(self, table: str, columns: str = "*", **where: Any) -> pd.DataFrame:
        """In no order, with dates as `datetime.date`. `columns` is SQL. Raises NotStored where there are none."""
        sql = f"SELECT {columns} FROM {table} WHERE {' AND '.join(map(_condition, where.items())) or 'true'}"
        if sql not in self._read:
            self._read[sql] = self._snapshot.query(table, sql)
        if self._read[sql].empty:
            wanted = ", ".join(f"{column} {value}" for column, value in where.items() if not _is_list(value))
            raise NotStored(
                f"table {table} has no rows{' for ' + wanted if wanted else ''}. Its job has not run, lacks an input or"
                " a setting, or left them out; see table warnings"
            )
        return self._read[sql].copy()

    def subject(self, table: str, *columns: str, **where: Any) -> dict[str, Any]:
        """`where` with one value more for each of `columns`: bank_id, as_of, rulebook or currency.

        It is the reader's choice, or else the default among the table's rows. Pass it on as `**subject`.
        """
        where |= {column: self.chosen[column] for column in columns if column in self.chosen}
        found, subject = self.rows(table, f"DISTINCT {', '.join(columns)}", **where), dict(where)
        for column in columns:
            subject[column] = self._default(column, set(found[column].dropna()))
            found = found[found[column] == subject[column]]
        return subject

    def config(self, rows: pd.DataFrame) -> dict[str, Any]:
        """The resolved config of the latest run that wrote any of these rows."""
        writers = set(rows["run_id"])
        runs = [run for run in self._runs if run["run_id"] in writers] or self._runs
        return json.loads(runs[-1]["config"])

    def _default(self, column: str, values: set[Any]) -> Any:
        if column == "as_of":
            return max(values)
        config = json.loads(self._runs[-1]["config"])
        preferred = {
            "rulebook": [rulebook["name"] for rulebook in config["rulebooks"]],
            "currency": [config["reporting_currency"]],
        }
        return next((value for value in preferred.get(column, ()) if value in values), min(values))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set)


def _condition(item: tuple[str, Any]) -> str:
    column, wanted = item
    values = list(wanted) if _is_list(wanted) else [wanted]
    if all(isinstance(value, str) for value in values):
        return named(column, values)
    literals = [f"DATE '{value}'" if isinstance(value, dt.date) else str(value) for value in values]
    return f"{column} IN ({', '.join(literals)})"


def filled(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows, unless an earlier release wrote them without this column."""
    if column not in rows or rows[column].isna().all():
        raise NotStored(f"an earlier release stored these results without {column}; run their job again")
    return rows
