"""Job `simulate`: one-year VaR and expected shortfall by historical and Monte Carlo simulation."""

from functools import partial

from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS
from irrbb_jobs.jobs.simulate.measure import measure_risk
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import BOOKS, RISK, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import cells_of


def run(ctx: Context) -> dict[Table, Rows]:
    measure = partial(
        measure_risk,
        ctx.config.section(SimulateSettings),
        ctx.config.seed,
        ctx.market,
        cells_of(ctx.banks[ctx.banks["is_charted"]]),
    )
    tables = for_each_book(ctx, measure, [RISK, LOSS_DISTRIBUTIONS, WARNINGS])
    ctx.require_rows(tables[WARNINGS], tables[RISK])
    return tables


JOB = Job("simulate", run, writes=(RISK, LOSS_DISTRIBUTIONS), reads=(BOOKS,), settings=SimulateSettings)
