"""Rows that an engine holds, and the few things that a job can do with them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Literal, Self

import pandas as pd
import pyarrow as pa

from irrbb_jobs.tables.schema import Column
from irrbb_jobs.tables.sql import quoted

Join = Literal["inner", "left", "semi", "anti"]
_SQL_TYPES = {"long": "BIGINT", "vector": "BINARY"}


class Rows(ABC):
    """A lazy table with no order. Expressions are SQL that DuckDB and Spark both take; see `tables.sql` for text."""

    columns: list[str]

    @abstractmethod
    def project(self, expressions: Mapping[str, str]) -> Self:
        """Exactly these columns, each from its expression."""

    @abstractmethod
    def where(self, condition: str) -> Self: ...

    @abstractmethod
    def distinct(self) -> Self: ...

    @abstractmethod
    def union(self, *others: Self) -> Self:
        """By column name. A column that some part lacks is null there."""

    @abstractmethod
    def join(self, other: Self, on: Sequence[str], how: Join) -> Self:
        """A null key matches nothing. The two sides must share no column but the keys."""

    @abstractmethod
    def aggregate(self, keys: Sequence[str], /, **expressions: str) -> Self:
        """A row for each value of `keys`."""

    @abstractmethod
    def first(self, count: int, order: Sequence[str] = (), descending: Sequence[str] = ()) -> Self:
        """The first rows by the columns of `order`, which rise unless they are in `descending`. Nulls come last."""

    @abstractmethod
    def to_arrow(self) -> pa.Table:
        """Computes the rows and brings them into this process, so they must be few."""

    def select(self, *names: str, **expressions: str) -> Self:
        return self.project({name: quoted(name) for name in names} | expressions)

    def assign(self, **expressions: str) -> Self:
        """Adds or replaces columns. Each expression sees the columns as they were."""
        return self.select(*self.columns, **expressions)

    def drop(self, *names: str) -> Self:
        return self.select(*(name for name in self.columns if name not in names))

    def rename(self, old: str, new: str) -> Self:
        return self.project({new if name == old else name: quoted(name) for name in self.columns})

    def as_declared(self, columns: Sequence[Column]) -> Self:
        """These columns, with their types. One that the rows lack, as those of an earlier release may, is null."""
        return self.project(
            {
                column.name: f"CAST({quoted(column.name) if column.name in self.columns else 'NULL'}"
                f" AS {_SQL_TYPES.get(column.kind, column.kind)})"
                for column in columns
            }
        )

    def to_pandas(self) -> pd.DataFrame:
        return self.to_arrow().to_pandas()

    def count(self) -> int:
        return int(self.aggregate([], total="count(*)").to_arrow()["total"][0].as_py())

    def are_known_to_be_at_most(self, count: int) -> bool:
        """True only where that shows without computing anything."""
        return False

    def is_empty(self) -> bool:
        return not len(self.select(one="1").first(1).to_arrow())
