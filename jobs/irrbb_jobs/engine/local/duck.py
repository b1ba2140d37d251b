"""Opens DuckDB in the same way for a run and for a query. It imports little, so that `irrbb sql` starts fast."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import duckdb

from irrbb_jobs.tables.sql import literal


def connect(**settings: str | int | bool) -> duckdb.DuckDBPyConnection:
    """An empty database in memory that fetches nothing."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, **settings})
    connection.execute("SET GLOBAL TimeZone = 'UTC'")
    with suppress(duckdb.InvalidInputException):  # refused in a notebook, where there is no bar anyway
        connection.execute("SET enable_progress_bar = false")
    return connection


def parquet_scan(files: Iterable[Path]) -> str:
    """SQL for the rows of these files. Those from before a column was added lack it."""
    listed = ", ".join(literal("".join(map(_escaped, str(file)))) for file in files)
    return f"SELECT * FROM read_parquet([{listed}], union_by_name = true, hive_partitioning = false)"


def _escaped(letter: str) -> str:
    """DuckDB takes a path as a glob pattern."""
    return f"[{letter}]" if letter in "*?[" else letter
