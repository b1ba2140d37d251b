"""Compacts tables without losing history."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import nullcontext

from pyspark.sql import SparkSession

from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse.store import Store
from irrbb_jobs.warehouse.writer import file_lock, retention


def maintain_tables(spark: SparkSession, store: Store, retention_years: int) -> Iterator[str]:
    """Lengthens a retention that is shorter than the config's, compacts, and vacuums. Yields a line a table."""
    wanted, folder = retention(retention_years), store.location.folder
    for name in sorted(set(store.names()) & set(stored_tables())):
        table = store.location.identifier(name)
        with file_lock(folder / "_locks" / name) if folder else nullcontext():
            detail = spark.sql(f"DESCRIBE DETAIL {table}").collect()[0]
            held = {key: _days(detail.properties.get(key, "")) for key in wanted}
            if short := [f"'{key}' = '{value}'" for key, value in wanted.items() if held[key] < _days(value)]:
                spark.sql(f"ALTER TABLE {table} SET TBLPROPERTIES ({', '.join(short)})")
            elif max(held.values()) > _days(max(wanted.values())):
                # A slip in a config must not be able to erase years of history.
                log.warning("%s keeps its retention of %s days; only ALTER TABLE shortens it", name, max(held.values()))
            files = detail.numFiles
            if files > 1:
                metrics = spark.sql(f"OPTIMIZE {table}").collect()[0].metrics
                files += metrics.numFilesAdded - metrics.numFilesRemoved
            age = (dt.date.today() - detail.createdAt.date()).days
            # No file of a younger table can have outlived the retention, and a vacuum takes many seconds.
            if age >= 366 * retention_years:
                spark.sql(f"VACUUM {table}").collect()
        yield f"{name}: {detail.numFiles} files, now {files}"


def _days(interval: str) -> int:
    """An interval that we cannot read counts as none."""
    found = re.fullmatch(r"(?:interval )?(\d+) (hour|day|week)s?", interval.strip().lower())
    return int(found[1]) * {"hour": 1, "day": 24, "week": 168}[found[2]] // 24 if found else 0
