"""`irrbb check`: reads every input, and rehearses the jobs for what they would say about them."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.inputs.readers.faults import ignored_columns
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import Setup, load_setup
from irrbb_jobs.jobs.catalogue import check_inputs, inputs_of, load_config, plan, upstream
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.logs.progress import each_warning_once
from irrbb_jobs.runs.compute import compute
from irrbb_jobs.runs.measuring import frame_of, log_warnings
from irrbb_jobs.tables.common import WARNINGS


def check(path: Path, overrides: Sequence[str]) -> None:
    config = load_config(path, overrides)
    jobs = plan(config)
    tables = [name for name, source in config.sources().items() if source.table]
    if needed := [name for name in tables if name in ("banks", "fx") or name.startswith("curves.")]:
        print(f"The config is sound. The inputs were not checked, since reading {', '.join(needed)} needs Spark.")
        return
    with each_warning_once() as warnings, _ignored_columns() as ignored, closing(LocalEngine()) as engine:
        setup = load_setup(config)
        shared = Shared(engine, setup, InputReader(setup, for_a_run=False))
        counts = check_inputs(shared.inputs, jobs, engine)
        _rehearse(shared, _rehearsed(jobs, tables))
    for line in [*_market_lines(setup), *(f"{name}: {count:,} rows" for name, count in counts.items()), *ignored]:
        print(line)
    for name in tables:
        print(f"{name}: a table, which only a run can check")
    doubts = f", but {len(warnings):,} warning{'s' * (len(warnings) > 1)}" if warnings else ""
    print(f"No faults found{doubts}. A run would do: {', '.join(job.name for job in jobs)}")


def _market_lines(setup: Setup) -> Iterator[str]:
    if len(banks := setup.register):
        dates = banks["as_of"]
        yield f"banks: {banks['bank_id'].nunique():,} at {dates.nunique()} dates, {dates.min()} to {dates.max()}"
    for currency, history in setup.market.curves.items():
        yield f"curves.{currency}: {len(history.dates):,} dates, {history.dates[0]} to {history.dates[-1]}"


@contextmanager
def _ignored_columns() -> Iterator[dict[str, None]]:
    """Keeps the readers' lists of ignored columns."""
    ignored: dict[str, None] = {}

    def keep(record: logging.LogRecord) -> bool:
        ignored["".join(char if char.isprintable() else " " for char in record.getMessage())] = None
        return False

    ignored_columns.setLevel(logging.DEBUG)
    ignored_columns.addFilter(keep)
    try:
        yield ignored
    finally:
        ignored_columns.removeFilter(keep)
        ignored_columns.setLevel(logging.NOTSET)


def _rehearsed(jobs: Sequence[Job], tables: Sequence[str]) -> list[Job]:
    """The jobs with their rehearsals in place of their work, less those that rest on a table."""
    unknown: list[Job] = []
    for job in jobs:
        if any(item.name in tables for item in inputs_of([job])) or upstream(job, unknown):
            unknown.append(job)
    return [replace(job, run=job.rehearsal) for job in jobs if job.rehearsal and job not in unknown]


def _rehearse(shared: Shared, jobs: Sequence[Job]) -> None:
    compute(shared, jobs, {job.name: shared.setup.scope for job in jobs}, quietly=True)
    log_warnings(frame_of(shared, WARNINGS))
