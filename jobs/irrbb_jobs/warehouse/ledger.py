"""Writes the record of runs, which is also how a run claims its scope."""

import datetime as dt
import json
from typing import Any

import pandas as pd

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.tables.records import RUNS_TABLE
from irrbb_jobs.tables.sql import literal
from irrbb_jobs.warehouse.history import (
    FORMAT_VERSION,
    Run,
    is_alive,
    is_on_this_host,
    overlap,
    pipeline_of,
    read_runs,
    this_process,
    writing,
)
from irrbb_jobs.warehouse.state import State, finished_state
from irrbb_jobs.warehouse.writer import Writer


class Ledger:
    """One run's row."""

    def __init__(self, writer: Writer, record: Run, earlier: Run | None) -> None:
        """`earlier` is the row as a pipeline's previous task left it."""
        self._writer, self._earlier, self._exists = writer, earlier, earlier is not None
        self._row = {**record, "run_id": writer.run_id, "format_version": FORMAT_VERSION, "process": this_process()}
        self._seen: list[Run] = []

    def claim(self, latest: State, take_over: bool, relies_on: list[Run] | None) -> None:
        """Marks the run as writing, unless a live run got to any of its scope first.

        Until it ends, readers are shown what they would be shown of `latest`. A run that writes only differences
        `relies_on` the runs it saw, and is refused if another has written since.
        """
        run_id = self._writer.run_id
        own = next((run for run in latest.runs if run["run_id"] == run_id), None)
        if own != self._earlier or (own and is_alive(own) and is_on_this_host(own)):
            raise IrrbbError(
                f"this run wrote no results: another task has used the id {run_id} meanwhile. Tasks that share an id"
                " must go one after another. Run again."
            )
        shown = finished_state(latest).versions
        before = {name: shown.get(name) for name in stored_tables() if name != RUNS}
        version = self.record(
            status="running", claimed_at=dt.datetime.now(dt.UTC), finished_versions=json.dumps(before)
        )
        # Commits have one order, so of two rivals only the later one sees the other here.
        self._seen = runs = read_runs(self._writer.store, version)
        holders = writing(runs)
        for run in runs:
            if run["run_id"] == run_id or not overlap(run, self._row):
                continue
            # A scheduler starts a pipeline again only when it has given the last attempt up.
            is_given_up = pipeline_of(run["run_id"]) == pipeline_of(run_id) and not is_on_this_host(run)
            if run in holders and not take_over and not is_given_up:
                self._refuse(
                    f"run {run['run_id']} (host and process {run['process'].rpartition(' ')[0]}) is writing the same"
                    " banks and dates. Run again when it has finished, or with --take-over if it is dead."
                )
            if relies_on is not None and run["status"] != "refused" and not _is_among(run, relies_on):
                self._refuse(f"run {run['run_id']} wrote the same banks and dates meanwhile. Run again.")

    def require_sole_writer(self) -> None:
        """A run that was given up for dead may wake and write on. Whichever of the two ends last fails."""
        for run in read_runs(self._writer.store):
            if run["run_id"] == self._writer.run_id:
                is_rival = run["process"] != self._row["process"]
            else:
                has_written = run["status"] in ("success", "failed") and not _is_among(run, self._seen)
                is_rival = has_written and overlap(run, self._row)
            if is_rival:
                raise IrrbbError(
                    f"run {run['run_id']} wrote the same banks and dates at the same time, because one of the two was"
                    " taken for dead. Their results may be mixed: run again"
                )

    def _refuse(self, reason: str) -> None:
        message = f"this run wrote no results: {reason}"
        if self._earlier:
            self.record(**self._earlier | {"message": message})
        else:
            self.finish("refused", message=message)
        raise IrrbbError(message)

    def finish(self, status: str, **fields: Any) -> int:
        return self.record(status=status, finished_at=dt.datetime.now(dt.UTC), **fields)

    def record(self, **fields: Any) -> int:
        self._row |= fields
        writer = self._writer
        rows = writer.access.engine.create_table(RUNS_TABLE, pd.DataFrame([self._row]))
        existed, self._exists = self._exists, True
        if existed:
            return writer.replace(RUNS_TABLE, rows, f"run_id = {literal(writer.run_id)}")
        return writer.append(RUNS_TABLE, rows)


def _is_among(run: Run, seen: list[Run]) -> bool:
    """Whole rows cannot be compared, since the claim may have added columns to the table."""
    marks = ("run_id", "status", "claimed_at")
    return any(all(run[name] == other[name] for name in marks) for other in seen)
