"""Writes the record of runs, which is also how a run claims its scope."""

import datetime as dt
import os
import socket
from typing import Any

import pandas as pd
import psutil

from irrbb_core.errors import IrrbbError
from irrbb_jobs.schema import Column, Table
from irrbb_jobs.scope import Scope, literal
from irrbb_jobs.warehouse.history import FORMAT_VERSION, Run, read_runs
from irrbb_jobs.warehouse.location import RUNS
from irrbb_jobs.warehouse.writer import Writer

LEASE = dt.timedelta(hours=6)
RUNS_TABLE = Table(
    RUNS,
    "Every run that began to write.",
    (Column("run_id", "string", "The run's id, which its rows and commits carry"),),
    (
        Column("status", "string", "success; failed; running (or killed); or refused, which wrote nothing"),
        Column("started_at", "timestamp", "When the run, or a pipeline's latest task, started"),
        Column("finished_at", "timestamp", "When it ended", nullable=True),
        Column("mlflow_run_id", "string", "Its MLflow run", nullable=True),
        Column("jobs", "string", "Its jobs, separated by commas"),
        Column("scope", "string", "Its dates and banks, as JSON; {} is all"),
        Column("message", "string", "Why it failed, or what MLflow did not get", nullable=True),
        Column("package_version", "string", "The version of irrbb"),
        Column("format_version", "int", "The warehouse format that it wrote"),
        Column("config", "string", "The resolved config as JSON, without credentials"),
        Column("inputs", "string", "Each input file's SHA-256 and each input table's version, as JSON"),
        Column("versions_read", "string", "Each table's Delta version before the run, as JSON"),
        Column("versions_written", "string", "The Delta versions that it wrote, as JSON"),
        Column("process", "string", "Host, process id and process start, to tell a killed run from a live one"),
    ),
)


def this_process() -> str:
    return f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"


def is_alive(run: Run) -> bool:
    """A process on another host cannot be seen, so it counts as alive for six hours."""
    if run["status"] != "running":
        return False
    host, pid, started = run["process"].split()
    if host != socket.gethostname():
        return dt.datetime.now(dt.UTC) - run["started_at"] < LEASE
    try:
        process = psutil.Process(int(pid))
        return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - int(started)) < 3
    except psutil.NoSuchProcess:
        return False


class Ledger:
    """One run's row."""

    def __init__(self, writer: Writer, exists: bool, **fields: Any) -> None:
        self._writer, self._exists = writer, exists
        self._row = {"run_id": writer.run_id, "format_version": FORMAT_VERSION, "process": this_process(), **fields}

    def claim(self, scope: Scope, take_over: bool) -> list[Run]:
        """Marks the run as writing, unless a live run got to any of its scope first. Gives the other runs."""
        version = self.record(status="running")
        # Commits have one order, so of two rivals only the later one sees the other here.
        others = [run for run in read_runs(self._writer.store, version) if run["run_id"] != self._writer.run_id]
        rivals = [run for run in others if is_alive(run) and Scope.from_json(run["scope"]).overlaps(scope)]
        if rivals and not take_over:
            message = (
                f"run {rivals[0]['run_id']} (host and process {rivals[0]['process'].rpartition(' ')[0]}) is writing the"
                " same banks and dates, so this run wrote no results. Run again when it has finished, or with"
                " --take-over if it is dead."
            )
            self.finish("refused", message=message)
            raise IrrbbError(message)
        return others

    def finish(self, status: str, **fields: Any) -> None:
        self.record(status=status, finished_at=dt.datetime.now(dt.UTC), **fields)

    def record(self, **fields: Any) -> int:
        self._row |= fields
        writer = self._writer
        rows = writer.spark.createDataFrame(RUNS_TABLE.to_arrow(pd.DataFrame([self._row])), RUNS_TABLE.spark_schema)
        existed, self._exists = self._exists, True
        if existed:
            return writer.replace(RUNS_TABLE, rows, f"run_id = {literal(writer.run_id)}")
        return writer.append(RUNS_TABLE, rows)
