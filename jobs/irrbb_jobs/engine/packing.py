"""Carries the rows of several tables in one, so that a function that fills them all runs once."""

from collections.abc import Sequence
from typing import TypeVar

import pyarrow as pa

from irrbb_jobs.engine.frames import Frames, checked
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.tables.schema import Table, arrow_schema
from irrbb_jobs.tables.sql import literal, quoted

R = TypeVar("R", bound=Rows)
TAG = "_table"


def packed_schema(tables: Sequence[Table]) -> pa.Schema:
    slots = {_slot(field): field.type for table in tables for field in arrow_schema(table.columns)}
    return pa.schema([(TAG, pa.string()), *slots.items()])


def pack(results: Frames, tables: Sequence[Table]) -> pa.Table:
    parts = [packed_schema(tables).empty_table()]
    for table, rows in checked(results, tables).items():
        slots = rows.rename_columns([_slot(field) for field in rows.schema])
        parts.append(slots.append_column(TAG, pa.repeat(table.name, len(rows))))
    return pa.concat_tables(parts, promote_options="default").combine_chunks()


def split(packed: R, tables: Sequence[Table]) -> dict[Table, R]:
    return {
        table: packed.where(f"{TAG} = {literal(table.name)}").project(
            {field.name: quoted(_slot(field)) for field in arrow_schema(table.columns)}
        )
        for table in tables
    }


def _slot(field: pa.Field) -> str:
    """Tables share a column of the packed rows where both its name and its type agree."""
    return f"{field.name}_{field.type.id}"
