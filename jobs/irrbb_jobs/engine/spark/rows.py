"""Rows as a Spark DataFrame."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from irrbb_jobs.engine.rows import Join, Rows
from irrbb_jobs.tables.sql import quoted

_QUOTED = re.compile(r"""'((?:[^']|'')*)'|"((?:[^"]|"")*)["]""")
_NULL = re.compile(r"CAST\(NULL AS \w+\)")


def spark_sql(standard: str) -> str:
    """Standard SQL with Spark's way of quoting texts and names."""

    def requote(found: re.Match) -> str:
        if found[2] is not None:
            return "`" + found[2].replace('""', '"').replace("`", "``") + "`"
        # The dollar sign is escaped too, since Spark would substitute ${name}.
        return "'" + found[1].replace("\\", "\\\\").replace("''", "\\'").replace("$", "\\u0024") + "'"

    return _QUOTED.sub(requote, standard)


@dataclass
class SparkRows(Rows):
    """Rows that are `small` came from the driver, so a join may send them to every executor.

    `empty` names columns that are known to hold only nulls.
    """

    frame: DataFrame
    columns: list[str]
    small: bool = False
    empty: frozenset[str] = frozenset()

    def project(self, expressions: Mapping[str, str]) -> Self:
        nulls = set(map(quoted, self.empty))
        empty = frozenset(name for name, sql in expressions.items() if sql in nulls or _NULL.fullmatch(sql))
        return type(self)(self.frame.selectExpr(*_named(expressions)), list(expressions), self.small, empty)

    def where(self, condition: str) -> Self:
        return type(self)(self.frame.where(spark_sql(condition)), self.columns, self.small, self.empty)

    def distinct(self) -> Self:
        return type(self)(self.frame.distinct(), self.columns)

    def union(self, *others: Self) -> Self:
        frame, columns = self.frame, dict.fromkeys(self.columns)
        for other in others:
            frame = frame.unionByName(other.frame, allowMissingColumns=True)
            columns |= dict.fromkeys(other.columns)
        return type(self)(frame, list(columns))

    def join(self, other: Self, on: Sequence[str], how: Join) -> Self:
        added = [] if how in ("semi", "anti") else other.columns
        joined = self.frame.join(F.broadcast(other.frame) if other.small else other.frame, list(on), how=how)
        return type(self)(joined, list(dict.fromkeys([*on, *self.columns, *added])), empty=self.empty)

    def aggregate(self, keys: Sequence[str], /, **expressions: str) -> Self:
        return type(self)(self.frame.groupBy(*keys).agg(*map(F.expr, _named(expressions))), [*keys, *expressions])

    def first(self, count: int, order: Sequence[str] = (), descending: Sequence[str] = ()) -> Self:
        terms = [F.desc_nulls_last(name) if name in descending else F.asc_nulls_last(name) for name in order]
        return type(self)((self.frame.orderBy(*terms) if terms else self.frame).limit(count), self.columns)

    def to_arrow(self) -> pa.Table:
        return self.frame.toArrow()

    def is_empty(self) -> bool:
        return self.frame.isEmpty()


def _named(expressions: Mapping[str, str]) -> list[str]:
    return [spark_sql(f"{expression} AS {quoted(name)}") for name, expression in expressions.items()]
