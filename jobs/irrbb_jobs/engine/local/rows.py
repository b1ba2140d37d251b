"""Rows as a DuckDB query."""

from collections.abc import Generator, Mapping, Sequence

import duckdb
import pyarrow as pa

from irrbb_jobs.engine.rows import Join, Rows
from irrbb_jobs.tables.sql import quoted

BATCH_ROWS = 50_000


class LocalRows(Rows):
    """Rows `are_few` if all that they are made from is small, so that they can be fetched whole."""

    def __init__(
        self,
        database: duckdb.DuckDBPyConnection,
        sql: str,
        columns: list[str],
        is_kept: bool = False,
        are_few: bool = False,
    ) -> None:
        self.database, self._sql, self.columns, self.is_kept, self.are_few = database, sql, columns, is_kept, are_few

    @property
    def sql(self) -> str:
        return self._sql

    def project(self, expressions: Mapping[str, str]) -> "LocalRows":
        return self._derived(f"SELECT {_named(expressions)} FROM ({self.sql})", list(expressions))

    def where(self, condition: str) -> "LocalRows":
        return self._derived(f"SELECT * FROM ({self.sql}) WHERE {condition}", self.columns)

    def distinct(self) -> "LocalRows":
        return self._derived(f"SELECT DISTINCT * FROM ({self.sql})", self.columns)

    def union(self, *others: "LocalRows") -> "LocalRows":
        parts = [self, *others]
        columns = dict.fromkeys(name for part in parts for name in part.columns)
        return self._derived(" UNION ALL BY NAME ".join(f"({part.sql})" for part in parts), list(columns), *others)

    def join(self, other: "LocalRows", on: Sequence[str], how: Join) -> "LocalRows":
        added = [] if how in ("semi", "anti") else [name for name in other.columns if name not in on]
        joined = f"SELECT * FROM ({self.sql}) AS a {how} JOIN ({other.sql}) AS b USING ({_listed(on)})"
        return self._derived(joined, [*self.columns, *added], other)

    def aggregate(self, keys: Sequence[str], /, **expressions: str) -> "LocalRows":
        columns = {name: quoted(name) for name in keys} | expressions
        return self._derived(f"SELECT {_named(columns)} FROM ({self.sql}) GROUP BY ({_listed(keys)})", list(columns))

    def first(self, count: int, order: Sequence[str] = (), descending: Sequence[str] = ()) -> "LocalRows":
        return self._derived(f"{self.sorted_sql(order, descending)} LIMIT {count}", self.columns)

    def to_arrow(self) -> pa.Table:
        with self.database.cursor() as cursor:
            return cursor.sql(self.sql).to_arrow_table()

    def sorted_sql(self, order: Sequence[str], descending: Sequence[str] = ()) -> str:
        terms = ", ".join(f"{quoted(name)} {'DESC' if name in descending else 'ASC'} NULLS LAST" for name in order)
        return f"SELECT * FROM ({self.sql}) {'ORDER BY' if terms else ''} {terms}"

    def stream(self, order: Sequence[str] = ()) -> Generator[pa.RecordBatch, None, None]:
        """A batch at a time. The first has no rows, so that even an empty stream tells its schema."""
        if self.are_few:
            rows = self.to_arrow()
            rows = rows.sort_by([(name, "ascending") for name in order]) if order and len(rows) > 1 else rows
            yield pa.RecordBatch.from_pylist([], rows.schema)
            yield from rows.to_batches(BATCH_ROWS)
            return
        with self.database.cursor() as cursor:
            reader = cursor.sql(self.sorted_sql(order)).to_arrow_reader(BATCH_ROWS)
            yield pa.RecordBatch.from_pylist([], reader.schema)
            yield from reader

    def _derived(self, sql: str, columns: list[str], *others: "LocalRows") -> "LocalRows":
        return LocalRows(self.database, sql, columns, are_few=all(rows.are_few for rows in (self, *others)))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names))


def _named(expressions: Mapping[str, str]) -> str:
    return ", ".join(f"{expression} AS {quoted(name)}" for name, expression in expressions.items())
