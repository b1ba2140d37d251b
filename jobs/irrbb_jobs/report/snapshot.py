"""Reads one fixed state of a warehouse, and remembers which runs wrote what was read."""

import datetime as dt
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace

import pandas as pd

from irrbb_jobs.config.location import RUNS
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.tables.sql import on_dates
from irrbb_jobs.warehouse.ownership import strangers
from irrbb_jobs.warehouse.staleness import stale_warnings
from irrbb_jobs.warehouse.state import finished_state, latest_state
from irrbb_jobs.warehouse.store import Store, mentioned

_OWNERS = re.compile(r"(\w+_)?bank_id|entity_id")
_RELATIVES = ("parent_id", "counterparty_id")
_UNFINISHED = "mixed state: a run did not finish, so these figures may be old or not belong together; see `irrbb runs`"


def named(column: str, names: Iterable[str]) -> str:
    """DuckDB and Spark escape strings differently but hash them alike, so no name ever enters the SQL."""
    listed = ", ".join(f"'{hashlib.md5(name.encode(), usedforsecurity=False).hexdigest()}'" for name in names)
    return f"md5({column}) IN ({listed})" if listed else "false"


@dataclass(frozen=True)
class Circle:
    """An entity, and `inside`: itself and its members at the report's date. `others` are the rest's ids and names."""

    entity: str
    inside: frozenset[str]
    others: frozenset[str]

    def names_another(self, text: str) -> bool:
        """For free text that is not the entity's own. It errs towards yes: an id such as 12 matches any 12."""
        text = text.casefold()
        found = (word for other in self.others if (word := other.casefold()) in text)
        return any(re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", text) for word in found)


class Snapshot:
    """Every section reads through this, so a `circle` holds for all of them."""

    def __init__(self, store: Store) -> None:
        self.circle: Circle | None = None
        state = finished_state(latest_state(store, stored_tables()))
        foreign = strangers(state, state.versions)
        self.versions = {name: version for name, version in state.versions.items() if name not in foreign}
        self._state = replace(state, versions=self.versions)
        self.tables_read: set[str] = set()
        self._writers: dict[dt.date | None, set[str]] = defaultdict(set)

    def narrowed(self, circle: Circle) -> "Snapshot":
        """The same state, with only the rows of the circle and those of the market."""
        own = copy(self)
        own.circle, own.tables_read, own._writers = circle, set(), defaultdict(set)
        return own

    def names_another(self, text: str) -> bool:
        return self.circle is not None and self.circle.names_another(text)

    def query(self, table: str, sql: str) -> pd.DataFrame:
        """A frame with no rows and no columns if `table` does not exist."""
        if table not in self.versions:
            return pd.DataFrame()
        rows = self._state.query(self._within(self.circle, sql) if self.circle else sql).to_pandas()
        if len(rows):
            self.tables_read.add(table)
        return rows

    def rows(self, table: str, *conditions: str, columns: str = "*") -> pd.DataFrame:
        rows = self.query(table, f"SELECT {columns} FROM {table} WHERE {' AND '.join(conditions) or 'true'}")
        if len(rows) and columns == "*":  # a table that an earlier release wrote lacks the newer columns
            rows = rows.assign(**{name: None for name in stored_tables()[table].names if name not in rows})
        if "run_id" in rows:
            for date, run_id in set(zip(rows.get("as_of", [None] * len(rows)), rows["run_id"], strict=True)):
                self._writers[date].add(run_id)
        return rows

    def doubts(self, dates: Iterable[dt.date]) -> list[str]:
        """Why the figures of these dates may not belong together."""
        stale = f"(as_of IS NULL OR {on_dates(dates)})"
        stale += f" AND {_inside(self.circle, 'bank_id')}" if self.circle else ""
        # A doubt about an unfinished run quotes its scope.
        unfinished = (
            _UNFINISHED if self.names_another(doubt) or (self.circle and '"banks"' in doubt) else doubt
            for doubt in self._state.doubts
        )
        return [*dict.fromkeys(unfinished), *stale_warnings(self._state, stale)]

    def dates(self, table: str) -> list[dt.date]:
        return sorted(self.query(table, f"SELECT DISTINCT as_of FROM {table}").get("as_of", ()))

    def writers(self, date: dt.date | None) -> set[str]:
        """The runs that wrote the rows read so far for a date; None is for the tables that have no date."""
        return set(self._writers.get(date, ()))

    def all_writers(self) -> set[str]:
        return {run_id for run_ids in self._writers.values() for run_id in run_ids}

    def _within(self, circle: Circle, sql: str) -> str:
        """Hides each table behind a narrowed one of the same name, so that no query can reach the other rows."""
        views = ", ".join(f"{name} AS ({self._view(circle, name)})" for name in mentioned(sql, self.versions))
        rest, has_own_views = re.subn(r"^\s*WITH\s", "", sql, flags=re.IGNORECASE)
        return f"WITH {views}{',' * has_own_views} {rest}"

    def _view(self, circle: Circle, name: str) -> str:
        # A table that is made whole pools the banks, unless each of its rows is about one.
        if name == RUNS or (stored_tables()[name].whole and "bank_id" not in stored_tables()[name].key_names):
            return f"SELECT * FROM {name} WHERE false"
        columns = self._state.store.columns(name, self.versions[name])
        conditions = [_inside(circle, column) for column in columns if _OWNERS.fullmatch(column)]
        shown = [
            f"CASE WHEN {_inside(circle, column)} THEN {column} END AS {column}" if column in _RELATIVES else column
            for column in columns
        ]
        selection = "*" if shown == columns else ", ".join(shown)
        return f"SELECT {selection} FROM {name} WHERE {' AND '.join(conditions) or 'true'}"


def _inside(circle: Circle, column: str) -> str:
    return f"({column} IS NULL OR {named(column, sorted(circle.inside))})"
