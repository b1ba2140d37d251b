"""Reads a folder of Delta tables with DuckDB."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

import duckdb
from deltalake import DeltaTable
from deltalake.exceptions import DeltaError

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.engine.local.duck import connect, parquet_scan
from irrbb_jobs.warehouse.store import Store, mentioned

if TYPE_CHECKING:
    import pyarrow as pa

_TYPES = {"string": "VARCHAR", "long": "BIGINT", "timestamp": "TIMESTAMPTZ"}
_READ_ONLY = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


class DeltaStore(Store):
    def names(self) -> list[str]:
        folder = self._path("")
        return (
            sorted(path.name for path in folder.iterdir() if self.version(path.name) is not None)
            if folder.is_dir()
            else []
        )

    def version(self, name: str) -> int | None:
        commits = [path.stem for path in (self._path(name) / "_delta_log").glob("[0-9]*.json")]
        return max((int(commit) for commit in commits if commit.isdigit()), default=None)

    def version_written_by(self, name: str, run_id: str) -> int | None:
        commits = self.open(name).history(limit=100)
        return next((commit["version"] for commit in commits if commit.get("userMetadata") == run_id), None)

    def query(self, sql: str, versions: Mapping[str, int] | None = None) -> "pa.Table":
        names = self.names() if versions is None else list(versions)
        with connect() as connection:
            try:
                statements = connection.extract_statements(sql)
                if len(statements) != 1 or statements[0].type not in _READ_ONLY:
                    raise InputError("give one query that only reads; runs alone change the tables")
                for name in mentioned(sql, names):
                    table = self.open(name, (versions or {}).get(name))
                    connection.execute(f'CREATE VIEW "{name}" AS {self.scan(name, table)}')
                return connection.sql(sql).to_arrow_table()
            except duckdb.CatalogException as error:
                raise InputError(f"{str(error).splitlines()[0]} The tables are: {', '.join(names)}") from None
            except duckdb.Error as error:
                raise InputError(f"the query failed: {error}") from None

    def scan(self, name: str, table: DeltaTable) -> str:
        """SQL over the files of the version that is open."""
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
            f'CAST(NULL AS {_TYPES.get(field.type.type, field.type.type)}) AS "{field.name}"'
            for field in table.schema().fields
        )
        empty = f"SELECT {columns} WHERE false"
        files = [self._path(name) / unquote(path) for path in table.get_add_actions().column("path").to_pylist()]
        return f"{empty} UNION ALL BY NAME {parquet_scan(files)}" if files else empty

    def address(self, name: str) -> Path:
        return self._path(name)

    def open(self, name: str, version: int | None = None) -> DeltaTable:
        try:
            return DeltaTable(self._path(name), version=version)
        except (DeltaError, OSError) as error:
            raise IrrbbError(f"cannot read table {self._path(name)}: {str(error).splitlines()[0]}") from error

    def _path(self, name: str) -> Path:
        assert self.location.folder is not None
        return self.location.folder / name
