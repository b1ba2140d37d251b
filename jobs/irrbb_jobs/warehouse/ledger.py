"""Writes the record of runs, which is also how a run claims its scope."""

import datetime as dt
import os
import socket
from typing import Any

import pandas as pd
import psutil

from irrbb_core.errors import IrrbbError
from irrbb_jobs.tables.records import RUNS_TABLE
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.tables.sql import literal
from irrbb_jobs.warehouse.history import FORMAT_VERSION, Run, read_runs
from irrbb_jobs.warehouse.writer import Writer

LEASE = dt.timedelta(hours=6)


def this_process() -> str:
    return f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"


def is_alive(run: Run) -> bool:
    """A process on another host cannot be seen, so it counts as alive for six hours."""
    if run["status"] != "running":
        return False
    host, pid, started = run["process"].split()
    if host != socket.gethostname():
        return dt.datetime.now(dt.UTC) - run["claimed_at"] < LEASE
    try:
        process = psutil.Process(int(pid))
        return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - int(started)) < 3
    except psutil.NoSuchProcess:
        return False


class Ledger:
    """One run's row."""

    def __init__(self, writer: Writer, record: Run, earlier: Run | None) -> None:
        """`earlier` is the row as a pipeline's previous task left it."""
        self._writer, self._earlier, self._exists = writer, earlier, earlier is not None
        self._row = {**record, "run_id": writer.run_id, "format_version": FORMAT_VERSION, "process": this_process()}

    def claim(self, take_over: bool, relies_on: list[Run] | None) -> None:
        """Marks the run as writing, unless a live run got to any of its scope first.

        A run that writes only differences `relies_on` the runs it saw, and is refused if another has written since.
        """
        version = self.record(status="running", claimed_at=dt.datetime.now(dt.UTC))
        scope = Scope.from_json(self._row["scope"])
        # Commits have one order, so of two rivals only the later one sees the other here.
        for run in read_runs(self._writer.store, version):
            if run["run_id"] == self._writer.run_id or not Scope.from_json(run["scope"]).overlaps(scope):
                continue
            if is_alive(run) and not take_over:
                self._refuse(
                    f"run {run['run_id']} (host and process {run['process'].rpartition(' ')[0]}) is writing the same"
                    " banks and dates. Run again when it has finished, or with --take-over if it is dead."
                )
            if relies_on is not None and run["status"] != "refused" and run not in relies_on:
                self._refuse(f"run {run['run_id']} wrote the same banks and dates meanwhile. Run again.")

    def _refuse(self, reason: str) -> None:
        message = f"this run wrote no results: {reason}"
        if self._earlier:
            self.record(**self._earlier | {"message": message})
        else:
            self.finish("refused", message=message)
        raise IrrbbError(message)

    def finish(self, status: str, **fields: Any) -> None:
        self.record(status=status, finished_at=dt.datetime.now(dt.UTC), **fields)

    def record(self, **fields: Any) -> int:
        self._row |= fields
        writer = self._writer
        rows = writer.access.engine.create_table(RUNS_TABLE, pd.DataFrame([self._row]))
        existed, self._exists = self._exists, True
        if existed:
            return writer.replace(RUNS_TABLE, rows, f"run_id = {literal(writer.run_id)}")
        return writer.append(RUNS_TABLE, rows)
