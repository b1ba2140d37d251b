"""Reading a warehouse with SQL, whatever holds it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from irrbb_jobs.config.location import Location

if TYPE_CHECKING:
    import pyarrow as pa

ONLY_READS = "give one query that only reads; runs alone change the tables"
_LOOKUPS_AT_ONCE = 8


class Store(ABC):
    def __init__(self, location: Location) -> None:
        self.location = location

    @abstractmethod
    def possible_names(self) -> list[str]:
        """The names under which a query may find a table. It is quick, and does not say that each is one."""

    @abstractmethod
    def version(self, name: str) -> int | None:
        """A Delta table's latest version, or None if there is no such table."""

    @abstractmethod
    def holds_something_else(self, name: str) -> bool:
        """For a name with no Delta table: whether a view, another kind of table or other files have it."""

    @abstractmethod
    def columns(self, name: str, version: int) -> list[str]: ...

    @abstractmethod
    def version_written_by(self, name: str, run_id: str) -> int | None:
        """The version of a run's last commit to a table."""

    @abstractmethod
    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> "pa.Table":
        """Runs SQL over the tables' bare names. With `versions`, only those tables exist, and at those versions."""

    def versions(self, names: Iterable[str] | None = None) -> dict[str, int]:
        """Of those of `names` that exist; by default of all."""
        names = self.possible_names() if names is None else list(names)
        with ThreadPoolExecutor(1 if self.location.folder else _LOOKUPS_AT_ONCE) as pool:
            found = dict(zip(names, pool.map(self.version, names), strict=True))
        return {name: version for name, version in found.items() if version is not None}

    def names(self) -> list[str]:
        """The tables that exist."""
        return list(self.versions())


def mentioned(sql: str, names: Collection[str]) -> list[str]:
    """The tables that a query may use; opening a table takes time. One that names none may be asking what there is."""
    words = set(re.findall(r"\w+", sql.lower()))
    asks_for_all = words & {"show", "information_schema", "duckdb_columns", "duckdb_views"}
    return [name for name in names if asks_for_all or name in words]
