"""What every file format hands to the cleaner."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from irrbb_core.arrays import Bools, Ints
from irrbb_jobs.inputs.readers.dates import EPOCH_1900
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
        by_column = list(islice(zip_longest(*rows, fillvalue=""), width))
        by_column += [("",) * len(rows)] * (width - len(by_column))
        columns = {at: pa.array(cells, pa.string()) for at, cells in enumerate(by_column)}
        return cls(columns, np.array(numbers, dtype=np.int64), misshapen)

    @classmethod
    def from_arrow(cls, batch: pa.RecordBatch, positions: Sequence[int], rows: Ints) -> "Cells":
        return cls({at: _simple(column) for at, column in zip(positions, batch.columns, strict=True)}, rows)

    def only(self, kept: Bools) -> "Cells":
        mask = pa.array(kept)
        return Cells({at: column.filter(mask) for at, column in self.columns.items()}, self.rows[kept], self.misshapen)


# A part of a file that can be read on its own, by the driver or by a Spark task.
Piece = Callable[[], Iterator[Cells]]


@dataclass(frozen=True)
class OpenFile:
    name: str
    layout: Layout
    pieces: list[Piece]
    point_by_default: bool  # whether 1.234 is a decimal unless other cells show that it is not
    epoch: date = EPOCH_1900  # of day numbers


def _simple(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_large_string(column.type) or pa.types.is_string_view(column.type) or pa.types.is_null(column.type):
        return column.cast(pa.string())
    return column


def sample_rows(batch: pa.RecordBatch | pa.Table) -> list[list[str]]:
    """Typed rows as text, for the layout to tell numeric columns from others."""
    # Python's own dates end with the year 9999, and a placeholder may lie beyond it in another time zone.
    columns = [
        (
            column.to_numpy(zero_copy_only=False).astype(str).tolist()
            if pa.types.is_temporal(column.type)
            else column.to_pylist()
        )
        for column in batch.columns
    ]
    return [["" if cell is None else str(cell) for cell in row] for row in zip(*columns, strict=True)]
