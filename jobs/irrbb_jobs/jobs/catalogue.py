"""All jobs and their tables, the order in which they run, and the config that they make up."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from irrbb_core.errors import InputError
from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.model import Config, checked_config, extended_config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.jobs import (
    assumptions,
    backtest,
    contracts,
    deposit_effects,
    deposits,
    earnings,
    equity,
    eve,
    explain,
    limits,
    market_value,
    nii,
    pc_var,
    positions,
    simulate,
)
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.records import DIGESTS, RUNS_TABLE, STALE_RESULTS
from irrbb_jobs.tables.schema import Table

_PACKAGES = (
    assumptions,
    backtest,
    contracts,
    deposit_effects,
    deposits,
    earnings,
    equity,
    eve,
    explain,
    limits,
    market_value,
    nii,
    pc_var,
    positions,
    simulate,
)


@cache
def all_jobs() -> dict[str, Job]:
    """Writers before their readers."""
    found = {package.JOB.name: package.JOB for package in _PACKAGES}
    graph = {name: [other.name for other in upstream(job, found.values())] for name, job in found.items()}
    return {name: found[name] for name in TopologicalSorter(graph).static_order()}


def upstream(job: Job, others: Iterable[Job]) -> list[Job]:
    return [other for other in others if other is not job and set(other.writes) & set(job.reads)]


def writers_of(table: Table) -> list[str]:
    return [job.name for job in all_jobs().values() if table in job.writes]


def stored_tables() -> dict[str, Table]:
    """Every table of a warehouse, by name."""
    tables = [table for job in all_jobs().values() for table in job.writes if table.stored]
    return {table.name: table for table in [*tables, WARNINGS, RUNS_TABLE, DIGESTS, STALE_RESULTS]}


def possible_jobs(config: Config) -> list[Job]:
    """Every job that has its inputs and something to do."""
    return [job for job in all_jobs().values() if job.applies(config)]


def plan(config: Config, named: Collection[str] = ()) -> list[Job]:
    """The possible jobs that run by default, or the named ones, with what they need."""
    known = all_jobs()
    for name in named:
        if name not in known:
            raise InputError(f"unknown job {name!r}; choose from {', '.join(known)}")
        if lacking := known[name].lacks(config):
            raise InputError(f"job {name} needs these under `inputs`: {', '.join(lacking)}")
    possible = possible_jobs(config)
    if not possible:
        raise InputError(f"no job has its inputs; `eve` also needs {', '.join(known['eve'].lacks(config))}")
    chosen = [job for job in possible if job.name in named or job.part_of in named]
    chosen = chosen if named else [job for job in possible if job.by_default(config)]
    if not chosen:
        raise InputError(f"the config gives job {min(named)} nothing to do")
    return with_upstream(chosen, possible)


def with_upstream(jobs: Iterable[Job], possible: Sequence[Job]) -> list[Job]:
    """`jobs` and those of `possible` that they need, in order."""
    names = {job.name for job in jobs}
    for job in reversed(possible):
        if job.name in names:
            names |= {other.name for other in upstream(job, possible)}
    return [job for job in possible if job.name in names]


def inputs_of(jobs: Iterable[Job]) -> list[Input]:
    return list({item.name: item for job in jobs for item in job.inputs}.values())


def check_inputs(reader: InputReader, jobs: Sequence[Job], engine: Engine | None = None) -> dict[str, int]:
    """Gives each input's number of rows. Large files are read only if there is an `engine`, and tables never."""
    counts = reader.check(inputs_of(jobs), engine)
    for job in jobs:
        job.check(reader.setup)
    return counts


def load_config(path: Path | str, overrides: Sequence[str] = ()) -> Config:
    path = Path(path)
    values = read_config(path, overrides)
    try:
        return make_config(values, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def make_config(values: dict[str, Any], folder: Path) -> Config:
    return checked_config(_config_model(), values, folder)


@cache
def _config_model() -> type[Config]:
    jobs = all_jobs().values()
    sections = {job.name: job.settings for job in jobs if job.settings}
    return extended_config(sections, [item.name for item in inputs_of(jobs)])
