"""Runs jobs in order and hands their rows on. Nothing here writes."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial, reduce

import pandas as pd

from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.inputs.varied import VariedReader
from irrbb_jobs.jobs.catalogue import all_jobs, possible_jobs, upstream, with_upstream
from irrbb_jobs.jobs.context import Context, Shared, Variation
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.logs.progress import step
from irrbb_jobs.runs.reuse import keeps_results, keeps_sums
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


def compute(
    shared: Shared, jobs: Sequence[Job], scopes: Mapping[str, Scope], named: Collection[str] = (), quietly: bool = False
) -> None:
    """Fills `shared.results`. `scopes` has the jobs whose results are wanted; others run only as these need them."""
    for job, cells in _cells_to_compute(jobs, scopes, shared.setup.register):
        if shared.earlier and keeps_results(shared, job, cells):
            made = {table: parts[job.name] for table, parts in shared.earlier.results.items() if job.name in parts}
        else:
            with nullcontext() if quietly else step(job.name, shared.engine.status):
                made = _run(shared, job, cells, scopes.get(job.name, Scope(cells=frozenset())), job.name in named)
        for table, rows in made.items():
            shared.results.setdefault(table, {})[job.name] = rows
        shared.cells[job.name] = cells


def variant_of(shared: Shared, variation: Variation) -> Shared:
    """A state to compute a variation in. It reads and computes again only what the variation touches."""
    inputs = VariedReader(variation.setup, shared.inputs, variation.inputs, variation.added)
    return Shared(shared.engine, variation.setup, inputs, earlier=shared, edits=variation.tables)


def _run(shared: Shared, job: Job, cells: set, scope: Scope, is_named: bool) -> dict[Table, Rows]:
    banks = Scope(cells=frozenset(cells)).select(shared.setup.register)
    earlier_sums = shared.earlier.sums if shared.earlier and keeps_sums(shared, job, cells) else {}
    ctx = Context(shared, job.name, job.reads, scope, banks, is_named, partial(_vary, shared, cells), earlier_sums)
    made = dict(job.run(ctx))
    if ctx.warnings:
        rows = ctx.create(WARNINGS, pd.DataFrame(ctx.warnings, columns=WARNINGS.names))
        made[WARNINGS] = made[WARNINGS].union(rows) if WARNINGS in made else rows
    assert set(made) <= {*job.writes, WARNINGS}, f"job {job.name} made a table that it does not declare"
    made |= {table: ctx.create(table) for table in job.writes if table not in made}
    return {table: rows.as_declared(table.columns) for table, rows in made.items()}


def _vary(shared: Shared, cells: set, variation: Variation, names: Sequence[str]) -> dict[Table, Rows]:
    possible = possible_jobs(variation.setup.config)
    wanted = [job for job in possible if job.name in names]
    varied, scope = variant_of(shared, variation), Scope(cells=frozenset(variation.cells or cells))
    compute(varied, with_upstream(wanted, possible), {job.name: scope for job in wanted}, quietly=True)
    return {table: reduce(lambda rows, more: rows.union(more), made.values()) for table, made in varied.results.items()}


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
