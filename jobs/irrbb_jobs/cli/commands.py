"""What the commands that need the whole config do."""

import datetime as dt
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.cli import reporting, summary
from irrbb_jobs.engine.choice import open_engine
from irrbb_jobs.jobs.catalogue import load_config, stored_tables
from irrbb_jobs.logs.progress import log
from irrbb_jobs.results import open_results
from irrbb_jobs.runs import headlines, runner
from irrbb_jobs.runs.own_limits import unmet_limits
from irrbb_jobs.runs.reproduce import reproduce_run
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.history import find_run
from irrbb_jobs.warehouse.maintenance import maintain_tables
from irrbb_jobs.warehouse.opening import open_access, open_store
from irrbb_jobs.warehouse.ownership import strangers
from irrbb_jobs.warehouse.state import latest_state


def scope_of(as_of: dt.date | None, start: dt.date | None, end: dt.date | None, banks: Sequence[str] | None) -> Scope:
    if as_of and (start or end):
        raise InputError("give --as-of, or --from and --to, but not both")
    first, last = as_of or start or dt.date.min, as_of or end or dt.date.max
    if first > last:
        raise InputError(f"--from {first} is after --to {last}")
    return Scope(first, last, frozenset(banks) if banks else None)


def run(
    path: Path, overrides: Sequence[str], request: runner.Request, on_outlier: bool = False, on_limit: bool = False
) -> list[str]:
    """Gives the reasons to fail that were asked for, from all results in the scope, those of earlier runs included."""
    config = load_config(path, overrides)
    if on_limit and not config.source("limits"):
        raise InputError("--fail-on-limit needs `limits` under `inputs`")
    if on_limit and request.jobs:  # or it would judge the limits by an earlier run's figures
        request = replace(request, jobs=tuple(dict.fromkeys((*request.jobs, "limits"))))
    outcome = runner.run(config, request)
    summary.print_summary(outcome.state, outcome.run_id, request.scope)
    reasons = []
    if on_outlier and (outliers := headlines.outliers(outcome.state, request.scope)):
        reasons.append(f"{outliers} outlier tests in the run's scope are breached")
    if on_limit and (unmet := unmet_limits(outcome.state, request.scope)):
        reasons.append(unmet)
    return reasons


def demo(folder: Path, curves: Path | None, overrides: Sequence[str]) -> None:
    from irrbb_jobs.demo import write_demo

    path = write_demo(folder, curves)
    print(f"A synthetic banking group, on {'your EUR curve' if curves else 'synthetic curves'}: {path}")
    run(path, overrides, runner.Request())
    reporting.report(path, overrides)


def reproduce(path: Path, overrides: Sequence[str], run_id: str) -> None:
    store, runs = open_results(path, overrides)
    run = find_run(runs, run_id)
    comparisons = reproduce_run(load_config(path, overrides), store, run)
    for comparison in comparisons:
        print(comparison)
    if differing := [comparison.table for comparison in comparisons if comparison.differing]:
        message = f"run {run['run_id']} was not reproduced in: {', '.join(differing)}"
        if any(table.startswith("equity_") for table in differing):
            message += ". Job equity repeats its draws only on the same kind of processor with the same libraries"
        raise IrrbbError(message)
    print(f"Run {run['run_id']} is reproduced: no differences in {len(comparisons)} tables")


def maintain(path: Path, overrides: Sequence[str]) -> None:
    config = load_config(path, overrides)
    store, _ = open_results(path, overrides)
    state = latest_state(store, stored_tables())
    for name in (foreign := strangers(state)):
        log.warning("%s is left alone, since irrbb did not create it", name)
    with closing(open_engine(config, config.log_file("maintain"))) as engine:
        access = open_access(engine, open_store(config.location, engine if engine.name == "spark" else None))
        access.refuse_unsafe_writes()
        for line in maintain_tables(access, state.versions.keys() - foreign, config.retention_years):
            print(line)
