"""How a table is declared. Its Delta schema, UDF return type and page in the manual all come from the declaration."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_core.arrays import Bools, Floats
from irrbb_core.errors import IrrbbError

Kind = Literal["string", "date", "timestamp", "double", "int", "long", "boolean", "vector"]
_ARROW = {
    "string": pa.string(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us", "UTC"),
    "double": pa.float64(),
    "int": pa.int32(),
    "long": pa.int64(),
    "boolean": pa.bool_(),
    # Raw float64 bytes: PySpark converts an array column one element at a time. Never in a stored table.
    "vector": pa.binary(),
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    comment: str
    unit: str = ""
    nullable: bool = False

    @property
    def description(self) -> str:
        return f"{self.comment} [{self.unit}]" if self.unit else self.comment

    def optional(self) -> "Column":
        return replace(self, nullable=True)


RUN_ID = Column("run_id", "string", "The run that wrote the row")
JOB = Column("job", "string", "The job that wrote the row")


@dataclass(frozen=True)
class Table:
    """A run replaces the rows whose `bank_id` and `as_of`, as far as the table has them, are in its scope.

    `stored=False` is only handed from job to job. A `shared` table has several writers and gains a `job` column.
    A `whole` table summarises across banks or dates, and every run of its job replaces all of it.
    """

    name: str
    comment: str
    keys: tuple[Column, ...]
    values: tuple[Column, ...]
    stored: bool = True
    shared: bool = False
    whole: bool = False

    def __hash__(self) -> int:
        return hash(self.name)  # tables are keys everywhere, and hashing all their columns takes long

    @property
    def columns(self) -> tuple[Column, ...]:
        """What a job must supply."""
        return (*self.keys, *self.values)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def key_names(self) -> list[str]:
        return [column.name for column in self.keys]

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return (*self.columns, *([JOB] if self.shared else []), *([] if "run_id" in self.names else [RUN_ID]))

    def to_arrow(self, frame: pd.DataFrame | None) -> pa.Table:
        """The declared columns, typed. NaN or None where the column is not nullable, or infinity, is an error."""
        if frame is None or not len(frame):
            return _empty_table(self)
        arrays = [self._convert(frame, column) for column in self.columns]
        return pa.Table.from_arrays(arrays, schema=_empty_table(self).schema)

    def _convert(self, frame: pd.DataFrame, column: Column) -> pa.Array:
        if column.name not in frame and column.nullable:
            return pa.nulls(len(frame), _ARROW[column.kind])
        values = frame[column.name]
        if column.kind == "vector":
            array, bad = _vectors(values)
        elif column.kind == "double":
            numbers = values.to_numpy() if values.dtype == float else values.to_numpy(dtype=float, na_value=np.nan)
            numbers = numbers + 0.0  # turns -0.0 into 0.0
            array, bad = pa.array(numbers, from_pandas=True), np.isinf(numbers)
        else:
            cells = values.to_numpy() if values.dtype == object else values
            array, bad = pa.array(cells, from_pandas=True), np.zeros(len(frame), dtype=bool)
        if array.null_count and not column.nullable:
            bad |= array.is_null().to_numpy(zero_copy_only=False)
        if bad.any():
            row = frame[bad].iloc[0]
            where = ", ".join(f"{key} {row[key]}" for key in self.key_names if key in row)
            raise IrrbbError(f"table {self.name}: {column.name} is missing or not finite for {where}")
        if array.type == _ARROW[column.kind]:
            return array
        # A column with no value at all has whatever type pandas gave it.
        return (pa.nulls(len(array)) if array.null_count == len(array) else array).cast(_ARROW[column.kind])


@cache
def _empty_table(table: Table) -> pa.Table:
    return arrow_schema(table.columns).empty_table()


def _vectors(cells: pd.Series) -> tuple[pa.Array, Bools]:
    """Each array as bytes, and whether it holds a number that is not finite. Any other cell is null."""
    packed = [
        np.asarray(cell, dtype=float).tobytes() if isinstance(cell, (np.ndarray, list)) else None for cell in cells
    ]
    if np.isfinite(np.frombuffer(b"".join(filter(None, packed)))).all():
        return pa.array(packed, pa.binary()), np.zeros(len(packed), dtype=bool)
    return pa.array(packed, pa.binary()), np.array(
        [not np.isfinite(np.frombuffer(cell or b"")).all() for cell in packed]
    )


def arrow_schema(columns: Iterable[Column]) -> pa.Schema:
    return pa.schema((column.name, _ARROW[column.kind]) for column in columns)


def unpack(vectors: pd.Series) -> Floats:
    """A `vector` column as a function gets it, all of one length, as a matrix with a row for each."""
    if not len(vectors):
        return np.empty((0, 0))
    return np.frombuffer(b"".join(vectors), dtype=float).reshape(len(vectors), -1)
