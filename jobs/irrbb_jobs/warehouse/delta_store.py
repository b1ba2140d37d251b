"""Reads Delta tables with no JVM: the `deltalake` package lists a version's files, and DuckDB queries them."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

import duckdb
from deltalake import DeltaTable
from deltalake.exceptions import DeltaError

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.config.location import Location
from irrbb_jobs.engine.local.duck import connect, parquet_scan
from irrbb_jobs.tables.sql import quoted
from irrbb_jobs.warehouse.store import ONLY_READS, Store, mentioned

if TYPE_CHECKING:
    import pyarrow as pa

_TYPES = {"string": "VARCHAR", "long": "BIGINT", "timestamp": "TIMESTAMPTZ"}


class DeltaStore(Store):
    def __init__(self, location: Location) -> None:
        super().__init__(location)
        self._opened: dict[tuple[str, int], DeltaTable] = {}

    @abstractmethod
    def address(self, name: str) -> Path | str:
        """Where `deltalake` finds a table."""

    @abstractmethod
    def local_file(self, name: str, file: str) -> Path:
        """Where DuckDB finds one of a table's data files."""

    def columns(self, name: str, version: int) -> list[str]:
        return [field.name for field in self._at(name, version).schema().fields]

    def version_written_by(self, name: str, run_id: str) -> int | None:
        commits = self.open(name).history(limit=100)
        return next((commit["version"] for commit in commits if commit.get("userMetadata") == run_id), None)

    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> "pa.Table":
        if versions is None:
            versions = self.versions(mentioned(sql, self.possible_names()))
        with self._database.cursor() as connection:
            try:
                if not _only_reads(connection, sql):
                    raise InputError(ONLY_READS)
                for name in mentioned(sql, versions):
                    connection.execute(f"CREATE TEMPORARY VIEW {quoted(name)} AS {self.scan(name, versions[name])}")
                return connection.sql(sql).to_arrow_table()
            except duckdb.CatalogException as error:
                raise InputError(f"{str(error).splitlines()[0]} The tables are: {', '.join(self.names())}") from None
            except duckdb.Error as error:
                raise InputError(f"the query failed: {error}") from None

    def scan(self, name: str, version: int) -> str:
        """SQL over the files of one version."""
        table = self._at(name, version)
        protocol, mapping = table.protocol(), table.metadata().configuration.get("delta.columnMapping.mode", "none")
        if (
            "deletionVectors" in (protocol.reader_features or ())
            or mapping != "none"
            or table.metadata().partition_columns
        ):
            raise IrrbbError(
                f"table {name} has deletion vectors, column mapping or partitions, so its files alone would give wrong"
                " rows; query it with Spark"
            )
        columns = ", ".join(
            f"CAST(NULL AS {_TYPES.get(field.type.type, field.type.type)}) AS {quoted(field.name)}"
            for field in table.schema().fields
        )
        empty = f"SELECT {columns} WHERE false"
        files = [self.local_file(name, unquote(path)) for path in table.get_add_actions().column("path").to_pylist()]
        return f"{empty} UNION ALL BY NAME {parquet_scan(files)}" if files else empty

    def open(self, name: str, version: int | None = None) -> DeltaTable:
        try:
            return DeltaTable(self.address(name), version=version)
        except (DeltaError, OSError) as error:
            raise IrrbbError(f"cannot read table {name} in {self.location}: {str(error).splitlines()[0]}") from error

    @cached_property
    def _database(self) -> duckdb.DuckDBPyConnection:
        """Starting DuckDB takes longer than most queries."""
        return connect()

    def _at(self, name: str, version: int) -> DeltaTable:
        """A version never changes, so it is opened once."""
        if (name, version) not in self._opened:
            self._opened[name, version] = self.open(name, version)
        return self._opened[name, version]


class FolderStore(DeltaStore):
    def address(self, name: str) -> Path:
        assert self.location.folder is not None
        return self.location.folder / name

    def local_file(self, name: str, file: str) -> Path:
        return self.address(name) / file

    def possible_names(self) -> list[str]:
        folder = self.address("")
        return sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []

    def version(self, name: str) -> int | None:
        commits = [path.stem for path in (self.address(name) / "_delta_log").glob("[0-9]*.json")]
        return max((int(commit) for commit in commits if commit.isdigit()), default=None)

    def holds_something_else(self, name: str) -> bool:
        """Files beside an empty log are what a killed first commit leaves."""
        path = self.address(name)
        return path.is_file() or (path.is_dir() and any(path.iterdir()) and not (path / "_delta_log").is_dir())


def _only_reads(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    statements = connection.extract_statements(sql)
    if len(statements) != 1:
        return False
    if statements[0].type == duckdb.StatementType.EXPLAIN:
        # EXPLAIN ANALYZE runs its statement, so that is what counts.
        prefix = re.match(r"\s*explain\s+(analy[sz]e\s+|\(\s*(analy[sz]e|format)[\w\s,]*\)\s*)?", sql, re.IGNORECASE)
        return prefix is not None and _only_reads(connection, sql[prefix.end() :])
    if statements[0].type != duckdb.StatementType.SELECT:
        return False
    # A SELECT may still hold a COPY or a DELETE in its WITH clause. In the parsed tree those are "query nodes".
    (tree,) = connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()[0]
    return tree.startswith('{"error":false') and not re.search(r'"type":"\w+_QUERY_NODE"', tree)
