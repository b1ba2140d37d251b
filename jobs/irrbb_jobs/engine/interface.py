"""What jobs and readers may ask of an engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.engine import packing
from irrbb_jobs.engine.frames import Frames, one_thread
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.tables.schema import Table

R = TypeVar("R", bound=Rows)
Batches = Iterator[pa.RecordBatch]


@dataclass(frozen=True)
class TableHistory:
    latest_version: int
    properties: Mapping[str, str]


class Engine(ABC, Generic[R]):
    """A function that is handed to an engine may run in another process, so it must hold no engine and no Rows."""

    name: str
    parallelism: int
    """How many calls can run at once."""

    @abstractmethod
    def create(self, rows: pa.Table) -> R:
        """From rows that this process holds."""

    @abstractmethod
    def keep(self, rows: R, large: bool = False) -> R:
        """Computes `rows` once, for all who read them. They are `large` if they grow with contracts or accounts."""

    @abstractmethod
    def by_group(
        self,
        function: Callable[..., Frames],
        tables: Sequence[Table],
        keys: Sequence[str],
        frames: Sequence[R],
        tasks: int | None = None,
    ) -> dict[Table, R]:
        """Calls `function` once for each value of `keys`, with its rows from each of one or two frames. Kept.

        No key may be null. Give `tasks` where the calls are long and unequal, so that they are dealt out singly.
        """

    @abstractmethod
    def map_batches(
        self, rows: R, function: Callable[[Batches], Batches], schema: pa.Schema, order: Sequence[str] = ()
    ) -> R:
        """Streams parts of `rows` through `function`. With `order`, rows that agree in its first column stay in one
        part, and each part is sorted."""

    @abstractmethod
    def from_pieces(self, count: int, parts: int, function: Callable[[Iterable[int]], Batches], schema: pa.Schema) -> R:
        """Deals the numbers below `count` out to `parts` calls of `function`, which makes the rows."""

    @abstractmethod
    def hash_of(self, columns: Sequence[str]) -> str:
        """SQL for a 63-bit hash. It differs between engines, so it may route rows but never be stored."""

    @abstractmethod
    def status(self) -> str | None:
        """How far the present work has come. Another thread asks."""

    @abstractmethod
    def versions(self) -> dict[str, str]:
        """Of the libraries that compute and commit."""

    @abstractmethod
    def close(self) -> None:
        """Frees all that was kept."""

    def open_table(self, name: str, version: int | None) -> tuple[list[str], R]:
        """A catalog table's column names, and its rows with the columns numbered: `column_0` and so on."""
        raise InputError(f"table {name}: a table can be read only in a run, with Spark")

    def table_history(self, name: str) -> TableHistory | None:
        """None if a catalog table is no Delta table."""
        return None

    def has_version(self, name: str, version: int) -> bool:
        """Whether a past version of a catalog table can still be read."""
        return False

    def create_table(self, table: Table, rows: pd.DataFrame | None = None) -> R:
        return self.create(table.to_arrow(rows))

    def by_batches(
        self,
        function: Callable[[Iterator[pd.DataFrame]], Iterator[Frames]],
        tables: Sequence[Table],
        rows: R,
        order: Sequence[str] = (),
    ) -> dict[Table, R]:
        """`map_batches` for a pandas function, whose tables are kept. Dates reach it as datetime64."""

        def on_part(batches: Batches) -> Batches:
            with one_thread():
                for made in function(batch.to_pandas(date_as_object=False) for batch in batches):
                    yield from packing.pack(made, tables).to_batches()

        packed = self.map_batches(rows, on_part, packing.packed_schema(tables), order)
        return packing.split(self.keep(packed), tables)
