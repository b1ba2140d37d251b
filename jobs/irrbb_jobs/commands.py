"""What the commands that need the whole config do."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs import runner, summary
from irrbb_jobs.config import load_config
from irrbb_jobs.inputs import InputReader
from irrbb_jobs.registry import plan
from irrbb_jobs.scope import Scope
from irrbb_jobs.setup import load_setup


def scope_of(
    as_of: dt.datetime | None, start: dt.datetime | None, end: dt.datetime | None, banks: Sequence[str] | None
) -> Scope:
    if as_of and (start or end):
        raise InputError("give --as-of, or --from and --to, but not both")
    first, last = (as_of or start or dt.datetime.min).date(), (as_of or end or dt.datetime.max).date()
    if first > last:
        raise InputError(f"--from {first} is after --to {last}")
    return Scope(first, last, frozenset(banks) if banks else None)


def check(path: Path, overrides: Sequence[str]) -> None:
    config = load_config(path, overrides)
    jobs = plan(config)
    tables = [name for name, source in config.sources().items() if source.table]
    if needed := [name for name in tables if name in ("banks", "fx") or name.startswith("curves.")]:
        print(f"The config is sound. The inputs were not checked, since reading {', '.join(needed)} needs Spark.")
        return
    setup = load_setup(config)
    counts = InputReader(setup).check(jobs, thorough=True)
    if len(banks := setup.register):
        dates = banks["as_of"]
        print(f"banks: {banks['bank_id'].nunique():,} at {dates.nunique()} dates, {dates.min()} to {dates.max()}")
    for currency, history in setup.market.curves.items():
        print(f"curves.{currency}: {len(history.dates):,} dates, {history.dates[0]} to {history.dates[-1]}")
    for name, count in counts.items():
        print(f"{name}: {count:,} rows")
    for name in tables:
        print(f"{name}: a table, which only a run can check")
    print(f"No faults found. A run would do: {', '.join(job.name for job in jobs)}")


def run(path: Path, overrides: Sequence[str], request: runner.Request) -> int:
    """Gives the number of breached outlier tests in the scope, those of earlier runs included."""
    outcome = runner.run(load_config(path, overrides), request)
    summary.print_summary(outcome.store, outcome.run_id)
    return summary.outliers(outcome.store, request.scope)


def demo(folder: Path, curves: Path | None, overrides: Sequence[str]) -> None:
    from irrbb_jobs.demo import write_demo

    path = write_demo(folder, curves)
    print(f"A synthetic banking group, on {'your EUR curve' if curves else 'synthetic curves'}: {path}")
    run(path, overrides, runner.Request())


def report(path: Path, overrides: Sequence[str], as_of: dt.date | None, out: Path | None) -> None:
    raise IrrbbError("pending")


def reproduce(path: Path, overrides: Sequence[str], run_id: str) -> None:
    raise IrrbbError("pending")


def maintain(path: Path, overrides: Sequence[str]) -> None:
    raise IrrbbError("pending")
