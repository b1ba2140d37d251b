"""Job `simulate`: one-year VaR and expected shortfall by historical and Monte Carlo simulation."""

from collections import defaultdict
from functools import partial
from itertools import product

from irrbb_core.curves import annual_changes
from irrbb_core.errors import ShortHistoryError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS
from irrbb_jobs.jobs.simulate.measure import measure_risk
from irrbb_jobs.jobs.simulate.moves import WINDOWED, rolling_window, window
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
    by_window = defaultdict(list)
    for method in settings.methods:
        by_window[window if method in WINDOWED and settings.stressed_window else rolling_window].append(method)
    for as_of, history, (needed, methods) in product(ctx.dates, ctx.market.curves.values(), by_window.items()):
        try:
            annual_changes([history], *needed(settings, as_of), history.tenors[:1])
        except ShortHistoryError as error:
            for name in ctx.rulebooks:
                ctx.warn(f"{name}: no {' or '.join(methods)} VaR: {error}", as_of=as_of)
    return {}


JOB = Job(
    "simulate", run, writes=(RISK, LOSS_DISTRIBUTIONS), reads=(BOOKS,), settings=SimulateSettings, rehearsal=rehearse
)
