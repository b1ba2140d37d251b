"""Delta tables through the `deltalake` package."""

import datetime as dt
from collections.abc import Mapping
from contextlib import closing

import pyarrow as pa
from deltalake import CommitProperties, write_deltalake
from deltalake.exceptions import CommitFailedError, DeltaError

from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.engine.local.rows import LocalRows
from irrbb_jobs.tables.schema import arrow_schema
from irrbb_jobs.warehouse.access import Access, Commit, Detail
from irrbb_jobs.warehouse.delta_store import DeltaStore

# deltalake holds a file in memory until it is whole.
_FILE_BYTES = 32 * 2**20


class LocalAccess(Access[LocalRows]):
    engine: LocalEngine
    store: DeltaStore

    def read(self, name: str, version: int) -> LocalRows:
        table = self.store.open(name, version)
        return self.engine.query(self.store.scan(name, table), [field.name for field in table.schema().fields])

    def commit(self, commit: Commit, rows: LocalRows) -> None:
        columns, name = commit.table.stored_columns, commit.table.name
        schema = pa.schema(
            field.with_metadata({"comment": column.description})
            for field, column in zip(arrow_schema(columns), columns, strict=True)
        )
        # In order of date, so that a later run for one date rewrites few files.
        order = sorted(commit.table.key_names, key=lambda key: key != "as_of")
        with closing(rows.stream(order)) as batches:
            write_deltalake(
                self.store.address(name),
                pa.RecordBatchReader.from_batches(schema, (batch.cast(schema) for batch in batches)),
                mode="error" if commit.mode == "create" else commit.mode,  # type: ignore[arg-type]
                predicate=commit.predicate,
                schema_mode=None if commit.mode == "create" else "merge",
                configuration=commit.properties if commit.mode == "create" else None,
                target_file_size=_FILE_BYTES,
                commit_properties=CommitProperties(custom_metadata={"userMetadata": commit.run_id}),
            )
        if folder := self.store.location.folder:
            # Spark keeps a checksum beside the pointer to the last checkpoint, which this commit may have moved.
            (folder / name / "_delta_log" / "._last_checkpoint.crc").unlink(missing_ok=True)

    def is_conflict(self, error: Exception) -> bool:
        return isinstance(error, CommitFailedError) or (
            isinstance(error, DeltaError) and "already exists" in str(error)
        )

    def detail(self, name: str) -> Detail:
        table = self.store.open(name)
        created = dt.date.fromtimestamp(table.metadata().created_time / 1000)
        return Detail(table.metadata().configuration, len(table.file_uris()), created)

    def set_properties(self, name: str, properties: Mapping[str, str]) -> None:
        self.store.open(name).alter.set_table_properties(dict(properties))

    def compact(self, name: str) -> None:
        self.store.open(name).optimize.compact()

    def vacuum(self, name: str) -> None:
        self.store.open(name).vacuum(dry_run=False, full=True)
