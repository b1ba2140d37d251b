"""Runs one pandas function that fills several tables, over groups of rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

import pandas as pd
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from threadpoolctl import ThreadpoolController

from irrbb_jobs.tables.schema import Table, arrow_schema, spark_schema

Frames = Mapping[Table, pd.DataFrame | Sequence[pd.DataFrame] | None]
TAG = "_table"


def gather(results: Iterable[Frames]) -> defaultdict[Table, list[pd.DataFrame]]:
    """The frames that have rows, by table."""
    gathered: defaultdict[Table, list[pd.DataFrame]] = defaultdict(list)
    for result in results:
        for table, made in result.items():
            gathered[table] += filter(len, [] if made is None else [made] if isinstance(made, pd.DataFrame) else made)
    return gathered


def apply_to_groups(
    frames: Sequence[DataFrame], by: Sequence[str], function: Callable[..., Frames], tables: Sequence[Table]
) -> DataFrame:
    """The rows of all `tables` in one frame, so that the function runs once; `split` takes them apart again.

    With two frames the function gets a group of each.
    """
    schema = packed_schema(tables)

    def call(*groups: pd.DataFrame) -> pd.DataFrame:
        with _thread_pools().limit(limits=1):
            return pack(function(*groups), schema)

    grouped = frames[0].groupBy(*by)
    if len(frames) == 1:
        return grouped.applyInPandas(_of_one(call), spark_schema(schema))
    return grouped.cogroup(frames[1].groupBy(*by)).applyInPandas(_of_two(call), spark_schema(schema))


def packed_schema(tables: Sequence[Table]) -> pa.Schema:
    return pa.schema([(TAG, pa.string()), *{_slot(field): field.type for field in _fields(tables)}.items()])


def split(packed: DataFrame, tables: Sequence[Table]) -> dict[Table, DataFrame]:
    return {
        table: packed.where(F.col(TAG) == table.name).selectExpr(
            *(f"`{_slot(field)}` AS `{field.name}`" for field in _fields([table]))
        )
        for table in tables
    }


def pack(results: Frames, schema: pa.Schema) -> pd.DataFrame:
    parts = [schema.empty_table()]
    for table, frames in gather([results]).items():
        for frame in frames:
            rows = table.to_arrow(frame)
            columns = {
                TAG: pa.repeat(table.name, len(rows)),
                **dict(zip(map(_slot, rows.schema), rows.columns, strict=True)),
            }
            if unknown := set(columns) - set(schema.names):
                raise KeyError(f"table {table.name} is not among the outputs: {unknown}")
            parts.append(pa.table(columns))
    return pa.concat_tables(parts, promote_options="default").combine_chunks().to_pandas(types_mapper=pd.ArrowDtype)


def _fields(tables: Sequence[Table]) -> list[pa.Field]:
    return [field for table in tables for field in arrow_schema(table.columns)]


def _slot(field: pa.Field) -> str:
    """Tables share a column of the packed frame where both its name and its type agree."""
    return f"{field.name}_{field.type.id}"


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


# PySpark reads a function's signature to decide what to pass it.
def _of_one(call: Callable[..., pd.DataFrame]) -> Callable[[pd.DataFrame], pd.DataFrame]:
    def shard(rows: pd.DataFrame) -> pd.DataFrame:
        return call(rows)

    return shard


def _of_two(call: Callable[..., pd.DataFrame]) -> Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]:
    def shard(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
        return call(left, right)

    return shard
