"""Runs jobs in order and hands their rows on. Nothing here writes."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.catalogue import all_jobs, upstream
from irrbb_jobs.jobs.context import Context, Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.logs.progress import log, step
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import Scope, cells_of
from irrbb_jobs.tables.sql import literal

READING = "inputs"


@dataclass(frozen=True)
class Change:
    """The rows that take the place of those matching `predicate`, or of all if it is None."""

    rows: Rows
    predicate: str | None


@contextmanager
def collected_warnings(messages: list[str]) -> Iterator[None]:
    """Also puts into `messages` what readers and jobs log as warnings."""

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    collector = Collector(logging.WARNING)
    log.addHandler(collector)
    try:
        yield
    finally:
        log.removeHandler(collector)


def compute(shared: Shared, jobs: Sequence[Job], scopes: Mapping[str, Scope], named: Collection[str] = ()) -> None:
    """Fills `shared.results`. `scopes` has the jobs whose results are wanted; others run only as these need them."""
    register = shared.setup.register
    for job, cells in _cells_to_compute(jobs, scopes, register):
        banks = Scope(cells=frozenset(cells)).select(register)
        scope = scopes.get(job.name, Scope(cells=frozenset()))
        ctx = Context(shared, job.name, job.reads, scope, banks, job.name in named)
        with step(job.name, shared.engine.status):
            made = dict(job.run(ctx))
            if ctx.warnings:
                rows = ctx.create(WARNINGS, pd.DataFrame(ctx.warnings, columns=WARNINGS.names))
                made[WARNINGS] = made[WARNINGS].union(rows) if WARNINGS in made else rows
            assert set(made) <= {*job.writes, WARNINGS}, f"job {job.name} made a table that it does not declare"
            for table in {*job.writes, *made}:
                rows = made[table] if table in made else ctx.create(table)
                shared.results.setdefault(table, {})[job.name] = rows.as_declared(table.columns)


def _cells_to_compute(
    jobs: Sequence[Job], scopes: Mapping[str, Scope], register: pd.DataFrame
) -> list[tuple[Job, set]]:
    """Each job that must run, with its own bank-dates and those that later jobs need from it."""
    ordered = register.sort_values(["bank_id", "as_of"])
    previous = dict(
        zip(
            zip(ordered["bank_id"], ordered["as_of"], strict=True),
            ordered.groupby("bank_id")["as_of"].shift(),
            strict=True,
        )
    )
    cells = {name: cells_of(scope.select(register)) for name, scope in scopes.items()}
    for job in reversed(jobs):
        if job.name in cells:
            earlier = {(bank, previous[bank, date]) for bank, date in cells[job.name] if job.looks_back}
            needed = cells[job.name] | (earlier & previous.keys())
            for other in upstream(job, jobs):
                cells[other.name] = cells.get(other.name, set()) | needed
    return [(job, cells[job.name]) for job in jobs if job.name in cells]


def rows_in_scope(setup: Setup, job: str, scope: Scope, table: Table) -> str | None:
    """SQL for the rows of a table that a job replaces, or None for all."""
    if job in all_jobs() and all_jobs()[job].undated and "bank_id" not in table.names:
        return None
    return scope.predicate(table, set(scope.select(setup.register)["as_of"]))


def changes(
    shared: Shared, scopes: Mapping[str, Scope], writers: Mapping[Table, Collection[str]]
) -> dict[Table, Change]:
    """One change a table. `writers` are the jobs that may write each; one in `scopes` with no rows clears its own."""
    found = {}
    for table, names in writers.items():
        predicates = {name: rows_in_scope(shared.setup, name, scopes[name], table) for name in names if name in scopes}
        if not predicates:
            continue
        made = {name: rows for name, rows in shared.results.get(table, {}).items() if name in predicates}
        made = made or {"": shared.engine.create_table(table)}
        first, *others = (rows.assign(job=literal(name)) if table.shared else rows for name, rows in made.items())
        rows = first.union(*others)
        if len(predicates) == len(names) and len(set(predicates.values())) == 1:
            predicate = next(iter(predicates.values()))
        else:
            predicate = " OR ".join(
                f"(job = {literal(name)} AND {test or 'true'})" for name, test in predicates.items()
            )
        found[table] = Change(rows.distinct() if table is WARNINGS else rows, predicate)
    return found
