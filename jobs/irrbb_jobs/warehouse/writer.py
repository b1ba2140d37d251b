"""Replaces one scope of a Delta table, in one commit."""

import random
import time
from typing import Literal

from irrbb_core.errors import IrrbbError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal
from irrbb_jobs.warehouse.access import Access, Commit
from irrbb_jobs.warehouse.retention import retention

_ATTEMPTS = 12


class Writer:
    def __init__(self, access: Access, run_id: str, retention_years: int) -> None:
        self.access, self.store, self.run_id = access, access.store, run_id
        self._properties = {**retention(retention_years), "delta.enableDeletionVectors": "false"}

    def replace(self, table: Table, rows: Rows, predicate: str | None) -> int:
        """Puts `rows` in place of those that match `predicate`, or of all. Gives the version that holds them."""
        return self._commit(table, rows if predicate is None else rows.where(predicate), "overwrite", predicate)

    def append(self, table: Table, rows: Rows) -> int:
        return self._commit(table, rows, "append", None)

    def _commit(self, table: Table, rows: Rows, mode: Literal["append", "overwrite"], predicate: str | None) -> int:
        names = [column.name for column in table.stored_columns]
        rows = rows.select(*names, run_id=literal(self.run_id))
        with self.access.lock(table.name):
            for attempt in range(_ATTEMPTS):
                version = self.store.version(table.name)
                if version is None:
                    # If another run creates the table first this fails, and the next attempt replaces only our scope.
                    commit = Commit(table, "create", None, self.run_id, self._properties)
                elif mode == "overwrite" and self._changes_nothing(table, version, rows, predicate):
                    return version
                else:
                    commit = Commit(table, mode, predicate, self.run_id, {})
                try:
                    self.access.commit(commit, rows)
                except Exception as error:
                    if not self.access.is_conflict(error):
                        raise
                    time.sleep(random.uniform(0, 1 + attempt))
                else:
                    written = self.store.version_written_by(table.name, self.run_id)
                    return version or 0 if written is None else written
        raise IrrbbError(f"other writers kept changing table {table.name}; run again when they are done")

    def _changes_nothing(self, table: Table, version: int, rows: Rows, predicate: str | None) -> bool:
        """No row to add, none to remove, and no column that the table lacks."""
        if not rows.is_empty():
            return False
        stored = self.access.read(table.name, version)
        return set(rows.columns) <= set(stored.columns) and stored.where(predicate or "true").is_empty()
