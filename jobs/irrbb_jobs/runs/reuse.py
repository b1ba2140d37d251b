"""Which of an earlier computation's results still hold, by the same rule as `--changed`."""

from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.schema import Table

_GENERAL = ("reporting_currency", "seed", "rulebooks", "on_bad_rows", "max_quarantined_share")


def config_keys(job: Job) -> tuple[str, ...]:
    """The keys of the config that a job's results rest on, beside its inputs."""
    return (*_GENERAL, job.name, *job.borrows)


def keeps_sums(shared: Shared, job: Job, cells: set) -> bool:
    """Whether the job's settings, banks, market and input rows are as before, but for added rows."""
    earlier, inputs = shared.earlier, shared.inputs
    if earlier is None or job.name not in earlier.cells or not cells <= earlier.cells[job.name]:
        return False
    now, then = shared.setup, earlier.setup
    return (
        all(getattr(now.config, key, None) == getattr(then.config, key, None) for key in config_keys(job))
        and now.rulebooks == then.rulebooks
        and now.shares_data_with(then)
        and all(map(inputs.keeps, job.inputs))
    )


def keeps_results(shared: Shared, job: Job, cells: set) -> bool:
    """Whether nothing at all that the job rests on has changed."""
    earlier, inputs = shared.earlier, shared.inputs
    if earlier is None or any(map(inputs.adds_to, job.inputs)):
        return False
    has_same_tables = all(
        table not in shared.edits and _parts(shared, table, job) == _parts(earlier, table, job) for table in job.reads
    )
    return has_same_tables and keeps_sums(shared, job, cells)


def _parts(shared: Shared, table: Table, reader: Job) -> dict[str, int]:
    return {name: id(rows) for name, rows in shared.results.get(table, {}).items() if name != reader.name}
