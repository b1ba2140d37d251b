"""Delta tables through the `deltalake` package."""

import datetime as dt
import os
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import pyarrow as pa
from deltalake import CommitProperties, write_deltalake
from deltalake.exceptions import CommitFailedError, DeltaError

from irrbb_core.errors import InputError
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

    def refuse_unsafe_writes(self) -> None:
        unsafe = os.environ.get("AWS_S3_ALLOW_UNSAFE_RENAME", "").lower() in ("1", "true", "on", "yes", "y")
        if self.store.location.is_s3 and (unsafe or os.environ.get("AWS_CONDITIONAL_PUT") == "disabled"):
            raise InputError(
                "without conditional writes, two runs could overwrite each other's commits on S3. Unset"
                " AWS_S3_ALLOW_UNSAFE_RENAME and AWS_CONDITIONAL_PUT"
            )

    def read(self, name: str, version: int) -> LocalRows:
        return self.engine.query(self.store.scan(name, version), self.store.columns(name, version))

    def commit(self, commit: Commit, rows: LocalRows) -> None:
        columns, name = commit.table.stored_columns, commit.table.name
        table = None if commit.mode == "create" else self.store.open(name)
        # deltalake refuses to merge comments that differ, as those of an earlier release or a user's own do.
        stored = {field.name: field.metadata for field in pa.schema(table.schema().to_arrow())} if table else {}
        schema = pa.schema(
            field.with_metadata(stored.get(field.name, {"comment": column.description}) or {})
            for field, column in zip(arrow_schema(columns), columns, strict=True)
        )
        # In order of date, so that a later run for one date rewrites few files.
        order = sorted(commit.table.key_names, key=lambda key: key != "as_of")
        if folder := self.store.location.folder:
            # With its log there first, what a killed commit leaves cannot be taken for someone else's files.
            (folder / name / "_delta_log").mkdir(parents=True, exist_ok=True)
        mode: Any = "error" if commit.mode == "create" else commit.mode
        with closing(rows.stream(order)) as batches:
            write_deltalake(
                table or self.store.address(name),
                pa.RecordBatchReader.from_batches(schema, (batch.cast(schema) for batch in batches)),
                mode=mode,
                predicate=commit.predicate,
                schema_mode=None if commit.mode == "create" else "merge",
                configuration=commit.properties if commit.mode == "create" else None,
                target_file_size=_FILE_BYTES,
                # After any rival commit the writer starts again from the table as it then is.
                commit_properties=CommitProperties({"userMetadata": commit.run_id}, max_commit_retries=0),
            )
        if folder:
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
