"""Reading a warehouse with SQL, whatever holds it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from irrbb_jobs.config.location import Location

if TYPE_CHECKING:
    import pyarrow as pa


class Store(ABC):
    def __init__(self, location: Location) -> None:
        self.location = location

    @abstractmethod
    def names(self) -> list[str]:
        """The tables that exist."""

    @abstractmethod
    def version(self, name: str) -> int | None:
        """A table's latest version, or None if it does not exist."""

    @abstractmethod
    def version_written_by(self, name: str, run_id: str) -> int | None:
        """The version of a run's last commit to a table."""

    @abstractmethod
    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> "pa.Table":
        """Runs SQL over the tables' bare names. With `versions`, only those tables exist, and at those versions."""

    def versions(self) -> dict[str, int]:
        return {name: version for name in self.names() if (version := self.version(name)) is not None}


def mentioned(sql: str, names: Collection[str]) -> list[str]:
    """The tables that a query may use; opening a table takes time. One that names none may be asking what there is."""
    words = set(re.findall(r"\w+", sql.lower()))
    asks_for_all = words & {"show", "information_schema", "duckdb_columns", "duckdb_views"}
    return [name for name in names if asks_for_all or name in words]
