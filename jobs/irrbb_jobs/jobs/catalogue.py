"""All jobs and tables, and the order in which jobs run."""

import pkgutil
from collections.abc import Collection, Iterable
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module

from irrbb_core.errors import InputError
from irrbb_jobs import jobs
from irrbb_jobs.config.model import Config
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table


@cache
def all_jobs() -> dict[str, Job]:
    """Every package under irrbb_jobs.jobs that has a JOB, writers before their readers."""
    modules = [import_module(f"{jobs.__name__}.{found.name}") for found in pkgutil.iter_modules(jobs.__path__)]
    found = {module.JOB.name: module.JOB for module in modules if hasattr(module, "JOB")}
    graph = {name: [other.name for other in upstream(job, found.values())] for name, job in found.items()}
    return {name: found[name] for name in TopologicalSorter(graph).static_order()}


def upstream(job: Job, others: Iterable[Job]) -> list[Job]:
    return [other for other in others if other is not job and set(other.writes) & set(job.reads)]


def writers_of(table: Table) -> list[str]:
    return [job.name for job in all_jobs().values() if table in job.writes]


def stored_tables() -> dict[str, Table]:
    """Every table of a warehouse, by name."""
    from irrbb_jobs.runs.incremental import DIGESTS
    from irrbb_jobs.warehouse.ledger import RUNS_TABLE

    tables = [table for job in all_jobs().values() for table in job.writes if table.stored]
    return {table.name: table for table in [*tables, WARNINGS, RUNS_TABLE, DIGESTS]}


def plan(config: Config, named: Collection[str] = ()) -> list[Job]:
    """Every job that has its inputs, or the named ones with what they need."""
    known = all_jobs()
    for name in named:
        if name not in known:
            raise InputError(f"unknown job {name!r}; choose from {', '.join(known)}")
        if lacking := known[name].lacks(config):
            raise InputError(f"job {name} needs these under `inputs`: {', '.join(lacking)}")
    possible = [job for job in known.values() if job.applies(config)]
    if not possible:
        raise InputError(f"no job has its inputs; `eve` also needs {', '.join(known['eve'].lacks(config))}")
    chosen = {job.name for job in possible if not named or job.name in named or job.part_of in named}
    if not chosen:
        raise InputError(f"the config gives job {min(named)} nothing to do")
    for job in reversed(possible):
        if job.name in chosen:
            chosen |= {other.name for other in upstream(job, possible)}
    return [job for job in possible if job.name in chosen]
