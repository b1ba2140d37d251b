"""Job `equity`: the betas of banks' shares to the market and to the curve's level, slope and curvature."""

from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.equity import inputs, tables
from irrbb_jobs.jobs.equity.settings import EquitySettings
from irrbb_jobs.jobs.eve.tables import EVE
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.pc_var.tables import CURVE_FACTORS
from irrbb_jobs.tables.schema import Table


def run(ctx: Context) -> dict[Table, Rows]:
    # Every command imports this package, and only this job needs numba and statsmodels.
    from irrbb_jobs.jobs.equity.steps import run_steps

    return run_steps(ctx)


def rehearse(ctx: Context) -> dict[Table, Rows]:
    from irrbb_jobs.jobs.equity.study import prepare  # as in `run`

    settings = ctx.config.section(EquitySettings)
    prices = inputs.price_table(ctx.frame(inputs.PRICES), settings)
    try:
        notes = prepare(prices, inputs.curve_history(ctx.setup), settings).notes
    except InputError as error:
        notes = [(None, f"a run of this job would stop: {error}")]
    for bank, message in notes:
        ctx.warn(message, bank)
    return {}


JOB = Job(
    "equity",
    run,
    writes=(
        tables.BETAS,
        tables.YEARLY_BETAS,
        tables.FITS,
        tables.SCENARIOS,
        tables.REGRESSIONS,
        tables.SERIES,
        tables.CHARACTERISTICS,
        CURVE_FACTORS,
    ),
    reads=(EVE,),
    inputs=(inputs.PRICES, inputs.CHARACTERISTICS),
    settings=EquitySettings,
    needs=("prices", "curves"),
    check=inputs.check,
    rehearsal=rehearse,
    undated=True,
)
