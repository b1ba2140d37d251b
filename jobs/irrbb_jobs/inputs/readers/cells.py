"""What every file format hands to the cleaner."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from irrbb_core.arrays import Ints
from irrbb_jobs.inputs.readers.layout import Layout

CHUNK_ROWS = 100_000


@dataclass(frozen=True)
class Cells:
    """Some rows of a file, as they were written."""

    columns: dict[int, pa.Array]  # by position in the header
    rows: Ints  # the line or sheet row that the user sees
    misshapen: dict[int, int] = field(default_factory=dict)  # row to its count of cells, where the header has another

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], numbers: Sequence[int], width: int) -> "Cells":
        misshapen = {
            number: len(row)
            for number, row in zip(numbers, rows, strict=True)
            if len(row) < width or (len(row) > width and "".join(row[width:]).strip())
        }
        columns = {at: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) for at in range(width)}
        return cls(columns, np.array(numbers, dtype=np.int64), misshapen)

    @classmethod
    def from_arrow(cls, batch: pa.RecordBatch, positions: Sequence[int], rows: Ints) -> "Cells":
        return cls({at: _simple(column) for at, column in zip(positions, batch.columns, strict=True)}, rows)


# A part of a file that can be read on its own, by the driver or by a Spark task.
Piece = Callable[[], Iterator[Cells]]


@dataclass(frozen=True)
class OpenFile:
    name: str
    layout: Layout
    pieces: list[Piece]
    point_by_default: bool  # whether 1.234 is a decimal unless other cells show that it is not


def _simple(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_large_string(column.type) or pa.types.is_string_view(column.type) or pa.types.is_null(column.type):
        return column.cast(pa.string())
    return column


def sample_rows(batch: pa.RecordBatch | pa.Table) -> list[list[str]]:
    """Typed rows as text, for the layout to tell numeric columns from others."""
    columns = [column.to_pylist() for column in batch.columns]
    return [["" if cell is None else str(cell) for cell in row] for row in zip(*columns, strict=True)]
