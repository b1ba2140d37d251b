"""Which of an earlier computation's results still hold, by the same rule as `--changed`."""

from typing import Any

from pydantic import BaseModel

from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.schema import Table

_GENERAL = ("reporting_currency", "seed", "rulebooks", "on_bad_rows", "max_quarantined_share")
_AFTER_THE_SUMS = ("deposit", "seed")


def config_keys(job: Job) -> tuple[str, ...]:
    """The keys of the config that a job's results rest on, beside its inputs."""
    return (*_GENERAL, job.name, *job.borrows)


def keeps_results(shared: Shared, job: Job, cells: set) -> bool:
    """Whether nothing at all that the job rests on has changed."""
    earlier = shared.earlier
    if earlier is None or any(map(shared.inputs.adds_to, job.inputs)):
        return False
    has_same_tables = all(
        table not in shared.edits and _parts(shared, table, job) == _parts(earlier, table, job) for table in job.reads
    )
    return has_same_tables and _keeps(shared, earlier, job, cells, ignored=())


def keeps_sums(shared: Shared, job: Job, cells: set) -> bool:
    """Whether what `Context.add_up` made still holds. Deposits are slotted and draws are made only after it."""
    return shared.earlier is not None and _keeps(shared, shared.earlier, job, cells, _AFTER_THE_SUMS)


def _keeps(shared: Shared, earlier: Shared, job: Job, cells: set, ignored: tuple[str, ...]) -> bool:
    """Whether the job's settings, banks, market and input rows are as before, but for added rows."""
    return (
        job.name in earlier.cells
        and cells <= earlier.cells[job.name]
        and _settings(shared.setup, job, ignored) == _settings(earlier.setup, job, ignored)
        and shared.setup.shares_data_with(earlier.setup)
        and all(map(shared.inputs.keeps, job.inputs))
    )


def _settings(setup: Setup, job: Job, ignored: tuple[str, ...]) -> list[Any]:
    """The job's sections and the rulebooks, less every section or setting whose name starts with one of `ignored`."""
    keys = [key for key in config_keys(job) if key != "rulebooks" and not key.startswith(ignored)]
    return [
        {key: value for key, value in section if not key.startswith(ignored)}
        if isinstance(section, BaseModel)
        else section
        for section in [*(getattr(setup.config, key, None) for key in keys), *setup.rulebooks.values()]
    ]


def _parts(shared: Shared, table: Table, reader: Job) -> dict[str, int]:
    return {name: id(rows) for name, rows in shared.results.get(table, {}).items() if name != reader.name}
