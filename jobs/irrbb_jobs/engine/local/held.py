"""A few rows that stay in Arrow for as long as no SQL is needed.

A query costs DuckDB milliseconds however few its rows, and a small run would otherwise spend most of its time on them.
"""

# A step that needs SQL gives plain LocalRows, not Self.
# mypy: disable-error-code="override"

import threading
from collections.abc import Callable, Mapping, Sequence

import duckdb
import pyarrow as pa

from irrbb_jobs.engine.local.rows import LocalRows
from irrbb_jobs.tables.schema import Column, arrow_schema
from irrbb_jobs.tables.sql import quoted

MOST_BYTES = 2**20
# The types that come back from DuckDB as they went in.
_SQL_TYPES = {
    pa.string().id: "VARCHAR",
    pa.date32().id: "DATE",
    pa.float64().id: "DOUBLE",
    pa.int32().id: "INTEGER",
    pa.int64().id: "BIGINT",
    pa.bool_().id: "BOOLEAN",
    pa.binary().id: "BLOB",
}


def can_hold(rows: pa.Table) -> bool:
    return rows.get_total_buffer_size() <= MOST_BYTES and all(kind.id in _SQL_TYPES for kind in rows.schema.types)


class HeldRows(LocalRows):
    """`load` puts rows into the database, and gives the SQL that reads them there."""

    def __init__(self, database: duckdb.DuckDBPyConnection, rows: pa.Table, load: Callable[[pa.Table], str]) -> None:
        super().__init__(database, "", rows.schema.names, is_kept=True, are_few=True)
        self._rows, self._load = rows, load
        self._loading = threading.Lock()  # tables are written side by side

    @property
    def sql(self) -> str:
        with self._loading:
            self._sql = self._sql or (self._load(self._rows) if len(self._rows) else _no_rows(self._rows.schema))
        return self._sql

    def project(self, expressions: Mapping[str, str]) -> LocalRows:
        plain = {quoted(name): name for name in self.columns}
        if not expressions or not all(expression in plain for expression in expressions.values()):
            return super().project(expressions)
        chosen = self._rows.select([plain[expression] for expression in expressions.values()])
        return self._held(chosen.rename_columns(list(expressions)))

    def as_declared(self, columns: Sequence[Column]) -> LocalRows:
        schema, own = arrow_schema(columns), dict(zip(self.columns, self._rows.columns, strict=True))
        if any(field.name in own and own[field.name].type != field.type for field in schema):
            return super().as_declared(columns)
        arrays = [own[field.name] if field.name in own else pa.nulls(self.count(), field.type) for field in schema]
        return self._held(pa.table(arrays, schema=schema))

    def distinct(self) -> LocalRows:
        return self if self.count() < 2 else super().distinct()

    def union(self, *others: LocalRows) -> LocalRows:
        parts = [self._rows, *(other._rows for other in others if isinstance(other, HeldRows))]
        types = {(field.name, field.type.id) for part in parts for field in part.schema}
        if len(parts) <= len(others) or len(types) > len(dict(types)):
            return super().union(*others)
        return self._held(pa.concat_tables(parts, promote_options="default"))

    def to_arrow(self) -> pa.Table:
        return self._rows

    def count(self) -> int:
        return len(self._rows)

    def are_known_to_be_at_most(self, count: int) -> bool:
        return len(self._rows) <= count

    def is_empty(self) -> bool:
        return not len(self._rows)

    def _held(self, rows: pa.Table) -> "HeldRows":
        return HeldRows(self.database, rows, self._load)


def _no_rows(schema: pa.Schema) -> str:
    nulls = ", ".join(f"CAST(NULL AS {_SQL_TYPES[field.type.id]}) AS {quoted(field.name)}" for field in schema)
    return f"SELECT {nulls} WHERE false"
