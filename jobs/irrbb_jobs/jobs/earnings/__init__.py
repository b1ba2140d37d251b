"""Job `earnings`: accrued interest month by month, on a constant balance sheet, in run-off and under a plan."""

import datetime as dt
from functools import partial

from irrbb_core.earnings.paths import replayed_rows, scenarios_of
from irrbb_core.earnings.settings import PLAN, EarningsSettings
from irrbb_core.errors import InputError
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.contracts.input import CASH_FLOWS, CONTRACTS, OPTIONS
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_MODELS
from irrbb_jobs.jobs.earnings.contracts import project_contracts
from irrbb_jobs.jobs.earnings.ladder import project_ladder
from irrbb_jobs.jobs.earnings.model import Model
from irrbb_jobs.jobs.earnings.plan import PLAN_INPUT, project_plan, warn_of_plan
from irrbb_jobs.jobs.earnings.results import earnings_rows
from irrbb_jobs.jobs.earnings.tables import ACCRUALS, EARNINGS, EARNINGS_BY_PRODUCT
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.positions.ladder import LADDER
from irrbb_jobs.jobs.positions.tables import BANKS
from irrbb_jobs.tables.common import DEPOSIT_SHARES, WARNINGS
from irrbb_jobs.tables.schema import Table


def check(setup: Setup) -> None:
    settings = setup.config.section(EarningsSettings)
    if PLAN in settings.balance_sheets and not setup.config.source(PLAN):
        raise InputError("earnings.balance_sheets has plan, which needs inputs.plan")
    for rulebook in setup.rulebooks.values():
        scenarios_of(rulebook, settings)
    for name, replay in settings.replays.items():
        for history in setup.market.curves.values():
            try:
                replayed_rows(history, replay, settings.months)
            except InputError as error:
                raise InputError(f"earnings.replays.{name}: {error}") from None


def rehearse(ctx: Context) -> dict[Table, Rows]:
    model, last = Model.of(ctx), ctx.setup.register["as_of"].max()
    if model.settings.first_date and model.settings.first_date > last:
        ctx.warn("no earnings, since earnings.from is after the last reporting date", as_of=last)
    if (plan := ctx.input(PLAN_INPUT)) is not None:
        warn_of_plan(ctx, model, model.at_its_dates(plan))
    return {}


def run(ctx: Context) -> dict[Table, Rows]:
    rehearse(ctx)
    model, warnings = Model.of(ctx), []
    of_contracts, at_sight = project_contracts(ctx, model)
    accruals = project_ladder(ctx, model, at_sight).union(*of_contracts)
    if (plan := ctx.input(PLAN_INPUT)) is not None:
        planned = project_plan(ctx, model, model.at_its_dates(plan), accruals)
        accruals, warnings = accruals.union(planned[ACCRUALS]), [planned[WARNINGS]]
    consolidated = ctx.consolidate(accruals).drop("entity_id", "counterparty_id")
    tables = ctx.by_shard(partial(earnings_rows, model), [EARNINGS, EARNINGS_BY_PRODUCT, WARNINGS], consolidated)
    return tables | {WARNINGS: tables[WARNINGS].union(*warnings)}


def _by_default(config: Config) -> bool:
    """A panel of plain ladders would gain thousands of rows a bank and date, so there the job must be asked for."""
    has_terms = any(config.source(item.name) for item in (CONTRACTS, CASH_FLOWS, OPTIONS, PLAN_INPUT))
    return has_terms or "earnings" in config.model_fields_set


def _last_replayed_day(config: Config) -> dt.date:
    return max((replay.end for replay in config.section(EarningsSettings).replays.values()), default=dt.date.min)


JOB = Job(
    "earnings",
    run,
    writes=(EARNINGS, EARNINGS_BY_PRODUCT),
    # With BANKS come jobs `positions` and `contracts`, which warn of doubtful rows and limit the quarantine.
    reads=(DEPOSIT_MODELS, DEPOSIT_SHARES, BANKS),
    inputs=(LADDER, CONTRACTS, CASH_FLOWS, OPTIONS, PLAN_INPUT),
    settings=EarningsSettings,
    check=check,
    rehearsal=rehearse,
    borrows=("contracts", "nii", "deposits"),
    curves_until=_last_replayed_day,
    by_default=_by_default,
)
