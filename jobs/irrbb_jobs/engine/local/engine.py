"""The local engine. Whatever outgrows its memory limit goes to a private temporary folder."""

import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from importlib.metadata import version
from itertools import count as counter
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_jobs.engine.frames import Frames, checked, one_thread
from irrbb_jobs.engine.interface import Batches, Engine
from irrbb_jobs.engine.local import processes
from irrbb_jobs.engine.local.duck import connect, parquet_scan
from irrbb_jobs.engine.local.groups import groups_of, read_group
from irrbb_jobs.engine.local.held import HeldRows, can_hold
from irrbb_jobs.engine.local.parts import read_part, write_parquet, write_parts
from irrbb_jobs.engine.local.rows import BATCH_ROWS, LocalRows
from irrbb_jobs.engine.local.tasks import run_tasks
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

MEMORY_MB = 400
# Each of DuckDB's threads needs a share of the memory limit to sort and add in.
MOST_THREADS = 4
ROWS_A_TASK = 250_000
_BYTES_AN_INSERT = 32 * 2**20
# Counting the tasks takes a query, which a short step should not pay for.
_SECONDS_WITHOUT_STATUS = 0.2


class LocalEngine(Engine[LocalRows]):
    name = "local"

    def __init__(self) -> None:
        self.parallelism = processes.worker_count()
        self._folder = tempfile.TemporaryDirectory(prefix="irrbb-", ignore_cleanup_errors=True)
        self._numbers = counter()
        self._status: str | None = None
        self._database = connect(
            memory_limit=f"{MEMORY_MB}MB",
            threads=min(self.parallelism, MOST_THREADS),
            temp_directory=str(self._new_path()),
            preserve_insertion_order=False,
        )
        self._database.execute("CREATE MACRO rint(number) AS round_even(number, 0)")

    def query(self, sql: str, columns: Sequence[str], is_kept: bool = False) -> LocalRows:
        return LocalRows(self._database, sql, list(columns), is_kept)

    def create(self, rows: pa.Table | pa.RecordBatchReader) -> LocalRows:
        if isinstance(rows, pa.Table) and can_hold(rows):
            return HeldRows(self._database, rows, self._load)
        return self.query(self._load(rows), rows.schema.names, is_kept=True)

    def keep(self, rows: LocalRows, large: bool = False) -> LocalRows:
        if rows.is_kept:
            return rows
        if rows.are_few:
            return self.create(rows.to_arrow())
        return self._from_files([self._write_file(rows.sql)], rows.columns)

    def by_group(
        self,
        function: Callable[..., Frames],
        tables: Sequence[Table],
        keys: Sequence[str],
        frames: Sequence[LocalRows],
        tasks: int | None = None,
    ) -> dict[Table, LocalRows]:
        names: dict[Table, str] = {}
        waiting: dict[Table, list[pa.Table]] = defaultdict(list)
        sizes: dict[Table, int] = defaultdict(int)

        def insert(table: Table) -> None:
            rows = self._database.from_arrow(pa.concat_tables(waiting.pop(table)))
            if table in names:
                rows.insert_into(names[table])
            else:
                rows.create(names.setdefault(table, self._new_name()))

        def whole(table: Table) -> LocalRows:
            if table not in names:
                return self.create(pa.concat_tables(waiting.pop(table)) if table in waiting else table.to_arrow(None))
            if table in waiting:
                insert(table)
            return self.query(f"SELECT * FROM {names[table]}", table.names, is_kept=True)

        def count_groups() -> int:
            return frames[0].union(*frames[1:]).select(*keys).distinct().count()

        for made in self._run(partial(_on_group, function, tables), groups_of(frames, keys), count_groups):
            for table, rows in made.items():
                waiting[table].append(rows)
                sizes[table] += rows.nbytes
                if sizes[table] > _BYTES_AN_INSERT:
                    insert(table)
                    del sizes[table]
        return {table: whole(table) for table in tables}

    def by_batches(
        self,
        function: Callable[[Iterator[pd.DataFrame]], Iterator[Frames]],
        tables: Sequence[Table],
        rows: LocalRows,
        order: Sequence[str] = (),
    ) -> dict[Table, LocalRows]:
        """A few rows are one task, whose tables need no file to reach this process."""
        if not rows.are_few:
            return super().by_batches(function, tables, rows, order)
        frames = [batch.to_pandas(date_as_object=False) for batch in rows.stream(order) if len(batch)]
        with one_thread():
            made = [checked(part, tables) for part in function(iter(frames))] if frames else []
        return {
            table: self.create(pa.concat_tables([table.to_arrow(None), *(own[table] for own in made if table in own)]))
            for table in tables
        }

    def map_batches(
        self, rows: LocalRows, function: Callable[[Batches], Batches], schema: pa.Schema, order: Sequence[str] = ()
    ) -> LocalRows:
        if order:
            files = self._sorted_parts(rows, order)
            return self._fill_files(lambda file: function(_read_file(file)), files, lambda: len(files), schema)

        def count_parts() -> int:
            return math.ceil(rows.count() / ROWS_A_TASK)

        with closing(rows.stream()) as batches:
            parts = write_parts(batches, ROWS_A_TASK, self._new_path)
            return self._fill_files(lambda part: function(read_part(part)), parts, count_parts, schema)

    def from_pieces(
        self, count: int, parts: int, function: Callable[[Iterable[int]], Batches], schema: pa.Schema
    ) -> LocalRows:
        dealt = [part.tolist() for part in np.array_split(np.arange(count), parts)]
        return self._fill_files(function, dealt, lambda: parts, schema)

    def hash_of(self, columns: Sequence[str]) -> str:
        return f"CAST(hash({', '.join(columns)}) >> 1 AS BIGINT)"

    def status(self) -> str | None:
        return self._status

    def versions(self) -> dict[str, str]:
        return {"duckdb": duckdb.__version__, "deltalake": version("deltalake")}

    def close(self) -> None:
        self._database.close()
        self._folder.cleanup()

    def _sorted_parts(self, rows: LocalRows, order: Sequence[str]) -> list[Path]:
        """A sorted file for each worker."""
        rows = self.keep(rows)
        count = self.parallelism if rows.count() > ROWS_A_TASK else 1
        parts = [rows.where(f"{self.hash_of(order[:1])} % {count} = {at}") for at in range(count)]
        return [self._write_file(part.sorted_sql(order)) for part in parts]

    def _fill_files(
        self,
        function: Callable[[Any], Batches],
        parts: Iterable[Any],
        count_parts: Callable[[], int],
        schema: pa.Schema,
    ) -> LocalRows:
        """Workers write their own rows, which therefore never pass through this process."""
        tasks = ((part, self._new_path()) for part in parts)
        files = sorted(self._run(partial(_fill_file, function, schema), tasks, count_parts))
        return self._from_files(files, schema.names) if files else self.create(schema.empty_table())

    def _run(self, function: Callable, tasks: Iterable, count_tasks: Callable[[], int]) -> Iterator:
        total, began = 0, time.monotonic()
        try:
            for done, answer in enumerate(run_tasks(function, tasks, self._new_path()), 1):
                yield answer
                if time.monotonic() - began > _SECONDS_WITHOUT_STATUS:
                    total = total or count_tasks()
                    self._status = f"{done:,} of {total:,} tasks"
        finally:
            self._status = None

    def _load(self, rows: pa.Table | pa.RecordBatchReader) -> str:
        name = self._new_name()
        with self._database.cursor() as cursor:
            cursor.from_arrow(rows).create(name)
        return f"SELECT * FROM {name}"

    def _write_file(self, sql: str) -> Path:
        file = self._new_path()
        self._database.execute(f"COPY ({sql}) TO {literal(str(file))} (FORMAT parquet, ROW_GROUP_SIZE {BATCH_ROWS})")
        return file

    def _from_files(self, files: Sequence[Path], columns: Sequence[str]) -> LocalRows:
        return self.query(parquet_scan(files), columns, is_kept=True)

    def _new_name(self) -> str:
        return f"rows_{next(self._numbers)}"

    def _new_path(self) -> Path:
        return Path(self._folder.name, self._new_name())


def _on_group(function: Callable[..., Frames], tables: Sequence[Table], groups: list[bytes]) -> dict[Table, pa.Table]:
    with one_thread():
        return checked(function(*(read_group(group).to_pandas(use_threads=False) for group in groups)), tables)


def _read_file(file: Path) -> Batches:
    with pq.ParquetFile(file, pre_buffer=False) as rows:
        yield from rows.iter_batches(BATCH_ROWS, use_threads=False)


def _fill_file(function: Callable[[Any], Batches], schema: pa.Schema, task: tuple[Any, Path]) -> Path:
    part, file = task
    write_parquet(file, schema, function(part))
    return file
