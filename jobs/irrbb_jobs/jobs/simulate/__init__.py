"""Job `simulate`: one-year VaR and expected shortfall by historical and Monte Carlo simulation."""

from functools import partial
from itertools import product

from irrbb_core.curves import annual_changes
from irrbb_core.errors import ShortHistoryError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS
from irrbb_jobs.jobs.simulate.measure import measure_risk, window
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


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Whether each curve has the history for each date."""
    settings = ctx.config.section(SimulateSettings)
    for as_of, history in product(ctx.dates, ctx.market.curves.values()):
        try:
            annual_changes([history], *window(settings, as_of), history.tenors[:1])
        except ShortHistoryError as error:
            for name in ctx.rulebooks:
                ctx.warn(f"{name}: no {' or '.join(settings.methods)} VaR: {error}", as_of=as_of)
    return {}


JOB = Job(
    "simulate", run, writes=(RISK, LOSS_DISTRIBUTIONS), reads=(BOOKS,), settings=SimulateSettings, rehearsal=rehearse
)
